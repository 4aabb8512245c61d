"""The check of what a script or a fault waits for, against the events' declarations and the line."""
