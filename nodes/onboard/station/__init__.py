"""What a train does at a stop: berthing, its call and doors, changing ends, coupling, and leaving."""
