"""The topology file as a JSON Schema, for editors. It is made from the tables that the reader follows.

It knows keys, types and ranges. Whether the railway can work is left to `railbed show`.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from railbed.topologies.equipment.spec import KEYS as EQUIPMENT_KEYS
from railbed.topologies.faults.catalogue import KINDS
from railbed.topologies.faults.spec import types_of
from railbed.topologies.faults.values import Stretches
from railbed.topologies.input.line_rows import CHAINAGE_M, CROSS_SECTION_M2, LIMIT_KMH, PERMILLE
from railbed.topologies.input.schema import FORMAT
from railbed.topologies.input.services import KEYS as SERVICE_KEYS
from railbed.topologies.input.settings import SETTINGS, TABLES, TRAIN_SETTINGS, Setting
from railbed.topologies.input.stock_tables import Points
from railbed.topologies.input.topology_file import OPTIONAL_ROW_KEYS, ROW_KEYS
from railbed.topologies.input.units import format_duration
from railbed.topologies.input.values import (
    Choice,
    Duration,
    FileName,
    Integer,
    Number,
    Numbers,
    Percentage,
    Switch,
    Text,
    ValueType,
)
from railbed.topologies.plans.placement import Junctions, Positions
from railbed.topologies.run.hosts.spec import KEYS as HOSTS_KEYS

Schema = dict[str, Any]

_CELLS: Mapping[str, ValueType] = {
    **dict.fromkeys(("at_m", "from_m", "to_m"), CHAINAGE_M),
    "name": Text(),
    "kmh": LIMIT_KMH,
    "permille": PERMILLE,
    "cross_section_m2": CROSS_SECTION_M2,
}
_NUMBER = r"^\s*\+?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?\s*"


def topology_schema() -> Schema:
    tables = {
        table: _settings(setting for setting in SETTINGS.values() if setting.table == table)
        for table in ("", *TABLES)
    }
    rows = {
        key: _rows(
            {cell: _of(_CELLS[cell]) if cell in _CELLS else {"type": "number"} for cell in cells},
            [cell for cell in cells if cell not in OPTIONAL_ROW_KEYS],
        )
        for key, cells in ROW_KEYS.items()
    }
    branch = {"from": _of(Text()), "name": _of(Text()), **rows}
    tables["line"] |= rows | {"branch": _rows(branch, ["from", "stations"])}
    keys = {
        "format": {"const": FORMAT, "description": "The version of this file format"},
        **tables.pop(""),
        **{table: _table(settings) for table, settings in tables.items()},
        "trains": {
            "description": "How single trains differ from the fleet",
            "type": "object",
            "patternProperties": {"^T[1-9][0-9]{0,3}$": _table(_settings(TRAIN_SETTINGS.values()))},
            "additionalProperties": False,
        },
        "node": {
            "description": "Your own equipment, by the name of the node whose place it takes",
            "type": "object",
            "additionalProperties": _table(EQUIPMENT_KEYS),
        },
        "hosts": _table(HOSTS_KEYS, ["listen", "secret", "nodes"]),
        "service": {"type": "array", "items": _service()},
        "fault": {"type": "array", "items": _fault()},
    }
    # Draft 7 is the one that TOML editors know.
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "Railbed topology",
        **_table(keys, ["format"]),
    }


def _settings(settings: Iterable[Setting]) -> dict[str, Schema]:
    schemas = {}
    for setting in settings:
        schema = _of(setting.type) | {
            "description": f"{setting.meaning}. Allowed: {setting.type.describe()}."
        }
        if isinstance(setting.type, Duration) and setting.default is not None:
            schema["default"] = format_duration(setting.default)
        elif isinstance(setting.type, Number | Integer | Choice | Switch) and setting.default is not None:
            schema["default"] = setting.default
        schemas[setting.name] = schema
    return schemas


def _service() -> Schema:
    keys = {key: _of(type_) for key, type_ in SERVICE_KEYS.items()}
    return _table(keys | {"via": {"anyOf": [keys["via"], {"type": "array", "items": keys["via"]}]}}, ["from"])


def _fault() -> Schema:
    cases = []
    for name, kind in KINDS.items():
        keys = {key: _of(type_) | {"description": type_.describe()} for key, type_ in types_of(kind).items()}
        then = _table({"kind": {}, "target": {}, **keys}, kind.required)
        cases.append({"if": {"properties": {"kind": {"const": name}}, "required": ["kind"]}, "then": then})
    return {
        "type": "object",
        "properties": {"kind": {"enum": list(KINDS)}, "target": {"type": "string"}},
        "required": ["kind", "target"],
        "allOf": cases,
    }


def _table(keys: Mapping[str, Schema], required: Iterable[str] = ()) -> Schema:
    return {"type": "object", "properties": keys, "required": list(required), "additionalProperties": False}


def _rows(keys: Mapping[str, Schema], required: Iterable[str]) -> Schema:
    return {"type": "array", "items": _table(keys, required)}


def _tuple(items: Iterable[ValueType]) -> Schema:
    schemas = [_of(item) for item in items]
    return {"type": "array", "items": schemas, "minItems": len(schemas), "maxItems": len(schemas)}


def _of(kind: ValueType) -> Schema:
    """A type with a grammar of its own is left to the reader, and so allows anything here."""
    position = _of(CHAINAGE_M) if not isinstance(kind, Number) else {}
    match kind:
        case Number() | Integer():
            name = "number" if isinstance(kind, Number) else "integer"
            return {"type": name, "minimum": kind.low, "maximum": kind.high}
        case Duration() | Percentage():
            unit = "%" if isinstance(kind, Percentage) else "[A-Za-zµ]+"
            return {"anyOf": [{"type": "string", "pattern": rf"{_NUMBER}{unit}\s*$"}, {"enum": [0, "0"]}]}
        case Choice():
            return {"enum": list(kind.options)}
        case Switch():
            return {"type": "boolean"}
        case Text() | FileName():
            return {"type": "string"}
        case Numbers():
            return _tuple(kind.items)
        case Points():
            return {"type": "array", "items": _tuple(kind.ranges)}
        case Positions():
            return {"type": "array", "items": position}
        case Junctions():
            return _rows(
                {"at_m": position, "direction": {"enum": ["up", "down"]}, "name": _of(Text())}, ["at_m"]
            )
        case Stretches():
            row = _table({"from_m": position, "to_m": position}, ["from_m", "to_m"])
            return {"type": "array", "items": {"anyOf": [row, _tuple([CHAINAGE_M] * 2)]}}
    return {}
