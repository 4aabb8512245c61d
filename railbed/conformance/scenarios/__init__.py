"""Each module holds scenarios on one subject. The runner imports them all."""
