"""The rules of a high-speed line."""
