"""Equipment beside the line: zone controller and interlocking."""
