"""Equipment on a train: ATP and ATO."""
