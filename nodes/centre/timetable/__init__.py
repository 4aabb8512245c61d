"""The plan of the day, and keeping the trains to it."""
