"""Intervals, by the bootstrap, the jackknife and Student's t."""
