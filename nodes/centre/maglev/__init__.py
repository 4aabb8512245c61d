"""The control centre of a maglev line, and its maintenance monitor."""
