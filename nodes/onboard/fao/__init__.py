"""The signalling on a driverless train: ATP, ATO, and the sleep and wake unit."""
