"""The ATS's side of the interlockings and zone controllers."""
