"""The physical world of a maglev line."""
