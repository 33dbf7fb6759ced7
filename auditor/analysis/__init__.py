"""Applies the statistics to a submission, and labels the results."""
