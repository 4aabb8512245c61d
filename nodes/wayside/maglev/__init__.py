"""The safety train-control centre (STC), and its axle counters."""
