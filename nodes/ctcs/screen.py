"""The screen of the CTC or of the monitoring system."""

from typing import Any

import msgspec

from railbed.nodes.centre.screens.workstations import WORKSTATIONS
from railbed.nodes.core.node import Node
from railbed.nodes.messages.screens import ScreenItem, ScreenUpdate


class Screen:
    """Each change goes to the workstation as the item `event/subject`, and is logged as that event."""

    def __init__(self, node: Node[Any]) -> None:
        self._emit, self._cable = node.emit, node.signalling(WORKSTATIONS, ())
        self._shown: dict[str, object] = {}

    def show(self, event: str, subject: str, **fields: object) -> None:
        name = f"{event}/{subject}"
        if self._shown.get(name) != fields:
            item = ScreenItem(name.encode(), msgspec.json.encode(fields))
            self._cable.send(ScreenUpdate(not self._shown, (item,)))
            self._shown[name] = fields
            self._emit(event, **fields)
