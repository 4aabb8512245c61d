"""Rules that every message of a busy line must keep: no more and no less than the map and the truth allow."""
