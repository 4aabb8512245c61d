"""The messages that driverless operation (GB/T 46097) adds."""
