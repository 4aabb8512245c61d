"""Describes a value's type to the page, which makes an input of it."""

from typing import Any

from railbed.topologies.input.values import Choice, Integer, Number, Switch
from railbed.web.console.tables import Field


def described(field: Field) -> dict[str, Any]:
    kind, about = field.type, {"name": field.name, "words": field.words, "optional": field.optional}
    about["default"] = field.default
    if isinstance(kind, str):
        return about | {"type": "thing", "of": kind}
    if isinstance(kind, Choice):
        return about | {"type": "choice", "choices": list(kind.options)}
    if isinstance(kind, Number | Integer):
        return about | {
            "type": "number",
            "low": kind.low,
            "high": kind.high,
            "whole": isinstance(kind, Integer),
        }
    if isinstance(kind, Switch):
        return about | {"type": "switch"}
    return about | {"type": "text", "hint": kind.describe().replace("`", "")}
