"""Session keys and message authentication codes."""

import struct
from collections import OrderedDict
from collections.abc import Callable
from typing import Literal
from weakref import WeakValueDictionary

from cryptography.hazmat.primitives.ciphers import algorithms
from cryptography.hazmat.primitives.cmac import CMAC

from . import des

Algorithm = Literal["euroradio", "aes-cmac"]
#: (destination id, message) to 8 bytes. One may hold cipher state, so keep it to one thread.
Mac = Callable[[int, bytes], bytes]

MAC_BYTES = 8
KEY_BYTES: dict[Algorithm, tuple[int, ...]] = {"euroradio": (24,), "aes-cmac": (16, 24, 32)}

# By the message's length modulo 8. Five bytes go before it.
_PADDING = tuple(bytes((3 - size) & 7) for size in range(8))
# A block as a number. It is only ever used for XOR, so the byte order is the machine's.
_block, _block_at = struct.Struct("Q").pack, struct.Struct("Q").unpack_from
# More than are usually on their way over a link, in both directions.
_MOST_RECENT = 32
# The last MACs of each key, for as long as a session has that key. Where both ends of a session are in one
# process, or a computer has several channels, each MAC is then computed once. A frame that was changed on its
# way is not among them. A plain dict cannot be referred to weakly.
_RECENT: WeakValueDictionary[tuple[Algorithm, bytes], OrderedDict[tuple[int, bytes], bytes]] = (
    WeakValueDictionary()
)


def session_key(algorithm: Algorithm, kmac: bytes, ra: bytes, rb: bytes) -> bytes:
    """The key of the session in which the responder drew `ra` and the initiator `rb`."""
    if algorithm == "aes-cmac":
        cmac = CMAC(algorithms.AES(kmac))
        cmac.update(b"RSSP-II session key" + ra + rb)
        return cmac.finalize()
    left, right = ra[:4] + rb[:4], ra[4:] + rb[4:]
    return des.triple(kmac)(left + right) + des.triple(kmac[16:] + kmac[8:16] + kmac[:8])(left)


def keyed(algorithm: Algorithm, key: bytes) -> Mac:
    """The MAC function of a session key. Keep it: making cipher contexts costs more than using them."""
    compute = _aes_cmac(key) if algorithm == "aes-cmac" else _euroradio(key)
    macs = _RECENT.setdefault((algorithm, key), OrderedDict())

    def mac(destination_id: int, message: bytes) -> bytes:
        given = (destination_id, message)
        found = macs.get(given)
        if found is None:
            if len(macs) >= _MOST_RECENT:
                macs.clear()
            found = macs[given] = compute(destination_id, message)
        return found

    return mac


def _euroradio(key: bytes) -> Mac:
    chain_blocks = des.chain()(key[:8])
    last_block = des.triple(key)
    carried = 0

    def mac(destination_id: int, message: bytes) -> bytes:
        nonlocal carried
        size = len(message)
        text = ((size + 3) << 24 | destination_id).to_bytes(5) + message + _PADDING[size & 7]
        if size <= 3:
            return last_block(text)
        # The kept CBC context goes on from its last output. Folding that into the first block
        # cancels it, which equals starting again from a zero IV.
        (carried,) = _block_at(chain_blocks(_block(_block_at(text)[0] ^ carried) + text[8:-8]), -8)
        return last_block(_block(_block_at(text, -8)[0] ^ carried))

    return mac


def _aes_cmac(key: bytes) -> Mac:
    fresh = CMAC(algorithms.AES(key)).copy

    def mac(destination_id: int, message: bytes) -> bytes:
        cmac = fresh()
        cmac.update(((len(message) + 3) << 24 | destination_id).to_bytes(5) + message)
        return cmac.finalize()[:MAC_BYTES]

    return mac
