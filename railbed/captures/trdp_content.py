"""What lies behind a TRDP header: an SDTv2 trailer, and a dataset that the user's configuration declares."""

from typing import TYPE_CHECKING, Any

from msgspec import Struct

from railbed.net.errors import MalformedPacket
from railbed.net.trdp.sdt import TRAILER_BYTES, SafeChannel, implied_sid, looks_vital, trailer_of

if TYPE_CHECKING:
    from railbed.topologies.input.trdp_telegrams import Telegrams

_FAULTS = {
    "size": "SDTv2: no vital dataset has this size",
    "safety_code": "SDTv2: wrong safety code",
    "version": "SDTv2: wrong user data version",
}


class Sdt(Struct, gc=False):
    version: int
    ssc: int
    safety_code: int
    # The SID under which the code would be right. One that changes from frame to frame shows corruption.
    implied_sid: int
    # "good" or "bad"; "unchecked" where the channel's SID was not given.
    check: str


class DatasetValues(Struct):
    name: str
    values: dict[str, Any]


def sdt_of(data: bytes, channel: SafeChannel | None) -> tuple[Sdt | None, str | None]:
    """The trailer, and what is wrong with it. With no channel to go by, it is told by its look."""
    fault = channel and channel.fault(data)
    trailer = trailer_of(data) if channel or looks_vital(data) else None
    check = "bad" if fault else "good" if channel else "unchecked"
    return trailer and Sdt(*trailer, implied_sid(data), check), _FAULTS[fault] if fault else None


def values_of(com_id: int, data: bytes, vital: bool, telegrams: "Telegrams") -> DatasetValues | None:
    if not (dataset := telegrams.dataset(com_id)):
        return None
    if vital and not dataset.ends_in_trailer:
        try:
            return DatasetValues(dataset.name, dataset.decode(data[:-TRAILER_BYTES], padded=True))
        except MalformedPacket:
            # What looked like a trailer may be the dataset's own last bytes.
            if telegrams.channel(com_id):
                raise
    return DatasetValues(dataset.name, dataset.decode(data))
