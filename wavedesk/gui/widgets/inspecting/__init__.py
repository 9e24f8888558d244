"""Closer looks: the inspector, plots, the table, the settings of a view and the blind test."""
