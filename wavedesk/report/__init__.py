"""Private. Results as rows, tables and sentences."""
