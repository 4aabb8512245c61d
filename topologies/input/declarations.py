"""What the declarations of faults and of people's actions have in common: their parameters.

A parameter is declared where the logic takes it, as in `car: Annotated[int, Param("Car", "车厢", CARS)] = 1`.
Validation, the console's forms, the JSON schema and the docs' tables all follow from that.
"""

import inspect
import pkgutil
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal, Protocol, TypeVar, get_args, get_origin

from railbed.nodes.core.words import Words
from railbed.topologies.input.values import Choice, Switch, Text, ValueType

_FROM_ANNOTATION = Text()


@dataclass(frozen=True)
class Thing:
    """The name of one of the line's things of a kind, such as "train". Who knows the line checks it."""

    kind: str

    def read(self, value: object, place: str, *, argument: bool = False) -> object:
        return value

    def describe(self) -> str:
        return f"a {self.kind.replace('_', ' ')}"


@dataclass(frozen=True)
class Param:
    en: str
    zh: str
    # A `Literal` or a `bool` needs none.
    type: ValueType = _FROM_ANNOTATION
    # What a form opens with, as a person would type it.
    usual: object = field(default=None, kw_only=True)
    # The kinds of target for which it means something, if not for all.
    only_on: tuple[str, ...] = field(default=(), kw_only=True)
    # A function's signature gives these two.
    default: Any = field(default=None, kw_only=True)
    required: bool = field(default=False, kw_only=True)

    @property
    def words(self) -> Words:
        return Words(self.en, self.zh)


def params_of(function: Callable[..., object]) -> dict[str, Param]:
    """By name: the parameters that are annotated with a `Param`."""
    params = {}
    for name, one in inspect.signature(function).parameters.items():
        if get_origin(one.annotation) is not Annotated:
            continue
        hint, param = get_args(one.annotation)
        if param.type is _FROM_ANNOTATION:
            param = replace(param, type=_type_of(hint, param.en.lower()))
        required = one.default is one.empty
        params[name] = replace(param, required=required, default=None if required else one.default)
    return params


def _type_of(hint: object, what: str) -> ValueType:
    if get_origin(hint) is Literal:
        return Choice(what, get_args(hint))
    if type(None) in get_args(hint):
        return _type_of(get_args(hint)[0], what)
    return Switch() if hint is bool else Text()


def summary_of(function: Callable[..., object]) -> str:
    """Its docstring on one line, for a table."""
    return " ".join((function.__doc__ or "").split())


class _Named(Protocol):
    @property
    def name(self) -> str: ...


Declaration = TypeVar("Declaration", bound=_Named)


def declared_in(modules: Iterable[str], kind: type[Declaration]) -> dict[str, Declaration]:
    """By name, in the order of the source. A later module's takes the place of an earlier one's."""
    members = (one for module in modules for one in vars(pkgutil.resolve_name(module)).values())
    return {one.name: one for one in members if isinstance(one, kind)}
