"""Scenes, their thumbnails, and the presentation."""
