"""What the operator of a maglev line can do beside all that one of a driverless line can."""

from typing import Annotated

from railbed.nodes.centre.places import train_number
from railbed.nodes.core.events.centre import PROMPTS
from railbed.nodes.core.orders.operator import (
    Answer,
    CreepTo,
    Join,
    PairOrder,
    Part,
    RainAndSnow,
    ResetAxleCounter,
    Sweep,
)
from railbed.nodes.core.orders.order import Orders
from railbed.nodes.core.orders.supervision import ChangeRoster
from railbed.topologies.input.declarations import Param, Thing
from railbed.topologies.input.values import Choice
from railbed.topologies.plans.places import find_named
from railbed.topologies.systems.fao.act import ATS, DEPOT, Act, Dir, On, action
from railbed.topologies.systems.fao.operations import Subject, answer

_Prompt = Annotated[str | None, Param("Kind", "类别", Choice("kind of prompt", tuple(PROMPTS)))]
_At = Annotated[str | None, Param("At rest, at", "静态，地点", Thing("destination"))]
_After = Annotated[str | None, Param("On the move, after", "动态，经过车站", Thing("station"))]


def _to_pairs(act: Act, order: PairOrder) -> Orders:
    if order.at and order.after:
        raise act.fails('"at" is at rest and "after" is on the move. Give one of them.')
    return [("ats", order)]


@action("Confirm", "确认", None, "line", "station", "depot")
def confirm(act: Act, kind: _Prompt = None, subject: Subject = None) -> Orders:
    """As on a driverless line, with more kinds of prompt."""
    return answer(act, Answer(True, kind, subject))


@action("Reject", "拒绝", None, "line", "station", "depot")
def reject(act: Act, kind: _Prompt = None, subject: Subject = None) -> Orders:
    """The same."""
    return answer(act, Answer(False, kind, subject))


@action("Couple virtually", "虚拟编组", ATS, "train")
def join(
    act: Act,
    to: Annotated[str, Param("Leader", "领头列车", Thing("train"))],
    at: _At = None,
    after: _After = None,
    dir: Dir = "both",
) -> Orders:
    """Couple a train virtually to the one ahead."""
    if to == act.target:
        raise act.fails(f"{to} cannot follow itself. Name the train ahead of it.")
    return _to_pairs(
        act, Join(train_number(to), train=act.train, at=at or "", after=after or "", direction=dir)
    )


@action("Part the pair", "虚拟解编", ATS, "train")
def part(act: Act, at: _At = None, after: _After = None, dir: Dir = "both") -> Orders:
    """Part a virtual pair, or give up forming it."""
    return _to_pairs(act, Part(train=act.train, at=at or "", after=after or "", direction=dir))


@action("High wind mode", "大风模式", ATS, "line", twice=True)
def high_wind(act: Act, on: On = True) -> Orders:
    """Set or cancel the special mode, which is the one that `rain_and_snow` sets."""
    return act.to_ats(RainAndSnow(on))


@action("Prove the line", "轧道运行", DEPOT, "train")
def sweep(act: Act, on: On = True) -> Orders:
    """Have a train leave first, and prove the line."""
    first = [("depot", ChangeRoster(act.train, service=int(on)))] if act.names.places.depot else []
    return [("ats", Sweep(act.train, on)), *first]


@action("Creep on to", "蠕动目的地", ATS, "train")
def creep_to(act: Act, station: Annotated[str, Param("Station", "车站", Thing("station"))]) -> Orders:
    """Name the station that a train in CAM goes on to."""
    return [("ats", CreepTo(act.train, station))]


@action("Reset an axle counter", "计轴直接复位", ATS, "line")
def reset_counter(act: Act, section: Annotated[str, Param("Section", "区段")]) -> Orders:
    """Reset a section's axle counter. The STC refuses while a train may be there."""
    found = find_named(act.names.ground.track.sections, section, "section", act.names.place)
    return [("ats", ResetAxleCounter(found.id))]
