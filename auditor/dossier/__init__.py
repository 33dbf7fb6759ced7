"""Figures, sections, HTML and PDF. It draws results, and computes no statistic."""
