"""Functions: the small parts from which a node is put together, as its system's descriptor lists them.

A function names what it needs as the parameters of its constructor, and is given that and no more. It can
have what its node offers, and any function that is listed before it, so no two can depend on each other.
A parameter with a default is left to that where the system has no such part.

What a function can ask of its node is a *role*: an abstract class that the node declares, such as "calls for
the emergency brake". The node goes through the functions that play a role, and combines their answers.
"""

import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any, ClassVar, TypeVar

Role = TypeVar("Role")
# What every node offers as `emit`, `remember`, `recall` and `on_order`.
Emit = Callable[..., None]
Remember = Callable[[str, Any], None]
Recall = Callable[[str], Any]
OnOrder = Callable[[Any, Callable[[Any], None]], None]


class Function:
    # The parameter by which later functions ask for this one. If empty, the name of its class in snake case.
    known_as: ClassVar[str] = ""


# By a function's class: the one to build in its place.
Variants = Mapping[type[Function], type[Function]]


class Assembly:
    def __init__(
        self, kinds: Iterable[type[Function]], offered: Mapping[str, object], variants: Variants | None = None
    ) -> None:
        self._parts = dict(offered)
        self._functions: list[Function] = []
        for kind in kinds:
            built = (variants or {}).get(kind, kind)
            function = self._parts[name_of(kind)] = built(**self._arguments(built))
            self._functions.append(function)

    def all(self, role: type[Role]) -> tuple[Role, ...]:
        """Those that play a role, in the descriptor's order. Ask once at the start, not in every cycle."""
        return tuple(function for function in self._functions if isinstance(function, role))

    def one(self, role: type[Role]) -> Role:
        """The function for a role that the node cannot do without, and that only one can play."""
        found = self.all(role)
        if len(found) != 1:
            raise LookupError(f"a node needs one {role.__name__}, and its system lists {len(found)}")
        return found[0]

    def _arguments(self, kind: Callable[..., Function]) -> dict[str, object]:
        arguments = {}
        for name, required in _needs(kind):
            if name in self._parts:
                arguments[name] = self._parts[name]
            elif required:
                raise LookupError(
                    f"{kind.__name__} needs {name!r}, which neither its node nor an earlier function is. "
                    f"There are: {', '.join(self._parts)}."
                )
        return arguments


def name_of(kind: type[Function]) -> str:
    return kind.known_as or re.sub(r"(?<!^)(?=[A-Z])", "_", kind.__name__).lower()


@cache
def _needs(kind: Callable[..., Function]) -> tuple[tuple[str, bool], ...]:
    parameters = inspect.signature(kind).parameters.values()
    return tuple((one.name, one.default is one.empty) for one in parameters)
