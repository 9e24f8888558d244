"""Whole files under a largest error: every frame and band, through any solver of single pictures."""
