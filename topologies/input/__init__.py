"""From users' files and flags to a checked `Topology`."""
