"""From a file's own numbers to the compact samples that a solver is given, and back."""
