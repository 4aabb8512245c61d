"""What reaches the train from the ground: authorities, permits, orders and the state of platforms."""
