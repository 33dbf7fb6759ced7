"""The review: its file, what its judgments do, the checklist, the letter and the editions."""
