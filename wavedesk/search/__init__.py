"""Private. Finding the setting that fills a budget, on the whole picture or first on a sample of its tiles."""
