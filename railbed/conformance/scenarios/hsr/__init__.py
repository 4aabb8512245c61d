"""Scenarios for the high-speed ATO standard."""
