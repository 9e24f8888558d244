"""Keeping solvers ready: compiling them ahead, and reloading those whose files change."""
