"""A comparison and how it is being viewed, free of Qt. Widgets only observe it."""
