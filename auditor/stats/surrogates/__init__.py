"""Stand-ins for a model, fitted to its runs."""
