"""What the scenarios share: small lines, readers of the wire and the plant, and waits."""
