"""How an action of a driverless line's operators (GB/T 46097 chapter 9) is declared, and then checked."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, NamedTuple

from msgspec.structs import replace

from railbed.nodes.centre.places import train_number
from railbed.nodes.core.orders.operator import Operation
from railbed.nodes.core.orders.order import Orders
from railbed.nodes.core.words import Words
from railbed.topologies.errors import InputError
from railbed.topologies.input.declarations import Param, Thing, params_of, summary_of
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.values import Duration, Integer
from railbed.topologies.run.system import System
from railbed.topologies.systems.fao.ground_names import Names
from railbed.topologies.systems.operation import Action

ATS = Words("Centre ATS", "中心 ATS")
DEPOT = Words("Depot", "车辆基地")

TIME = Duration(0, 30 * 24 * 3600)
On = Annotated[bool, Param("On", "投入")]
At = Annotated[float, Param("At, from the run's start", "时间（自运行开始）", TIME)]
Dir = Annotated[Literal["up", "down", "both"], Param("Direction", "方向", only_on=("station",))]
Service = Annotated[int | None, Param("Service", "服务号", Integer(0, 200))]


class Act(NamedTuple):
    """An action as it is given, with its target checked."""

    names: Names
    action: str
    twice: bool
    # Of the target.
    kind: str
    target: str

    @property
    def train(self) -> int:
        return train_number(self.target)

    @property
    def number(self) -> int:
        """The target's, from 1."""
        return self.names.number(self.kind, self.target)

    def platforms(self, direction: str) -> list[int]:
        return self.names.platforms(self.target, direction)

    def fails(self, cause: str) -> InputError:
        return InputError(f"{self.names.place}: {cause}")

    def to_ats(self, order: Operation, *, twice: bool = False) -> Orders:
        """For the trains that the target stands for, unless the order names its own."""
        trains = {"train": (self.target,), "line": tuple(self.names.ground.trains)}.get(self.kind, ())
        zone = self.number if self.kind == "zone" else None
        prompt = (self.action, self.target) if twice or self.twice else None
        return [("ats", replace(order, trains=order.trains or trains, zone=zone, prompt=prompt))]

    def check_service(self, service: int | None) -> None:
        services = [duty.service for duty in self.names.config.duties]
        if service and service not in services:
            raise self.fails(f"the plan has no service {service}. It has {', '.join(map(str, services))}.")


def action(
    en: str, zh: str, desk: Words | None, *on: str, twice: bool = False
) -> Callable[[Callable[..., Orders]], Action]:
    """Makes an action of a function: it has the function's name, annotated parameters and docstring."""

    def declare(send: Callable[..., Orders]) -> Action:
        name, params = send.__name__, params_of(send)

        def orders(system: System, target: str, given: Mapping[str, object]) -> Orders:
            names = Names(system, f"operate({shown(name)})")
            if target == "line" and "line" not in on:
                kinds = " or ".join(on).replace("_", " ")
                raise InputError(f"{names.place}: the target is missing. Name a {kinds}.")
            return send(Act(names, name, twice, *names.find(on, target)), **_checked(names, params, given))

        return Action(name, Words(en, zh), summary_of(send), desk, on, params, twice, orders)

    return declare


def _checked(names: Names, params: Mapping[str, Param], given: Mapping[str, object]) -> dict[str, Any]:
    if "dir" in params and "direction" in given:
        if "dir" in given:
            raise InputError(f'{names.place}: "direction" and "dir" are the same. Give one of them.')
        given = {"dir" if key == "direction" else key: value for key, value in given.items()}
    if stray := [key for key in given if key not in params]:
        if not params:
            raise InputError(f"{names.place}: it takes no keywords. Leave {shown(stray[0])} out.")
        raise unknown(names.place, "keyword", stray[0], params)
    values = {}
    for key, param in params.items():
        place = f"{names.place}, {key}"
        if (value := given.get(key)) is None:
            if param.required:
                raise InputError(f'{names.place}: "{key}" is missing. Add it.')
        elif isinstance(param.type, Thing):
            values[key] = names.find([param.type.kind], value, place)[1]
        else:
            values[key] = param.type.read(value, place, argument=True)
    return values
