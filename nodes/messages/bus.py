"""Frames of the serial train bus: the type C interface of T/CAMET 04011.3 5.1.3, in the manner of MVB.

As on MVB, the master polls a port by its address and the port's source answers with data of a fixed size.
The bytes are Railbed's own: MVB's line coding and check sequences are not modelled.
"""

from typing import Annotated, ClassVar

from railbed.net.codec.declaration import U16, Blob
from railbed.nodes.messages.common import Message


class MasterFrame(Message, frozen=True):
    code: ClassVar[int] = 0x040A
    # The same number as the dataset's comId on TRDP.
    port: U16


class SlaveFrame(Message, frozen=True):
    code: ClassVar[int] = 0x040B
    port: U16
    data: Annotated[bytes, Blob(1)]
    # CRC-16/XMODEM of the data.
    check: U16


BUS_MESSAGES = (MasterFrame, SlaveFrame)
