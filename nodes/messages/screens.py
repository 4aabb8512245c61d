"""What a computer on the ground puts on its operator's screen (GB/T 46097 chapter 9, and HSR 10.4 c).

The layout is Railbed's own. It goes over the cable to the workstation, which loses nothing, so only changes
are sent.
"""

from typing import Annotated, ClassVar

from railbed.net.codec.declaration import Bits, Blob, Record, Repeat
from railbed.nodes.messages.common import Message


class ScreenItem(Record, frozen=True):
    """`name` is UTF-8, such as `train/T1`. `value` is JSON, and `null` takes the item off the screen."""

    name: Annotated[bytes, Blob()]
    value: Annotated[bytes, Blob()]


class ScreenUpdate(Message, frozen=True):
    """The items that have changed. With `clear`, all that was shown before is taken off first."""

    code: ClassVar[int] = 0x0610
    clear: Annotated[bool, Bits()]
    items: Annotated[tuple[ScreenItem, ...], Repeat(1, 255)]
