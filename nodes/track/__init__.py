"""The track as nodes are told it, and how they find their way over it."""
