"""What every part of the state uses: signals, background values, notices and settings."""
