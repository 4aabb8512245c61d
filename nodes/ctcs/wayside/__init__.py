"""The ground equipment of a high-speed line."""
