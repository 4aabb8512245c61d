"""Scenarios of a driverless line's control centre, stations and depot."""
