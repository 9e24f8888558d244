"""The questions and presets that choose the panes, "Make it small" among them."""
