"""A run on several hosts: the launcher's side, the joining side, and what is between."""
