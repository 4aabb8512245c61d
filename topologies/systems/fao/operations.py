"""What an operator of a driverless line does at the centre's ATS and at remote train monitoring."""

import re
from typing import Annotated, Literal

from railbed.nodes.centre.routing.junctions import Junction
from railbed.nodes.core.events.centre import DRIVERLESS_PROMPTS, SUPERVISION_PROMPTS
from railbed.nodes.core.orders.operator import (
    Answer,
    AuthoriseFam,
    Brake,
    CancelZone,
    Clear,
    CommandTrain,
    Depart,
    Form,
    RainAndSnow,
    Regulate,
    Remote,
    Renumber,
    SaveEnergy,
    SendToRescue,
    SetWork,
    Tune,
    TurnShort,
)
from railbed.nodes.core.orders.order import Orders
from railbed.nodes.core.words import Words
from railbed.nodes.messages.fao.monitor import RemoteAction
from railbed.nodes.messages.fao.vobc_ats import Formation, TrainAction, Work
from railbed.nodes.track.data import UP
from railbed.topologies.input.declarations import Param, Thing
from railbed.topologies.input.values import Choice, Duration, Integer, Text
from railbed.topologies.systems.fao.act import ATS, Act, At, Dir, On, Service, action

MONITORING = Words("Train monitoring", "列车远程监控")

Subject = Annotated[str | None, Param("Subject", "对象")]
_Prompt = Annotated[str | None, Param("Kind", "类别", Choice("kind of prompt", tuple(DRIVERLESS_PROMPTS)))]
_VIA = Param("At", "折返地点", Thing("junction"))
_CONDITION = Choice("working condition", ["automatic", *(w.name.lower() for w in Work if w != Work.NONE)])


def answer(act: Act, order: Answer) -> Orders:
    if act.kind != "line":
        return [(act.names.places.node(act.names.place_number(act.target)), order)]
    if order.kind:
        return [("iscs" if order.kind in SUPERVISION_PROMPTS else "ats", order)]
    return [("ats", order), ("iscs", order)]


def _junction(act: Act, name: str) -> Junction:
    return next(one for one in act.names.places.junctions.values() if one.stop.station == name)


def _shares(act: Act, shares: str | None) -> tuple[int, ...]:
    """Such as "2:1": one for each service, in the order of the topology."""
    if shares is None:
        return ()
    names = [circuit.name for circuit in act.names.ground.circuits]
    parts = [part.strip() for part in shares.split(":")]
    if (
        len(parts) != len(names)
        or not all(re.fullmatch(r"[0-9]{1,2}", part) for part in parts)
        or not any(map(int, parts))
    ):
        raise act.fails(
            f"shares needs a number from 0 to 99 for each service ({', '.join(names)}), and not all 0. "
            f'Write it as "{":".join("1" * len(names))}".'
        )
    return tuple(map(int, parts))


def _other_train(act: Act, key: str, train: str) -> str:
    if train == act.target:
        raise act.fails(f'"{key}" is {train} itself. Name the other train.')
    return train


def _remote(act: Act, remote: RemoteAction, argument: int = 0) -> Orders:
    return act.to_ats(Remote([(remote, int(argument))]))


@action("Confirm", "确认", None, "line", "station", "depot")
def confirm(act: Act, kind: _Prompt = None, subject: Subject = None) -> Orders:
    """Say yes to the open prompts, or to those of a kind or a subject."""
    return answer(act, Answer(True, kind, subject))


@action("Reject", "拒绝", None, "line", "station", "depot")
def reject(act: Act, kind: _Prompt = None, subject: Subject = None) -> Orders:
    """Say no to them."""
    return answer(act, Answer(False, kind, subject))


@action("Remote emergency brake", "远程紧急制动", ATS, "train", "zone", "line")
def brake(act: Act) -> Orders:
    """Apply the emergency brake."""
    return act.to_ats(Brake(True))


@action("Release the remote brake", "缓解远程紧急制动", ATS, "train", "zone", "line", twice=True)
def release_brake(act: Act) -> Orders:
    """Release it."""
    return act.to_ats(Brake(False))


