"""The integrated supervision: power, fire, environment and passenger service."""
