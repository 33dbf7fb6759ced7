"""Figures: their data, the matplotlib functions that plot it, and the drawing of them all."""
