"""The physical world: vehicles, points, signals, axle counters and platform doors."""
