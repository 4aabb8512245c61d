"""A node's ends of its links: messages on one side, bytes on the other."""
