"""Readers of other programs' descriptions of track and signalling, each of which gives a plan."""
