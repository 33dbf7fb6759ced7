"""Samplers that turn a standard into runs."""
