"""Alarms and incidents, and what the ATS orders because of them."""
