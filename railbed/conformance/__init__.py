"""Scenarios that prove the standards clause by clause, and what runs them."""
