"""The scenarios of driverless operation (GB/T 46097)."""
