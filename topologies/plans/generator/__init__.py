"""Lays out the track and the signalling of a metro of which only the stations are known."""
