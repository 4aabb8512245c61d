"""A suspended maglev line: driverless operation, with the STC, active perception and virtual coupling."""
