"""What a run's folder adds to its capture: the names behind the addresses, and the keys."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from railbed.topologies.errors import InputError
from railbed.topologies.input.keys import read_key_rows
from railbed.topologies.run import file_names
from railbed.topologies.run.rotation import whole_name
from railbed.topologies.systems.wiring import LinkKey

if TYPE_CHECKING:
    from railbed.topologies.input.trdp_telegrams import Telegrams


@dataclass(frozen=True)
class Context:
    #: By address: a node, or the members of a multicast group.
    names: dict[str, tuple[str, ...]] = field(default_factory=dict)
    keys: list[LinkKey] = field(default_factory=list, repr=False)
    #: What the user adds: the datasets and SDT channels of other people's comIds.
    telegrams: "Telegrams | None" = None


def locate(path: Path, keys: Path | None) -> tuple[Path, Context]:
    """The capture that `path` means, and what is known about it."""
    if path.is_dir():
        if not (path / file_names.CAPTURE).exists():
            ran = (path / file_names.SUMMARY).exists()
            remedy = "Run again with the capture on." if ran else "Name a run's folder, or a capture file."
            raise InputError(f"{path}: the folder holds no {file_names.CAPTURE}. {remedy}")
        path /= file_names.CAPTURE
    if keys and keys.is_dir():
        keys /= file_names.KEYS
    names = _names(path.parent) if whole_name(path.name) == file_names.CAPTURE else {}
    if keys:
        # A run's keys bring its names with them, to a capture that tcpdump made of it.
        return path, Context(names or _names(keys.parent), _read_keys(keys))
    own_keys = path.parent / file_names.KEYS
    return path, Context(names, _read_keys(own_keys) if names and own_keys.exists() else [])


def _names(folder: Path) -> dict[str, tuple[str, ...]]:
    try:
        summary = json.loads((folder / file_names.SUMMARY).read_bytes())
        names = {str(group): tuple(map(str, nodes)) for group, nodes in summary.get("groups", {}).items()}
        for name, pool in summary.get("leased_addresses", {}).items():
            names |= dict.fromkeys(map(str, pool), (name,))
        return names | {str(node["address"]): (name,) for name, node in summary["nodes"].items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        # No run's folder, then. Addresses will do.
        return {}


def _read_keys(path: Path) -> list[LinkKey]:
    return [LinkKey(row.a, row.b, row.kmac) for row in read_key_rows(path)]
