"""The link model between any two programs: a UDP or TCP relay for many clients."""
