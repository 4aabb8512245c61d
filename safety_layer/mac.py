"""Session keys and message authentication codes."""

import struct
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, Literal

from cryptography.hazmat.decrepit.ciphers.algorithms import TripleDES
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.cmac import CMAC

Algorithm = Literal["euroradio", "aes-cmac"]
#: (destination id, message) to 8 bytes. One may hold cipher state, so keep it to one thread.
Mac = Callable[[int, bytes], bytes]

MAC_BYTES = 8
KEY_BYTES: dict[Algorithm, tuple[int, ...]] = {"euroradio": (24,), "aes-cmac": (16, 24, 32)}

# By the message's length modulo 8. Five bytes go before it.
_PADDING = tuple(bytes((3 - size) & 7) for size in range(8))
# A block as a number. It is only ever used for XOR, so the byte order is the machine's.
_block, _block_at = struct.Struct("Q").pack, struct.Struct("Q").unpack_from


def session_key(algorithm: Algorithm, kmac: bytes, ra: bytes, rb: bytes) -> bytes:
    """The key of the session in which the responder drew `ra` and the initiator `rb`."""
    if algorithm == "aes-cmac":
        cmac = CMAC(algorithms.AES(kmac))
        cmac.update(b"RSSP-II session key" + ra + rb)
        return cmac.finalize()
    left, right = ra[:4] + rb[:4], ra[4:] + rb[4:]
    return _ede(kmac)(left + right) + _ede(kmac[16:] + kmac[8:16] + kmac[:8])(left)


def keyed(algorithm: Algorithm, key: bytes) -> Mac:
    """The MAC function of a session key. Keep it: making cipher contexts costs more than using them."""
    return _aes_cmac(key) if algorithm == "aes-cmac" else _euroradio(key)


def _ede(key: bytes) -> Callable[[bytes], bytes]:
    return Cipher(TripleDES(key), modes.ECB()).encryptor().update


def _chain_by_triple_des(key: bytes) -> Callable[[bytes], bytes]:
    """DES in CBC mode, in the only form that `cryptography` offers: with one key three times."""
    return Cipher(TripleDES(key * 3), modes.CBC(bytes(8))).encryptor().update


def _chain_by_single_des(key: bytes) -> Callable[[bytes], bytes]:
    """The same for a third of the work, by the cipher that `cryptography` keeps for reading old key files."""
    from cryptography.hazmat.bindings._rust import openssl
    from cryptography.hazmat.decrepit.ciphers.algorithms import _DES

    des: Any = _DES()
    des.key, des.name, des.block_size = key, "DES", 64
    return openssl.ciphers.create_encryption_ctx(des, modes.CBC(bytes(8))).update


@cache
def _chain() -> Callable[[bytes], Callable[[bytes], bytes]]:
    """Single DES is private to the library, so it is used only where it is seen to work."""
    key, text = bytes(range(8)), bytes(range(24))
    with suppress(Exception):
        if _chain_by_single_des(key)(text) == _chain_by_triple_des(key)(text):
            return _chain_by_single_des
    return _chain_by_triple_des


def _euroradio(key: bytes) -> Mac:
    chain_blocks = _chain()(key[:8])
    last_block = _ede(key)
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
