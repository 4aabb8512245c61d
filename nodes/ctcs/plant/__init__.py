"""A high-speed line and its trains as physical things."""
