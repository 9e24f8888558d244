"""Private. Reading and writing pictures, colour profiles and error metrics."""
