"""Rules that hold the files against each other and the form, and need no estimate."""
