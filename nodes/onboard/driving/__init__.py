"""The functions of the ATO."""
