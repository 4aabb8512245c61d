"""The commands that the console offers on a line, from the declarations of what its people can do."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from railbed.api.commands import Button, Staff, as_declared, commands_of
from railbed.api.crew import Crew
from railbed.api.line import Line
from railbed.nodes.core.words import Words
from railbed.topologies.input.declarations import Param, params_of
from railbed.topologies.run.system import System
from railbed.topologies.systems.operation import actions_of
from railbed.topologies.systems.traits import has
from railbed.web.console.tables import PlatformName

_BY_HAND = Words("By hand, on the train", "车上人工操作")


class Offer(NamedTuple):
    name: str
    words: Words
    # The kind of thing that it is given to, or "line".
    on: str
    # Called as act(target, **params), without a target on "line". A platform comes as a PlatformName.
    act: Callable[..., object]
    params: Mapping[str, Param]
    # The console asks a second time before it sends this.
    confirm: bool = False
    # The scripted dispatcher is sent away first, or they would give the confirmation that is the person's.
    takes_desk: bool = False
    also_on: tuple[str, ...] = ()
    # The heading that it is listed under.
    group: Words | None = None


def offers(line: Line, system: System) -> list[Offer]:
    crew = _of_crew(line, system) if has(system, "driverless") else ()
    return [*_of_dispatcher(line, system), *crew, *_of_operators(line, system)]


def _buttons(kind: type[Staff], system: System) -> Iterator[tuple[Callable[..., object], Button, Offer]]:
    for method in commands_of(kind).values():
        command = as_declared(method)
        for button in command.buttons if has(system, command.needs) else ():
            words, params = Words(button.en, button.zh), params_of(method)
            offer = Offer(
                button.name, words, command.on, method, params, button.confirm, also_on=command.also_on
            )
            yield method, button, offer


def _of_dispatcher(line: Line, system: System) -> Iterator[Offer]:
    dispatcher = line.dispatcher

    def give(method: Callable[..., object], button: Button, target: Any = None, /, **given: object) -> object:
        if isinstance(target, PlatformName):
            target, given["direction"] = target
        first = [] if target is None else [button.target(target)]
        result = method(dispatcher, *first, **given, **button.fixed)
        if as_declared(method).two_steps and not dispatcher.is_asked_again:
            # The console has asked twice by now, so the centre gets both steps.
            dispatcher.confirm()
        return result

    for method, button, offer in _buttons(type(dispatcher), system):
        if as_declared(method).two_steps:
            offer = offer._replace(
                takes_desk=dispatcher.is_asked_again, confirm=not dispatcher.is_asked_again
            )
        yield offer._replace(act=partial(give, method, button))


def _of_crew(line: Line, system: System) -> Iterator[Offer]:
    def give(method: Callable[..., object], train: str, /, **given: object) -> object:
        return method(line.crew(train), **given)

    for method, _, offer in _buttons(Crew, system):
        yield offer._replace(act=partial(give, method), group=_BY_HAND)


def _of_operators(line: Line, system: System) -> Iterator[Offer]:
    for action in actions_of(system).values():
        for on in action.on if action.desk else ():
            params = {
                name: param
                for name, param in action.params.items()
                if len(action.on) == 1 or on in (param.only_on or action.on)
            }
            act = partial(line.operate, action.name)
            yield Offer(
                f"{action.name}_{on}",
                action.words,
                on,
                act,
                params,
                takes_desk=action.twice,
                group=action.desk,
            )