@action("Rain and snow mode", "雨雪模式", ATS, "line", twice=True)
def rain_and_snow(act: Act, on: On = True) -> Orders:
    """Set or cancel the mode."""
    return act.to_ats(RainAndSnow(on))


@action("Authority for FAM", "FAM 授权", ATS, "train")
def authorise_fam(act: Act, on: On = True) -> Orders:
    """Give or take away the authority to run in FAM."""
    return act.to_ats(AuthoriseFam(on))


@action("Regulation", "运行调整模式", ATS, "line")
def regulate(
    act: Act,
    mode: Annotated[Literal["timetable", "headway", "manual"], Param("Mode", "模式")],
    headway: Annotated[float | None, Param("Headway", "运行间隔", Duration(10, 24 * 3600))] = None,
    trains: Annotated[int | None, Param("Trains", "列车数量", Integer(1, 200))] = None,
    via: Annotated[str | None, _VIA] = None,
    shares: Annotated[str | None, Param("Shares of the services", "交路比例", Text())] = None,
) -> Orders:
    """Choose the regulation. A plan by headway waits to be confirmed."""
    if mode == "headway" and (headway is None) == (trains is None):
        raise act.fails('mode "headway" needs either headway or trains. Give one of them.')
    if mode != "headway" and (
        stray := "headway" if headway else "trains" if trains else "via" if via else shares and "shares"
    ):
        raise act.fails(f'{stray} belongs to mode "headway". Leave it out.')
    if (trains or 0) > (fleet := len(act.names.ground.trains)):
        raise act.fails(f"the fleet has {fleet} trains. Ask for no more.")
    turn = _junction(act, via).stop if via else None
    if turn and act.names.places.network.bound_of(turn) != UP:
        raise act.fails(
            f"trains go down into {turn.station}, and a plan by headway runs from the first station. "
            "Name a junction that they go up into, or write a timetable."
        )
    return act.to_ats(
        Regulate(mode, headway, trains, turn.id if turn else 0, _shares(act, shares)), twice=mode == "headway"
    )


@action("Regulation's limits", "调整参数", ATS, "line")
def tune(
    act: Act,
    least_dwell: Annotated[float | None, Param("Least dwell", "最短停站时间", Duration(1, 3600))] = None,
    lowest_level: Annotated[
        int | None, Param("Lowest run level (%)", "最低运行等级（%）", Integer(30, 100))
    ] = None,
) -> Orders:
    """Change the regulation's limits."""
    return act.to_ats(Tune(least_dwell, lowest_level))


@action("Save energy", "节能运行", ATS, "line")
def save_energy(act: Act, on: On = True) -> Orders:
    """Spend spare time on running more slowly."""
    return act.to_ats(SaveEnergy(on))


@action("Depart at once", "立即发车", ATS, "station")
def depart(act: Act, dir: Dir = "both") -> Orders:
    """Send the train at a platform off at once."""
    return act.to_ats(Depart(act.platforms(dir)))


@action("Clear of passengers", "清客", ATS, "train")
def clear(act: Act, on: On = True) -> Orders:
    """Empty a train at its next platform."""
    return act.to_ats(Clear(on))


@action("Train number", "车次管理", ATS, "train")
def number(
    act: Act,
    service: Service = None,
    trip: Annotated[int | None, Param("Trip", "车次号", Integer(0, 0xFFFF))] = None,
    destination: Annotated[str | None, Param("Destination", "目的地", Thing("destination"))] = None,
) -> Orders:
    """Put a train on a service (0 for none), or give it a number or a destination."""
    by_hand = trip is not None or destination is not None
    if (service and by_hand) or (service is None and not by_hand):
        raise act.fails("give a service to work, service=0 for none, or else a trip, a destination or both.")
    act.check_service(service)
    return act.to_ats(Renumber(service, trip, destination))


@action("Turn back short", "小交路折返", ATS, "train")
def turn_short(act: Act, via: Annotated[str, _VIA], on: On = True) -> Orders:
    """Empty a train before a crossover or siding, and turn it back there."""
    return act.to_ats(TurnShort(_junction(act, via).stop.id, on))


