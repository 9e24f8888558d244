"""Private. Finds solvers, runs them, measures their files, and keeps workers and results warm."""
