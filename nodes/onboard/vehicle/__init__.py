"""What the ATP knows of its own train: the train lines, the ATO, sleep, and the tests of them."""
