"""A maglev line: its settings, layout, wiring, faults and operations."""
