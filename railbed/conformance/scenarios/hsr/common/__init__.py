"""What the high-speed scenarios share."""
