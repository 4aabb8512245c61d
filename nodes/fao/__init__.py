"""Driverless operation (GB/T 46097), on top of the CBTC nodes."""
