"""What the interlocking and the zone controller do for driverless trains."""
