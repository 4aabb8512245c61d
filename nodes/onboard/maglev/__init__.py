"""What a maglev train carries."""
