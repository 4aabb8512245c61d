"""The rules of CBTC, driverless and maglev lines."""
