"""A program or a device in a node's place, as a host is told of it. Plain data that can be sent."""

from typing import Literal

from msgspec import Struct

# An address and a port. An empty address stands for the usual one of that side.
Endpoint = tuple[str, int]

# Two addresses for each, out of 127.BLOCK.0.x, which no node has.
MOST_COMMANDS = 126


class Route(Struct, frozen=True, kw_only=True):
    """How one of the node's channels goes on from its gateway to the device."""

    channel: str
    # As the device sees it.
    transport: Literal["udp", "tcp-client", "tcp-server"]
    # Where each side receives. For TCP, only the server's counts.
    device: Endpoint
    railbed: Endpoint
    # On this stream each packet begins with the number of bytes that follow, in two bytes.
    counted: bool = False


class Device(Struct, frozen=True, kw_only=True):
    routes: tuple[Route, ...]
    # The device's address and Railbed's. A command that has none is lent the pair of its `number`.
    address: str = ""
    via: str = ""
    number: int = 0
    command: tuple[str, ...] = ()
    folder: str = ""
    # Wall time. 0 is for ever.
    answer_within_s: float = 0.0
    train: str | None = None

    def addresses(self, block: int) -> tuple[str, str]:
        if self.address:
            return self.address, self.via
        return f"127.{block}.0.{2 + 2 * self.number}", f"127.{block}.0.{3 + 2 * self.number}"


def located(route: Route, addresses: tuple[str, str]) -> tuple[Endpoint, Endpoint]:
    """The device's end and Railbed's."""
    (device, device_port), (railbed, railbed_port) = route.device, route.railbed
    return (device or addresses[0], device_port), (railbed or addresses[1], railbed_port)
