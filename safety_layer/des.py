"""DES and triple DES, as the Euroradio MAC uses them. Each function gives a cipher that keeps its state."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

from cryptography.hazmat.decrepit.ciphers.algorithms import TripleDES
from cryptography.hazmat.primitives.ciphers import Cipher, modes


def triple(key: bytes) -> Callable[[bytes], bytes]:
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
def chain() -> Callable[[bytes], Callable[[bytes], bytes]]:
    """Single DES is private to the library, so it is used only where it is seen to work.

    The public way is too slow to be the only one: the MAC of 120 bytes takes 4.0 µs with it and 2.1 µs
    without, and every safety packet needs two.
    """
    key, text = bytes(range(8)), bytes(range(24))
    with suppress(Exception):
        if _chain_by_single_des(key)(text) == _chain_by_triple_des(key)(text):
            return _chain_by_single_des
    return _chain_by_triple_des
