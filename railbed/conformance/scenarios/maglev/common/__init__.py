"""What the maglev scenarios share."""
