"""Faults: how users write them, what each kind does, when they begin, and storms of them."""
