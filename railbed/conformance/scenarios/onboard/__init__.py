"""Scenarios of a CBTC train's ATP (CZJS/T 0028)."""