@action("Couple", "联挂", ATS, "train")
def couple(act: Act, to: Annotated[str, Param("To train", "目标车", Thing("train"))], at: At = 0.0) -> Orders:
    """Have a train run up to the one ahead and couple."""
    roles = {act.target: Formation.APPROACH, _other_train(act, "to", to): Formation.RECEIVE}
    return act.to_ats(Form(roles, at, trains=tuple(roles)))


@action("Uncouple", "解编", ATS, "train")
def uncouple(act: Act, at: At = 0.0) -> Orders:
    """Part a coupled train."""
    return act.to_ats(Form({act.target: Formation.UNCOUPLE}, at))


@action("Rescue", "故障列车救援", ATS, "train")
def rescue(
    act: Act, by: Annotated[str, Param("By train", "救援列车", Thing("train"))], on: On = True
) -> Orders:
    """Send a train, with no stops, to fetch a failed one."""
    return act.to_ats(SendToRescue(act.train * on, trains=(_other_train(act, "by", by),)))


@action("Cancel the protection zone", "取消防护区", ATS, "train")
def cancel_zone(act: Act) -> Orders:
    """Cancel the protection zone round a train."""
    return [("ats", CancelZone(act.train))]


@action("Wake", "唤醒", MONITORING, "train")
def wake(act: Act) -> Orders:
    """Wake a train."""
    return _remote(act, RemoteAction.WAKE)


@action("Sleep", "休眠", MONITORING, "train")
def sleep(act: Act) -> Orders:
    """Send a train to sleep."""
    return _remote(act, RemoteAction.SLEEP)


@action("Working condition", "设置工况", MONITORING, "train")
def work(act: Act, condition: Annotated[str, Param("Condition", "工况", _CONDITION)]) -> Orders:
    """Set the working condition."""
    return act.to_ats(SetWork(Work.__members__.get(condition.upper())))


@action("Open the doors", "远程开门", MONITORING, "train")
def open_doors(act: Act) -> Orders:
    """Open the doors."""
    return act.to_ats(CommandTrain(TrainAction.OPEN_DOORS))


@action("Close the doors", "远程关门", MONITORING, "train", twice=True)
def close_doors(act: Act) -> Orders:
    """Close them."""
    return act.to_ats(CommandTrain(TrainAction.CLOSE_DOORS))


@action("Release a stuck brake", "远程制动缓解", MONITORING, "train", twice=True)
def release_vehicle_brake(
    act: Act, what: Annotated[Literal["parking", "bogies"], Param("Brake", "制动类型")]
) -> Orders:
    """Release a brake that sticks."""
    return _remote(
        act, RemoteAction.RELEASE_PARKING_BRAKE if what == "parking" else RemoteAction.FORCE_RELEASE
    )


@action("Reset", "远程复位", MONITORING, "train")
def reset(
    act: Act,
    what: Annotated[Literal["equipment", "brake_breaker", "fire"], Param("Part", "对象")] = "equipment",
) -> Orders:
    """Reset a fault or a fire alarm."""
    return _remote(act, RemoteAction[f"RESET_{what.upper()}"])


@action("Restart", "远程重启", MONITORING, "train")
def restart(act: Act, unit: Annotated[Literal["atp", "ato"], Param("Unit", "单元")]) -> Orders:
    """Restart an onboard computer."""
    return _remote(act, RemoteAction.RESTART_ATP if unit == "atp" else RemoteAction.RESTART_ATO)


@action("Lights", "照明", MONITORING, "train")
def lights(act: Act, on: On = True) -> Orders:
    """Switch the lights."""
    return _remote(act, RemoteAction.LIGHTS, on)


@action("Air conditioning", "空调", MONITORING, "train")
def air_conditioning(
    act: Act,
    on: On = True,
    temperature: Annotated[int | None, Param("Temperature (°C)", "温度（°C）", Integer(16, 30))] = None,
) -> Orders:
    """Switch it, and set its temperature."""
    then = [(RemoteAction.TEMPERATURE, temperature)] if temperature else []
    return act.to_ats(Remote([(RemoteAction.AIR_CONDITIONING, int(on)), *then]))


@action("Pantograph", "受电弓", MONITORING, "train")
def pantograph(act: Act, on: On = True) -> Orders:
    """Raise or lower it."""
    return _remote(act, RemoteAction.PANTOGRAPH, on)
