"""What any system knows of a train: its figures, its braking model, its odometry and how it is driven."""
