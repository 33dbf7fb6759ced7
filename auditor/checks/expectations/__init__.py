"""Rules for what the standard says that any sound model does."""
