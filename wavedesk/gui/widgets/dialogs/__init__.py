"""Windows of their own: help, plugins, and preparing a picture."""
