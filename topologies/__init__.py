"""From files to a running system."""
