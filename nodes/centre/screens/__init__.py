"""What the operators see, and the prompts that they answer."""
