"""Campaigns: many runs on the virtual clock, over seeds, settings and faults, and what they add up to."""
