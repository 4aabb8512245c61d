"""The route table: derived from the track, or read from a plan's rows and held against it."""
