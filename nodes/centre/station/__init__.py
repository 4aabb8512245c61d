"""The stations and the depot of a driverless line, as far as they are not vital."""
