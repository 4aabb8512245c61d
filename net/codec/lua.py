"""The declarations of `declaration.py` as Lua tables, for `interpreter.lua`."""

from collections.abc import Iterator, Mapping
from importlib.resources import files

from railbed.net.codec.declaration import Bits, Blob, Coded, LengthOfRest, Real, Record, Repeat, Text, Uint
from railbed.net.codec.placement import Placed, meaning_text, placed_fields


def interpreter() -> str:
    return files("railbed.net.codec").joinpath("interpreter.lua").read_text(encoding="utf-8")


def lua_text(text: str) -> str:
    plain = (chr(b) if 32 <= b < 127 and b not in b'"\\' else f"\\{b:03}" for b in text.encode())
    return f'"{"".join(plain)}"'


def lua_names(names: Mapping[int, str]) -> str:
    return "{ " + ", ".join(f"[{code:#04x}] = {lua_text(name)}" for code, name in names.items()) + " }"


def lua_record(record: type[Record], indent: str = "") -> str:
    inner = indent + "  "
    rows = [f"{inner}{row},\n" for placed in placed_fields(record) for row in _rows(placed, inner)]
    return f"{{\n{''.join(rows)}{indent}}}" if rows else "{}"


def _rows(placed: Placed, indent: str) -> Iterator[str]:
    field, name = placed.field, lua_text(placed.field.name)
    match field.form:
        case Uint(size=size, low=low, high=high, absent=absent):
            limits = ["nil" if limit is None else str(limit) for limit in (low or None, high, absent)]
            yield f"uint({name}, {', '.join([str(size), *limits])})".replace(", nil, nil, nil)", ")")
        case Real(size=size):
            yield f"real({name}, {size})"
        case Coded(values=values):
            yield f"coded({name}, {lua_names({code: meaning_text(each) for code, each in values.items()})})"
        case Bits(width=width):
            yield f"bits({name}, {(1 << width) - 1 << placed.shift:#04x}, {int(placed.ends_byte)})"
        case Text(size=size):
            yield f"text({name}, {size})"
        case Blob(count_size=size):
            yield f"blob({name}, {size})"
        case Repeat(count_size=size, most=most, count_codes=codes):
            assert field.record
            counts = f", {{{', '.join(f'[{code}] = {n}' for n, code in enumerate(codes))}}}" if codes else ""
            yield f"list({name}, {size}, {most}, {lua_record(field.record, indent)}{counts})"
        case None:
            assert field.record
            yield f"group({name}, {lua_record(field.record, indent)})"
    if field.trailer:
        part = "length_of_rest" if isinstance(field.trailer, LengthOfRest) else "reserved"
        yield f"{part}({field.trailer.size})"
