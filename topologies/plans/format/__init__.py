"""The plan as a user writes it: its records, and its files."""
