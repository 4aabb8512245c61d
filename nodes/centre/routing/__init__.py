"""Which way each train goes over the track, and the routes that it needs for that."""
