"""The control centre of a driverless line: ATS, train monitoring, supervision and communications."""
