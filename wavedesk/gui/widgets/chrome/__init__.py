"""What surrounds the pictures in the main window: the headline, notices and the drawer."""
