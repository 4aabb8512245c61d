"""A command of the dispatcher or of a train's crew, declared on the method that gives it.

The method's annotated parameters are checked before it is called, and the console's forms and the docs'
tables are made from them.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeVar, cast

from railbed.topologies.input.declarations import params_of
from railbed.topologies.run.launcher import Launcher
from railbed.topologies.systems.descriptor import Trait
from railbed.topologies.systems.traits import require


class Staff:
    def __init__(self, launcher: Launcher) -> None:
        self._launcher = launcher
        self._system = launcher.system


Method = TypeVar("Method", bound=Callable[..., object])


@dataclass(frozen=True)
class Button:
    """One way in which the console offers a command."""

    name: str
    en: str
    zh: str
    # The arguments that set it apart from the command's other buttons.
    fixed: Mapping[str, object] = field(default_factory=dict)
    # The console asks a second time before it sends this.
    confirm: bool = False
    # From the name of the selected thing to the command's first argument.
    target: Callable[[str], object] = str


class Command:
    """A decorator. `on` is the kind of thing that the command is given to, or "line"."""

    def __init__(
        self,
        on: str = "",
        *buttons: Button,
        needs: Trait | None = None,
        also_on: tuple[str, ...] = (),
        two_steps: bool = False,
    ) -> None:
        self.on, self.buttons, self.needs = on, buttons, needs
        # Other kinds of thing that offer it, and fill in the parameters that they know.
        self.also_on = also_on
        # It takes effect only after `confirm()`.
        self.two_steps = two_steps

    def __call__(self, method: Method) -> Method:
        name, signature, params = method.__name__, inspect.signature(method), params_of(method)

        @wraps(method)
        def checked(person: Staff, /, *given: object, **named: object) -> object:
            require(person._system, self.needs, name)
            bound = signature.bind(person, *given, **named)
            for key, param in params.items():
                if key in bound.arguments and (param.required or bound.arguments[key] is not param.default):
                    bound.arguments[key] = param.type.read(
                        bound.arguments[key], f"{name}, {key}", argument=True
                    )
            return method(*bound.args, **bound.kwargs)

        cast(Any, checked).command = self
        return cast(Method, checked)


def as_declared(method: object) -> Command:
    """For a subclass that gives the same command in another way."""
    command: Command = cast(Any, method).command
    return command


def commands_of(kind: type[Staff]) -> dict[str, Callable[..., object]]:
    """By name: the declared methods, in the order of the source."""
    members = {name: one for base in reversed(kind.__mro__) for name, one in vars(base).items()}
    return {name: one for name, one in members.items() if hasattr(one, "command")}
