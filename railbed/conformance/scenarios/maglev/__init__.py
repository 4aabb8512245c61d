"""The scenarios of a maglev line."""
