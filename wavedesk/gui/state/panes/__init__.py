"""One picture, one budget, and the panes whose results follow them."""
