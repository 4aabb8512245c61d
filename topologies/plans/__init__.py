"""From a line to its track plan, and the checks that a railway can work on it."""
