"""Judges a run by ground truth. It reads the track's plain data, and shares no logic with any node."""
