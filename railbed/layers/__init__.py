"""scapy layers for all that Railbed sends. Importing this binds them to their ports.

    IP() / UDP() / TrdpPd() / AtoControl()
    IP() / UDP() / TrdpPd(com_id=1400) / SDT(ssc=7) / b"vital data.."
    IP() / UDP() / ALE() / MASL() / SAI() / GAL() / MovementAuthority()
    IP() / UDP() / Wire() / DoorLines()

Each message, and each record inside one, has a layer of the name that it has in docs/reference/messages.md.
"""

from typing import TYPE_CHECKING

from railbed.layers._messages import GAL, LAYERS, GALMessage, Wire
from railbed.layers._rssp2 import ALE, MASL, SAI
from railbed.net.codec.scapy_layers import RecordLayer
from railbed.net.trdp.scapy_layers import SDT, TrdpMd, TrdpPd

__all__ = ["ALE", "GAL", "MASL", "SAI", "SDT", "GALMessage", "TrdpMd", "TrdpPd", "Wire"]

if TYPE_CHECKING:

    def __getattr__(name: str) -> type[RecordLayer]: ...

else:
    globals().update(LAYERS)
    __all__ += LAYERS
