"""What railtoolkit's running paths and rolling stock share: the schema's name, and lists of things
with ids.
"""

from collections.abc import Collection, Mapping
from pathlib import Path

from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.importers.ttobench import check_keys

Entry = Mapping[str, object]


def read_version(document: Entry, path: Path, schema: str, versions: Collection[str]) -> str:
    address = f"https://railtoolkit.org/schema/{schema}"
    if "schema" not in document:
        raise InputError(f'{path}: "schema" is missing. Add it: schema: {address}')
    if not str(document["schema"]).endswith(schema):
        raise InputError(f"{path}, schema: {shown(document['schema'])} is not known here. Write {address}")
    if "schema_version" not in document:
        raise InputError(f'{path}: "schema_version" is missing. Add it: {" or ".join(map(shown, versions))}.')
    # Without its quotes it is a number.
    version = str(document["schema_version"]).strip()
    if version not in versions:
        raise unknown(f"{path}, schema_version", "version", version, versions)
    return version


def listed(content: object, place: str, least: int = 1) -> list[object]:
    if not isinstance(content, list):
        raise InputError(f'{place}: found {shown(content)}, not a list. Begin each item with "- ".')
    if len(content) < least:
        found = f"has only {len(content)} item" if content else "is empty"
        raise InputError(f"{place}: the list {found}. Give at least {least}.")
    return content


def read_entry(
    content: object, place: str, required: Collection[str], optional: Collection[str], notes: list[str]
) -> Entry:
    if not isinstance(content, Mapping):
        raise InputError(f"{place}: found {shown(content)}. Write a table with {', '.join(required)}.")
    notes += check_keys(content, (*required, *optional), place)
    for key in required:
        if content.get(key) is None:
            raise InputError(f'{place}: "{key}" is missing. Add it.')
    return content


def by_id(
    document: Entry,
    key: str,
    path: Path,
    required: Collection[str],
    optional: Collection[str],
    notes: list[str],
) -> dict[str, Entry]:
    entries: dict[str, Entry] = {}
    for count, content in enumerate(listed(document[key], f"{path}, {key}"), 1):
        place = f"{path}, {key}, item {count}"
        entry = read_entry(content, place, ("id", *required), optional, notes)
        name = id_of(entry["id"], f"{place}, id")
        if name in entries:
            raise InputError(f"{place}: the id {shown(name)} is not unique. Give each an id of its own.")
        entries[name] = entry
    return entries


def id_of(content: object, place: str) -> str:
    if not isinstance(content, str | int | float):
        raise InputError(f"{place}: found {shown(content)}. Write a word.")
    return str(content)


def chosen(entries: Mapping[str, Entry], choice: str, what: str, path: Path, notes: list[str]) -> str:
    """The id that follows "#" in the file's name, or else the first."""
    if choice and choice not in entries:
        raise unknown(str(path), what, choice, list(entries)[:20])
    first, *others = entries
    if others and not choice:
        notes.append(
            f'{path.name} holds {len(entries)} {what}s: {shown(first)} is taken; "{path.name}#{others[0]}" '
            "names another"
        )
    return choice or first
