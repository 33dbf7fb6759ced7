"""The sections that a review adds to a dossier. Their words are in `templates/sections/`."""
