"""RSSP-II: bytes and time in; bytes, events and a deadline out."""
