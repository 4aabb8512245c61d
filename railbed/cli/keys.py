"""`railbed keys`: key management with no network, as HSR 5.14 asks. No command prints a key."""

import hashlib
import os
from fnmatch import fnmatchcase
from pathlib import Path
from secrets import token_bytes
from typing import Any

import click
from msgspec.structs import replace

from railbed.api.wording import count_text
from railbed.cli.options import topology_options
from railbed.text import table_lines
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import did_you_mean, nearest, shown
from railbed.topologies.input.keys import NEW_KEY_BYTES, KeyFile, Pair, read_keys
from railbed.topologies.input.loader import load
from railbed.topologies.run.assembly import build

# Reading and writing give better messages than click's own checks would.
_PATH = click.Path(path_type=Path, readable=False)
_file = click.argument("file", type=_PATH)
_at = click.option("--at", metavar="NODE", help="Change only this node's end of each link. A glob works.")


@click.group()
def keys() -> None:
    """Make, install, rotate and delete the keys of safety links, offline.

    A topology names its key file with safety.keys. A LINK is two nodes, as in T1.atp~zc1, or one node for
    all of its links. Globs work.
    """


@keys.command()
@_file
@topology_options
def make(file: Path, topology: str, **changes: Any) -> None:
    """Write a new FILE with a random key for each safety link of TOPOLOGY."""
    if os.path.lexists(file):
        raise InputError(
            f'{file} exists already, and is left as it is. Choose another name, or use "railbed keys rotate".'
        )
    loaded = load(topology, **changes)
    # The topology may well name the very file that is yet to be made.
    system = build(replace(loaded, safety=replace(loaded.safety, keys=None), equipment=()), real_clock=True)
    made = KeyFile(file)
    for key in system.keys:
        made.held[key.a, key.b] = made.held[key.b, key.a] = key.kmac
    made.save()
    click.echo(
        f"Wrote {count_text(len(system.keys), 'key')} to {file}. Use it with: --set safety.keys={file}"
    )


@keys.command("list")
@_file
def list_keys(file: Path) -> None:
    """Show a fingerprint of the key at each end of each link."""
    store = read_keys(file)
    rows = []
    for a, b in store.links():
        here, there = store.held.get((a, b)), store.held.get((b, a))
        state = "ok" if here == there else "differ" if here and there else f"none at {b if here else a}"
        rows.append((f"{a}~{b}", _fingerprint(here), _fingerprint(there), state))
    for line in table_lines(rows):
        click.echo(line)


@keys.command()
@_file
@click.argument("links", nargs=-1, metavar="[LINK]...")
@click.option(
    "--from", "source", type=_PATH, required=True, metavar="FILE", help="The key file to copy from."
)
@_at
def install(file: Path, links: tuple[str, ...], source: Path, at: str | None) -> None:
    """Copy keys into FILE, which is made if need be. With no LINK, all of them."""
    delivery = read_keys(source)
    store = read_keys(file) if os.path.lexists(file) else KeyFile(file)
    ends = _ends(delivery, links, at)
    store.held |= {end: delivery.held[end] for end in ends}
    _save(store, "Installed", ends)


@keys.command()
@_file
@click.argument("links", nargs=-1, metavar="[LINK]...")
@_at
def rotate(file: Path, links: tuple[str, ...], at: str | None) -> None:
    """Replace keys with new random ones. With no LINK, all of them."""
    store = read_keys(file)
    ends = _ends(store, links, at)
    fresh = {frozenset(end): token_bytes(NEW_KEY_BYTES) for end in ends}
    store.held |= {end: fresh[frozenset(end)] for end in ends}
    _save(store, "Rotated", ends)


@keys.command()
@_file
@click.argument("links", nargs=-1, required=True, metavar="LINK...")
@_at
def delete(file: Path, links: tuple[str, ...], at: str | None) -> None:
    """Take keys out of FILE. "*" is all of them."""
    store = read_keys(file)
    ends = _ends(store, links, at)
    for end in ends:
        del store.held[end]
    _save(store, "Deleted", ends)


def _ends(store: KeyFile, links: tuple[str, ...], at: str | None) -> list[Pair]:
    """The (holder, peer) of each key that is meant. A word that matches none is refused."""
    names = {(a, b): (f"{a}~{b}", f"{b}~{a}", a, b) for a, b in store.held}
    meant: set[Pair] = set()
    for link in links or ("*",):
        found = {end for end, own in names.items() if any(fnmatchcase(name, link) for name in own)}
        found = {end for end in found if at is None or fnmatchcase(end[0], at)}
        if not found:
            guess = nearest(link, [name for own in names.values() for name in own])
            hint = did_you_mean(None if guess == link else guess)
            where = "" if at is None else f" at {shown(at)}"
            raise InputError(
                f"{store.path}: there is no key for {shown(link)}{where}.{hint} "
                f'"railbed keys list {store.path}" shows what it holds.'
            )
        meant |= found
    return [end for end in store.held if end in meant]


def _save(store: KeyFile, done: str, ends: list[Pair]) -> None:
    store.save()
    links = count_text(len(set(map(frozenset, ends))), "link")
    click.echo(f"{done} the keys of {links}, at {count_text(len(ends), 'end')}, in {store.path}.")


def _fingerprint(key: bytes | None) -> str:
    return hashlib.sha256(key).hexdigest()[:8] if key else "-" * 8
