"""Centralised traffic control (CTC)."""
