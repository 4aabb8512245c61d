"""Key files: which key each end of each safety link holds. No message from here quotes a file's content."""

import json
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from railbed.safety_layer.mac import KEY_BYTES, Algorithm
from railbed.topologies.errors import InputError
from railbed.topologies.input.formats.files import read_text
from railbed.topologies.saving import save

FORMAT = 1
# Euroradio's only size, which AES takes too.
NEW_KEY_BYTES = 24

Pair = tuple[str, str]

_SIZES = sorted({size for sizes in KEY_BYTES.values() for size in sizes})
_SHAPE = 'A key file reads {"format": 1, "links": [{"a": "T1.atp", "b": "zc1", "kmac": "<hex>"}]}.'


class KeyRow(NamedTuple):
    a: str
    b: str
    kmac: bytes
    # None where both ends hold the key.
    holder: str | None


@dataclass
class KeyFile:
    path: Path
    # By (holder, peer).
    held: dict[Pair, bytes] = field(default_factory=dict, repr=False)

    def links(self) -> list[Pair]:
        """Each pair of nodes once, in the order of the file."""
        pairs: dict[frozenset[str], Pair] = {}
        for pair in self.held:
            pairs.setdefault(frozenset(pair), pair)
        return list(pairs.values())

    def key_for(self, holder: str, peer: str, mac: Algorithm) -> bytes | None:
        key = self.held.get((holder, peer))
        if key is not None and len(key) not in KEY_BYTES[mac]:
            raise InputError(
                f"{self.path}: the key of {holder} for {peer} has {len(key)} bytes, and the MAC {mac} needs "
                f'{_either(KEY_BYTES[mac])}. Replace it with "railbed keys rotate", or change safety.mac.'
            )
        return key

    def save(self) -> None:
        """In one step and for the owner alone, so that nobody ever sees half a file or a readable one."""
        text = json.dumps({"format": FORMAT, "links": list(self._rows())}, indent=1) + "\n"
        save(self.path, text, remedy="Check the folder and its rights.", private=True)

    def _rows(self) -> Iterator[dict[str, str]]:
        for a, b in self.links():
            if self.held.get((a, b)) == self.held.get((b, a)):
                yield {"a": a, "b": b, "kmac": self.held[a, b].hex()}
                continue
            for end in ((a, b), (b, a)):
                if end in self.held:
                    yield {"a": a, "b": b, "kmac": self.held[end].hex(), "holder": end[0]}


def read_keys(path: Path) -> KeyFile:
    keys = KeyFile(path)
    for count, (a, b, key, holder) in enumerate(read_key_rows(path), start=1):
        for end in ((a, b), (b, a)):
            if holder in (None, end[0]):
                if end in keys.held:
                    raise InputError(
                        f"{path}, links, row {count}: an earlier row gives the same end a key. Keep one."
                    )
                keys.held[end] = key
    return keys


def read_key_rows(path: Path) -> Iterator[KeyRow]:
    """A link may have several rows, as a capture may hold sessions from before and after a change of key."""
    # No row is passed to a function, as pytest prints the arguments of every call in a traceback.
    for count, row in enumerate(_read_rows(path), start=1):
        place = f"{path}, links, row {count}"
        if not isinstance(row, dict) or set(row) - {"holder"} != {"a", "b", "kmac"}:
            raise InputError(f'{place}: write "a", "b" and "kmac", and nothing else but "holder". {_SHAPE}')
        a, b = row["a"], row["b"]
        if not all(isinstance(name, str) and name and name.isprintable() for name in (a, b)) or a == b:
            raise InputError(f'{place}: "a" and "b" are not the names of two nodes. {_SHAPE}')
        if row.get("holder", a) not in (a, b):
            raise InputError(f'{place}: "holder" is neither "a" nor "b". Name one, or leave it out for both.')
        try:
            key = bytes.fromhex(row["kmac"])
        except (TypeError, ValueError):
            key = b""
        if len(key) not in _SIZES:
            raise InputError(
                f'{place}: "kmac" is not {_either(_SIZES)} bytes in hex. Make keys with "railbed keys make".'
            )
        yield KeyRow(a, b, key, row.get("holder"))


def rights_note(keys: str | None) -> list[str]:
    """Only a note, as git and archives do not keep a file's mode."""
    if keys and os.name == "posix" and os.path.isfile(keys) and os.stat(keys).st_mode & 0o077:
        return [f"{keys} is open to other users: chmod 600 it"]
    return []


def _read_rows(path: Path) -> list[object]:
    try:
        # Not `parse_json`, whose messages quote the line.
        document = json.loads(read_text(path))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        line = f", line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{path}{line}: not valid JSON. {_SHAPE}") from None
    if not isinstance(document, dict):
        document = {}
    number = document.get("format", FORMAT)
    if type(number) is int and number > FORMAT:
        raise InputError(f"{path}: its format is newer than this Railbed reads ({FORMAT}). Upgrade Railbed.")
    if type(number) is not int or number != FORMAT:
        raise InputError(f'{path}: "format" is not {FORMAT}. {_SHAPE}')
    rows = document.get("links")
    if not isinstance(rows, list) or set(document) - {"format", "links"}:
        raise InputError(f'{path}: write a list "links", and nothing else but "format". {_SHAPE}')
    return rows


def _either(sizes: Sequence[int]) -> str:
    return " or ".join(map(str, sizes))
