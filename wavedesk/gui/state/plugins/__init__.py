"""Installing plugins, and keeping solvers ready: compiling them ahead, and reloading those whose files change."""
