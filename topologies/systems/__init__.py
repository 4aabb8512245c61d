"""The kinds of train control, each with its nodes, wiring, settings and faults."""
