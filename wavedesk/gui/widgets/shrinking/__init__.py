"""The panel of "Make it small"."""
