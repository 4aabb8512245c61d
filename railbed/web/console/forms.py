"""Describes a parameter to the page, which makes an input of it."""

from typing import Any

from railbed.topologies.input.declarations import Param, Thing
from railbed.topologies.input.values import Choice, Integer, Number, Switch


def described(name: str, param: Param, opens_with: object, *, optional: bool) -> dict[str, Any]:
    kind = param.type
    about = {"name": name, "words": param.words, "optional": optional, "default": opens_with}
    if isinstance(kind, Thing):
        return about | {"type": "thing", "of": kind.kind}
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
