"""The sections of a dossier and of a comparison."""
