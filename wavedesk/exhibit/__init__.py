"""Private. A comparison as frozen values, and the files made from it. The window and the command line share it."""
