"""The one place where a user's file becomes text, and text becomes TOML or JSON data."""

import codecs
import json
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

import pyjson5

from railbed.topologies.code_pages import rival_script
from railbed.topologies.errors import InputError
from railbed.topologies.hints import nearest, shown

MAX_FILE_BYTES = 64 * 1024 * 1024
MAX_TOML_BYTES = 16 * 1024 * 1024

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A few short Chinese names in GB18030 are valid UTF-8 by chance, where they spell a run of two-byte
# characters with no ASCII letter beside it: 平山 comes out as two phonetic signs.
_GB18030_AS_UTF8 = re.compile(r"(?<![A-Za-z\u0080-\u07ff])[\u00a1-\u07ff]{2,}(?![A-Za-z\u0080-\u07ff])")
_BEYOND_TWO_BYTES = re.compile(r"[^\x00-\u07ff]|[A-Za-z][\u0080-\u07ff]|[\u0080-\u07ff][A-Za-z]")
# Quotation marks and the accent of stress, which belong to no alphabet.
_AROUND_WORDS = re.compile("[«»\u0301]")


def read_text(path: Path) -> str:
    return decode(read_bytes(path), path)[0]


def decode(data: bytes, path: Path) -> tuple[str, str]:
    """Text in UTF-8, UTF-16, UTF-32 or GB18030, with "\\n" ending each line, and its encoding."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked(data)
    binary = InputError(f"{path}: the file is binary. Give a text file, in UTF-8 if you have the choice.")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding == "utf-8" and b"\0" in data:
            raise binary from None
        chinese = _as_chinese(data) if encoding == "utf-8" else None
        if chinese is None:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise InputError(
                f"{path}, line {line}: the byte 0x{data[error.start]:02x} is not {encoding.upper()} text, "
                "and the file does not say which encoding it has. Save the file as UTF-8."
            ) from None
        if script := rival_script(data, chinese):
            raise InputError(
                f"{path}: the file is not UTF-8, and its text may be {script} as well as Chinese in "
                "GB18030. Save the file as UTF-8."
            ) from None
        text, encoding = chinese, "gb18030"
    else:
        doubtful = encoding == "utf-8" and not text.isascii() and not _BEYOND_TWO_BYTES.search(text)
        if doubtful and _GB18030_AS_UTF8.search(text) and (chinese := _as_chinese(data, doubtful=text)):
            text, encoding = chinese, "gb18030"
    if "\0" in text:
        raise binary
    text = text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{path}: the file is empty. Check that it was saved.")
    # DOS programs end a file with Ctrl-Z.
    return text.rstrip("\x1a"), encoding


def _unmarked(data: bytes) -> str:
    """In UTF-16, every other byte of digits, commas and line ends is 0."""
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if len(data) % 2 == 0 and max(even, odd) > max(len(head) // 8, 8 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _as_chinese(data: bytes, doubtful: str = "") -> str | None:
    """The text, if it is GB18030.

    Text in a Western code page often decodes too, but into rare characters. `doubtful` is what the bytes
    spell in UTF-8, which wins if it is the words of one alphabet.
    """
    try:
        text = data.decode("gb18030")
    except UnicodeDecodeError:
        return None
    if doubtful and _is_one_alphabet(doubtful):
        return None
    wide = {char for char in text if not char.isascii()}
    common = sum(bool(char.encode("gb2312", "ignore")) or len(char.encode("gb18030")) == 4 for char in wide)
    return text if 2 * common > len(wide) else None


def _is_one_alphabet(text: str) -> bool:
    words = _GB18030_AS_UTF8.findall(_AROUND_WORDS.sub(" ", text))
    scripts = [{unicodedata.name(char, "?").split()[0] for char in word} for word in words]
    return any(len(script) == 1 and script <= {"CYRILLIC", "GREEK", "ARABIC", "HEBREW"} for script in scripts)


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
