"""From a plan, which is by names, to the track data that nodes are told, which is by numbers."""
