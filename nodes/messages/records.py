"""Reading an ATP's or a zone controller's data record from the ATS (CZJS/T 0028 6.3.4).

The layouts are Railbed's own, under two of the free-form types of T/CAMET 04011.2.
"""

from typing import Annotated, ClassVar

from railbed.net.codec.declaration import F64, U32, Record, Repeat, Text
from railbed.nodes.messages.common import Message

TEXT_BYTES = 56
PAGE_ENTRIES = 5


class RecordRequest(Message, frozen=True):
    code: ClassVar[int] = 0x0205
    first: U32


class RecordEntry(Record, frozen=True):
    # Seconds from 1970.
    time_s: F64
    text: Annotated[str, Text(TEXT_BYTES)]


class RecordPage(Message, frozen=True):
    code: ClassVar[int] = 0x020C
    first: U32
    total: U32
    entries: Annotated[tuple[RecordEntry, ...], Repeat(1, PAGE_ENTRIES)]
