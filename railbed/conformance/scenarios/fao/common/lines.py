"""The small driverless lines that scenarios run on."""

from collections.abc import AsyncIterator, Awaitable, Callable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from railbed.conformance.bench import Bench, Body
from railbed.conformance.scenarios.fao.common.run import Run
from railbed.conformance.scenarios.fao.common.screens import relieve_dispatcher

T = TypeVar("T")
P = ParamSpec("P")

# The trains run as under CBTC, with no timetable, and those in the depot stay there until they are told.
PLAIN = {"system": "fao", "centre.regulation": "none", "centre.service_begins": "20 h"}
# Three cars, with twelve doors a side and six bogies.
SHORT_TRAIN = {"stock.cars": 3, "stock.length_m": 60, "stock.mass_t": 150}
IN_THE_DEPOT = {"signalling.depot": "equipped", "driverless.start": "depot"}
AWAKE = {**IN_THE_DEPOT, "driverless.asleep": "none"}
# T1 is in the first of two roads, and T2 on the line.
TWO_ROADS = AWAKE | {"driverless.start": "line", "trains.T1.from_depot": True}


def placed(*heads_m: float, direction: str = "up") -> dict[str, object]:
    """Settings that put T1, T2, ... at these places."""
    return {
        f"trains.T{number}.{key}": value
        for number, head_m in enumerate(heads_m, 1)
        for key, value in (("start_m", head_m), ("direction", direction))
    }


def going_down(train: str, head_m: float) -> dict[str, object]:
    """Settings that put one train on the other track."""
    return {f"trains.{train}.start_m": head_m, f"trains.{train}.direction": "down"}


@asynccontextmanager
async def driverless(
    bench: Bench,
    /,
    stations: Sequence[float] = (0, 400),
    settings: Mapping[str, object] | None = None,
    *,
    by_hand: bool = True,
    **more: Any,
) -> AsyncIterator[Run]:
    """With `by_hand`, the script takes the scripted dispatcher's place once the line has started up.

    That needs the capture. It is an order to the ATS, so the scenario then says nothing of a vendor's ATS.
    """
    async with bench.launch(stations, settings={**PLAIN, **SHORT_TRAIN, **(settings or {})}, **more) as line:
        if by_hand:
            await relieve_dispatcher(line)
        yield Run(bench, line)


def runs_on(
    launch: Callable[Concatenate[Bench, P], AbstractAsyncContextManager[T]], *args: P.args, **kwargs: P.kwargs
) -> Callable[[Callable[[T, Bench], Awaitable[None]]], Body]:
    """For a scenario of one run: launches a line with these arguments, and hands that to its steps."""

    def decorate(steps: Callable[[T, Bench], Awaitable[None]]) -> Body:
        @wraps(steps)
        async def body(bench: Bench) -> None:
            async with launch(bench, *args, **kwargs) as run:
                await steps(run, bench)

        return body

    return decorate
