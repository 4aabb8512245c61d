"""The headers of a decoded packet. A field that a kind of frame does not have is None."""

from msgspec import Struct


class Ale(Struct, gc=False):
    kind: str
    sequence: int
    normal_link: bool
    application_type: int
    calling: int | None = None
    called: int | None = None
    service_class: int | None = None
    responding: int | None = None


class Masl(Struct, gc=False):
    kind: str
    from_initiator: bool
    mac: bytes | None = None
    id_type: int | None = None
    sender_id: int | None = None
    feature: int | None = None
    nonce: bytes | None = None
    reason: int | None = None
    sub_reason: int | None = None


class Sai(Struct, gc=False):
    kind: str
    sequence: int
    sent_ticks: int
    echo_ticks: int
    echo_arrived_ticks: int
    cycle: int | None = None
    version: int | None = None
    period_ms: int | None = None
    min_offset_ticks: int | None = None
    max_offset_ticks: int | None = None
    valid: bool | None = None
    # User data that is not a GAL packet.
    data: bytes | None = None


class Undecoded(Struct, gc=False):
    """A message of a type that is not declared, or one that breaks its declaration."""

    code: int
    data: bytes
