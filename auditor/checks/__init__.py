"""Turns a submission into findings, knowing nothing of the modeler's model."""
