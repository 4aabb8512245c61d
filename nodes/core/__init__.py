"""What every node is made of: the base class, its ports and voting channels, and the API for users' nodes."""
