"""What takes the user through dialogs: opening, saving, leaving, and running a batch."""
