"""The equipment at each end of a high-speed train."""
