"""Where the train is, and what it stands at."""
