"""Who drives, and under what: the modes of CBTC, and those of driverless operation over them."""
