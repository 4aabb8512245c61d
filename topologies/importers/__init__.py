"""Readers of lines and trains in formats that others defined."""
