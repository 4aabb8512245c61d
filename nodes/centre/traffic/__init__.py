"""Where each train is, where it goes next, and what it is told."""
