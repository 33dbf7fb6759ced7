"""One modeler's whole review as a folder: a memory above the single workflows."""
