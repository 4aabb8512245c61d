"""Scenarios of a CBTC line's zone controllers and interlockings (CZJS/T 0028)."""
