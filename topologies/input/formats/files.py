"""The one place where a user's file becomes text, and text becomes TOML or JSON data."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

import pyjson5

from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import nearest, shown

MAX_FILE_BYTES = 64 * 1024 * 1024
MAX_TOML_BYTES = 16 * 1024 * 1024
# Each takes up to a hundred bytes of memory, however short it is in the file.
MOST_JSON_VALUES = 4_000_000
# DOS programs end a file with it.
_CTRL_Z = "\x1a"


def read_text(path: Path) -> str:
    return decode(read_bytes(path), path)[0]


def decode(data: bytes, path: Path) -> tuple[str, str]:
    """The text, with "\\n" ending each line, and its encoding."""
    # Imported late, since a run of a built-in reads none of the user's files.
    import chardet

    encoding = chardet.detect(
        data.removesuffix(_CTRL_Z.encode()),
        encoding_era=chardet.EncodingEra.MODERN_WEB,
        max_bytes=MAX_FILE_BYTES,
        prefer_superset=True,
    )["encoding"]
    try:
        text = data.decode(encoding) if encoding else "\0"
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path}: byte {error.start + 1:,} is not {encoding} text, unlike the rest. Save it as UTF-8."
        ) from None
    if "\0" in text:
        raise InputError(f"{path}: the file is binary. Give a text file, in UTF-8 if you have the choice.")
    text = text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty. Check that it was saved.")
    return text.rstrip(_CTRL_Z), str(encoding)


def check_size(text: str, source: str, marks: str = ",[{", most: int = MOST_JSON_VALUES) -> None:
    """Before a document is parsed, by the marks that come with its values."""
    if sum(map(text.count, marks)) > most:
        raise InputError(
            f"{source}: the file holds more than the {most:,} values that Railbed reads. "
            "Check that it is the one you mean."
        )


def parse_toml(text: str, source: str) -> dict[str, Any]:
    # tomllib is too slow to find out in good time that there are too many rows.
    if len(text) > MAX_TOML_BYTES:
        raise InputError(
            f"{source}: the file is larger than {MAX_TOML_BYTES >> 20} MiB. Keep long tables in CSV files."
        )
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        # tomllib gives the position only inside its message.
        match = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error), re.DOTALL)
        cause, line = (match[1], int(match[2])) if match else (str(error), text.rstrip().count("\n") + 1)
        raise _syntax_error(
            source,
            text,
            line,
            f"not valid TOML: {cause}",
            'Write each key once as key = value, close each bracket, and quote text and units: "90 s".',
        ) from None
    except (RecursionError, ValueError):
        raise _too_much(source) from None


def parse_json(text: str, source: str) -> object:
    def without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
        table: dict[str, object] = {}
        for key, value in pairs:
            if key in table:
                raise InputError(f"{source}: the key {shown(key)} is given twice. Keep one.")
            table[key] = value
        return table

    check_size(text, source)
    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise _syntax_error(
            source,
            text,
            error.lineno,
            f"not valid JSON: {error.msg} (column {error.colno})",
            "Check the commas, quotes and brackets. JSON has no comments and no comma after a last item.",
        ) from None
    except (RecursionError, ValueError):
        raise _too_much(source) from None


def parse_json5(text: str, source: str) -> object:
    check_size(text, source)
    try:
        return pyjson5.decode(text, maxdepth=50)
    except pyjson5.Json5NestingTooDeep:
        raise _too_much(source) from None
    except pyjson5.Json5Exception as error:
        # The position is only inside the message.
        near = re.search(r"near (\d+)", error.message or "")
        line = text.count("\n", 0, int(near[1]) if near else len(text)) + 1
        raise _syntax_error(
            source, text, line, "not valid JSON5", "Check the commas, quotes and brackets."
        ) from None


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. {_remedy_for_missing(path)}") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder, not a file. Name a file in it.") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read: {error.strerror}. Check the path and its rights."
        ) from None
    except ValueError:
        raise InputError(f"{shown(str(path))}: no file can have this name. Check the path.") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"{path}: the file is larger than {MAX_FILE_BYTES >> 20} MiB. Check that it is the one you mean."
        )
    return data


def _remedy_for_missing(path: Path) -> str:
    try:
        guess = nearest(path.name, (entry.name for entry in path.parent.iterdir()), likeness=0.8)
    except OSError:
        guess = None
    return f'Did you mean "{path.with_name(guess)}"?' if guess and guess != path.name else "Check the path."


def _syntax_error(source: str, text: str, line: int, cause: str, remedy: str) -> InputError:
    content = text.split("\n")[line - 1].strip()
    quoted = f", in {shown(content)}" if content else ""
    return InputError(f"{source}, line {line}: {cause}{quoted}. {remedy}")


def _too_much(source: str) -> InputError:
    return InputError(
        f"{source}: the file nests too deeply or holds a number of thousands of digits. "
        "Check that it is the one you mean."
    )
