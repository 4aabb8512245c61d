"""Watching and working the trains from the centre."""
