"""Reference models for examples and tests, and the runner for outside ones."""
