"""Regression, correlation and rankings."""
