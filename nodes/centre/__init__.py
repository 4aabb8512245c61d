"""The control centre: ATS."""
