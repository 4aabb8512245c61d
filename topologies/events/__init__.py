"""The built-in events, each declared once, and the check of what a script or a fault waits for."""
