"""Scenarios of the interface between the onboard equipment and the vehicle (T/CAMET 04011.3)."""
