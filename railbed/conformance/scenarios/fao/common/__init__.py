"""What the driverless scenarios share."""
