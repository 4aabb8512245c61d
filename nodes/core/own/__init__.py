"""Users' own nodes: the two public classes, and what runs them in the place of any node."""
