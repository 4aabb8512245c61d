"""Lays any track out flat, for the console, the SVG drawing and the graphs of the report."""
