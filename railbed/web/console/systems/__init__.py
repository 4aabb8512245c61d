"""A module for each system, whose PANEL holds its tables. The system's descriptor names it."""
