"""The functions that a system can add to its interlockings."""
