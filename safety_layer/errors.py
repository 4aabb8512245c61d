"""Faults of the peer or the network. The parsers raise these; a `Connection` turns them into events."""


class ProtocolError(Exception):
    """A packet cannot be accepted. The session goes on."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


class SessionError(ProtocolError):
    """An authentic packet shows that the session cannot go on."""
