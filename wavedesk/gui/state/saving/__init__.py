"""Saved comparisons and exports, which wait for their results in the background."""
