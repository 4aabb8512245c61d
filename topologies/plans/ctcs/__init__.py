"""The track plan of a high-speed line."""
