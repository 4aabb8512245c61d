"""From a topology to a driverless railway."""
