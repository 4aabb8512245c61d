"""What the ATP says at the end of each cycle, a module for each listener. These decide nothing."""
