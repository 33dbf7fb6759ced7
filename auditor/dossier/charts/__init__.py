"""Charts as data, and their drawing as SVG and in a PDF."""
