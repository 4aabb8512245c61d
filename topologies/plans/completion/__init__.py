"""Makes up what a plan leaves out, as rows that are marked as generated."""
