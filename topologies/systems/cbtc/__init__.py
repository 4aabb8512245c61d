"""A CBTC line."""
