"""Users' own equipment in the place of nodes: Python classes, commands and external devices."""
