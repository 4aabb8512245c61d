"""Each module measures a few figures, with any baseline in the same run. `scripts/benchmark.py` runs them."""
