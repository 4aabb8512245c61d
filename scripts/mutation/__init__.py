"""Mutation testing of the vital code against the conformance scenarios. `scripts/mutate.py` runs it."""
