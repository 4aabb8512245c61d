"""The configuration of one end of a safety link."""

import math
from typing import Literal

import msgspec

from .mac import KEY_BYTES, Algorithm


class Settings(msgspec.Struct, frozen=True, kw_only=True):
    own_id: int
    peer_id: int
    #: MASL id types: 1 RBC or zone controller, 2 train, 5 key centre, 6 interlocking.
    own_type: int = 1
    peer_type: int = 1
    initiator: bool
    #: The shared key; None when none is installed.
    kmac: bytes | None
    transport: Literal["udp", "tcp"] = "udp"
    timing: Literal["tts", "ec"] = "tts"
    mac: Algorithm = "euroradio"
    #: Class D: every packet goes on every network.
    networks: int = 2
    #: This end's sending period, and the length of its execution cycle.
    period_s: float
    #: Silence after which the session is released.
    timeout_s: float
    #: Older data is refused. Age is known only to within a round trip, so this must cover one.
    max_age_s: float = 2.0
    #: The largest step in sequence numbers that is delivered; None derives it from the timeout.
    gap_limit: int | None = None
    #: Release after this many stale TTS frames in a row; None leaves it to the timeout.
    stale_limit: int | None = None
    #: An unanswered set-up step (UDP) or offset refresh is repeated this often.
    retry_s: float = 0.5
    #: A set-up step or offset refresh that stays unanswered this long ends the attempt.
    step_timeout_s: float = 15.0
    #: How often the clock offset (TTS) or the lag (EC) is reviewed.
    refresh_s: float = 30.0
    #: A DI has no MAC, so it is believed only if no authentic frame follows within this time.
    disconnect_grace_s: float = 1.0
    first_sequence: int = 0
    first_cycle: int = 0
    application_type: int = 0x1A
    #: False announces a sending period of 0 in the TTS start-up.
    cyclic: bool = True
    #: False leaves the type byte of the ids in CR and CC at 0, as some stacks expect.
    typed_ale_ids: bool = True

    def __post_init__(self) -> None:
        for name, bits in _WIDTHS.items():
            if not 0 <= getattr(self, name) < 1 << bits:
                raise ValueError(f"{name} must fit in {bits} bits, not be {getattr(self, name)}")
        for name, value in self.__rich_repr__():
            if name.endswith("_s") and not (isinstance(value, int | float) and 0 < value < math.inf):
                raise ValueError(f"{name} must be a positive number of seconds, not {value}")
        if not 0.001 <= self.period_s <= 65.535:
            raise ValueError(f"period_s must be from 0.001 to 65.535, not {self.period_s}")
        if self.networks < 1:
            raise ValueError(f"networks must be at least 1, not {self.networks}")
        for name in ("gap_limit", "stale_limit"):
            limit = getattr(self, name)
            if limit is not None and not 1 <= limit < 0x8000:
                raise ValueError(f"{name} must be from 1 to 32767, not {limit}")
        if self.kmac is not None and len(self.kmac) not in KEY_BYTES[self.mac]:
            sizes = " or ".join(map(str, KEY_BYTES[self.mac]))
            raise ValueError(f"kmac must have {sizes} bytes for {self.mac}, not {len(self.kmac)}")

    def __rich_repr__(self) -> list[tuple[str, object]]:
        # msgspec supplies this method too, and its version would put the key in rich's tracebacks.
        fields = msgspec.structs.asdict(self)
        if self.kmac is not None:
            fields["kmac"] = "<hidden>"
        return list(fields.items())

    def __repr__(self) -> str:
        return f"Settings({', '.join(f'{name}={value!r}' for name, value in self.__rich_repr__())})"


_WIDTHS = {
    "own_id": 24,
    "peer_id": 24,
    "own_type": 3,
    "peer_type": 3,
    "first_sequence": 16,
    "first_cycle": 32,
    "application_type": 8,
}
