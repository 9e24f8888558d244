"""Running a solver or a metric in this process, and measuring and checking what it returns."""
