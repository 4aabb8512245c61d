"""Each node in a network namespace of its own, with the link models between their TUN devices."""
