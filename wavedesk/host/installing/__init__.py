"""Installing, removing and switching the user's plugins. None of a plugin's code runs in the calling process."""
