"""A run that is spread over several hosts: the launcher's side, the joining side, and what is between."""
