"""Errors that are not the user's input: each type says whose fault it was."""


class MalformedPacket(ValueError):
    """The bytes from a peer do not follow the layout. Receivers drop and count these."""


class HostError(RuntimeError):
    """The machine would not give what the run needs: an address, a socket or a process."""


class NodeCrashed(RuntimeError):
    """A node's own code raised, or its process died."""

    def __init__(self, node: str, report: str) -> None:
        super().__init__(node, report)
        self.node = node
        self.report = report

    def __str__(self) -> str:
        return f"node {self.node} crashed:\n{self.report}"
