"""What a run's folder adds to its capture: the names behind the addresses, and the keys."""

import json
from dataclasses import dataclass, field
from pathlib import Path

from railbed.safety_layer.mac import KEY_BYTES
from railbed.topologies import run_folder
from railbed.topologies.errors import InputError
from railbed.topologies.wiring import LinkKey

_KEY_SIZES = sorted({size for sizes in KEY_BYTES.values() for size in sizes})
_KEY_SHAPE = 'A key file reads {"links": [{"a": "T1.atp", "b": "zc1", "kmac": "<hex>"}]}.'


@dataclass(frozen=True)
class Context:
    #: By address: a node, or the members of a multicast group.
    names: dict[str, tuple[str, ...]] = field(default_factory=dict)
    keys: list[LinkKey] = field(default_factory=list, repr=False)


def locate(path: Path, keys: Path | None) -> tuple[Path, Context]:
    """The capture that `path` means, and what is known about it."""
    if path.is_dir():
        if not (path / run_folder.CAPTURE).exists():
            ran = (path / run_folder.SUMMARY).exists()
            remedy = "Run again with the capture on." if ran else "Name a run's folder, or a capture file."
            raise InputError(f"{path}: the folder holds no {run_folder.CAPTURE}. {remedy}")
        path /= run_folder.CAPTURE
    if keys and keys.is_dir():
        keys /= run_folder.KEYS
    names = _names(path.parent) if path.name == run_folder.CAPTURE else {}
    if keys:
        # A run's keys bring its names with them, to a capture that tcpdump made of it.
        return path, Context(names or _names(keys.parent), _read_keys(keys))
    own_keys = path.parent / run_folder.KEYS
    return path, Context(names, _read_keys(own_keys) if names and own_keys.exists() else [])


def _names(folder: Path) -> dict[str, tuple[str, ...]]:
    try:
        summary = json.loads((folder / run_folder.SUMMARY).read_bytes())
        names = {str(group): tuple(map(str, nodes)) for group, nodes in summary.get("groups", {}).items()}
        return names | {str(node["address"]): (name,) for name, node in summary["nodes"].items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        # No run's folder, then. Addresses will do.
        return {}


def _read_keys(path: Path) -> list[LinkKey]:
    try:
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(
            f"{path}: cannot read the keys ({error.strerror}). Name a run's keys.json."
        ) from None
    except (ValueError, RecursionError):
        raise InputError(f"{path}: this is not JSON. {_KEY_SHAPE}") from None
    rows = content.get("links") if isinstance(content, dict) else None
    if not isinstance(rows, list):
        raise InputError(f'{path}: there is no list "links". {_KEY_SHAPE}')
    keys = []
    for index, row in enumerate(rows):
        try:
            kmac = bytes.fromhex(row["kmac"])
        except (KeyError, TypeError, ValueError):
            kmac = b""
        if len(kmac) not in _KEY_SIZES:
            sizes = " or ".join(map(str, _KEY_SIZES))
            raise InputError(f'{path}: links[{index}] has no "kmac" of {sizes} bytes in hex. {_KEY_SHAPE}')
        keys.append(LinkKey(str(row.get("a")), str(row.get("b")), kmac))
    return keys
