"""What is seen in a browser: the live console and the report."""
