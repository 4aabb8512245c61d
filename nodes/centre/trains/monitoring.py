"""Remote train monitoring: what a train asks or reports, the prompt that it raises, and the command that a
confirmation sends (GB/T 46097 7.7.7, 7.10.2 to 7.10.6).
"""

from collections.abc import Callable
from typing import NamedTuple

from railbed.nodes.centre.alarms.board import AlarmBoard
from railbed.nodes.centre.command_queue import AGAIN_S
from railbed.nodes.centre.roles import Plans
from railbed.nodes.centre.screens.screen import Prompts
from railbed.nodes.centre.trains.fleet import Fleet, Unit
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.monitor import (
    RemoteAction,
    VehicleStatus,
    WakeState,
)
from railbed.nodes.messages.fao.vobc_ats import Coupling, DriverlessStatus, Formation, TrainAction

_MOST_WAKINGS = 3
# An unfit train is then tried at this interval, as what failed may have been put right meanwhile.
_UNFIT_S = 240.0
# Longer than an ATP takes to start and to find the ATS.
_ATP_SILENT_S = 20.0

_REQUESTS = {
    "cam": TrainAction.CONFIRM_CAM,
    "rrm": TrainAction.CONFIRM_RRM,
    "overrun": TrainAction.CONFIRM_OVERRUN,
    "cleared": TrainAction.CONFIRM_CLEARED,
    "evacuation": TrainAction.AUTHORISE_EVACUATION,
}
_EQUIPMENT = (
    *("traction", "brake_control", "network", "lights", "air_conditioning"),
    *("compressor", "doors", "loudspeakers", "displays", "cameras", "running_gear", "wheel_rail"),
    "pantograph",
)


class _Remedy(NamedTuple):
    prompt: str
    needed: Callable[[VehicleStatus], object]
    action: RemoteAction


_REMEDIES = (
    _Remedy("train_fire", lambda v: v.cars_on_fire and not v.fire_confirmed, RemoteAction.CONFIRM_FIRE),
    _Remedy("reset_brake_breaker", lambda v: v.alarms.brake_breaker, RemoteAction.RESET_BRAKE_BREAKER),
    _Remedy("release_parking_brake", lambda v: v.alarms.parking_brake, RemoteAction.RELEASE_PARKING_BRAKE),
    _Remedy("force_release", lambda v: v.bogies_stuck & ~v.bogies_released, RemoteAction.FORCE_RELEASE),
    _Remedy(
        "reset_equipment",
        lambda v: any(getattr(v.alarms, one) for one in _EQUIPMENT),
        RemoteAction.RESET_EQUIPMENT,
    ),
)


class RemoteMonitoring(Function, Plans):
    def __init__(self, fleet: Fleet, alarms: AlarmBoard, prompts: Prompts) -> None:
        self._units, self._alarms, self._ask = fleet.units.values(), alarms.by_source, prompts.ask
        self._atp_heard_s: dict[int, float] = {}
        self._fit_s: dict[int, float] = {}

    def plan(self, now_s: float) -> None:
        for unit in self._units:
            unit.to_atp.expire(now_s)
            wake = unit.wake
            awake = bool(wake and wake.state == WakeState.AWAKE and unit.monitor.up and not wake.maintenance)
            if unit.driverless:
                self._answer_requests(unit, unit.driverless, now_s)
            if unit.vehicle:
                self._remedy(unit, unit.vehicle, now_s)
            self._restart_computers(unit, awake, now_s)
            self._wake_again(unit, awake, now_s)
            if unit.driverless and _formed(unit.state.formation, unit.driverless.coupling):
                unit.state.formation = Formation.KEEP

    def _answer_requests(self, unit: Unit, status: DriverlessStatus, now_s: float) -> None:
        for request, action in _REQUESTS.items():
            if getattr(status.requests, request) and self._ask(request, unit.name):
                unit.command(action, now_s, AGAIN_S)
        if status.alarms.door_obstructed and self._ask("reclose_doors", unit.name):
            unit.command(TrainAction.CLOSE_DOORS, now_s, AGAIN_S)

    def _remedy(self, unit: Unit, vehicle: VehicleStatus, now_s: float) -> None:
        for remedy in _REMEDIES:
            if remedy.needed(vehicle):
                answer = self._ask(remedy.prompt, unit.name)
                if answer:
                    unit.remote(remedy.action, now_s, again_after_s=3 * AGAIN_S)
                elif answer is False and remedy.action == RemoteAction.CONFIRM_FIRE:
                    unit.remote(RemoteAction.RESET_FIRE, now_s, again_after_s=3 * AGAIN_S)

    def _restart_computers(self, unit: Unit, awake: bool, now_s: float) -> None:
        if unit.service.port.up or not awake:
            self._atp_heard_s[unit.number] = now_s
        silent_s = now_s - self._atp_heard_s.setdefault(unit.number, now_s)
        if silent_s > _ATP_SILENT_S and self._ask("restart_atp", unit.name):
            unit.remote(RemoteAction.RESTART_ATP, now_s, again_after_s=6 * AGAIN_S)
        if awake and "ato" in self._alarms.get(unit.name, ()) and self._ask("restart_ato", unit.name):
            unit.remote(RemoteAction.RESTART_ATO, now_s, again_after_s=6 * AGAIN_S)

    def _wake_again(self, unit: Unit, awake: bool, now_s: float) -> None:
        train = unit.state
        if awake:
            train.wakings = 0
            # It refused to sleep, or was woken on the spot.
            train.kept = None if train.kept == "asleep" and not unit.to_vehicle.busy else train.kept
        failed = unit.wake is not None and unit.wake.state == WakeState.WAKE_FAILED
        if not failed:
            self._fit_s[unit.number] = now_s
        rested = now_s - self._fit_s.setdefault(unit.number, now_s) > _UNFIT_S
        if failed and (train.wakings < _MOST_WAKINGS - 1 or rested) and self._ask("wake_again", unit.name):
            train.wakings += unit.remote(RemoteAction.WAKE, now_s, again_after_s=AGAIN_S)


def _formed(wanted: Formation, coupling: Coupling) -> bool:
    if wanted == Formation.UNCOUPLE:
        return coupling == Coupling.SINGLE
    return coupling in (Coupling.LEADING, Coupling.TRAILING)
