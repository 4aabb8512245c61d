"""The vehicle and the equipment on the line of a driverless railway."""
