"""Remote train monitoring: what a train asks or reports, the prompt that it raises, and the command that a
confirmation sends (GB/T 46097 7.7.7, 7.10.2 to 7.10.6). It also carries the supervision's orders for the
train's PA, PIS, CCTV and intercom.
"""

from collections.abc import Callable
from typing import NamedTuple

from railbed.nodes.centre.screens.screen import Prompts
from railbed.nodes.centre.state import TrainState
from railbed.nodes.centre.trains.fleet import Unit, numbered
from railbed.nodes.messages.fao import monitor as fao_monitor
from railbed.nodes.messages.fao.ground import Notice, TrainMedia
from railbed.nodes.messages.fao.monitor import (
    FRONT_CAMERA,
    MediaOrders,
    RemoteAction,
    VehicleStatus,
    WakeState,
)
from railbed.nodes.messages.fao.vobc_ats import Coupling, Formation, TrainAction

# A command whose cause is still there after this long is given again.
AGAIN_S = 10.0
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
_ON_A_TRAIN = {
    Notice.NONE: fao_monitor.Notice.NONE,
    Notice.ARRIVING: fao_monitor.Notice.ARRIVING,
    Notice.DOOR_ISOLATED: fao_monitor.Notice.DOOR_OUT_OF_USE,
    Notice.DELAY: fao_monitor.Notice.DELAY,
    Notice.POWER_LOSS: fao_monitor.Notice.POWER_LOSS,
    Notice.RESCUE: fao_monitor.Notice.RESCUE,
    Notice.TUNNEL_FIRE: fao_monitor.Notice.FIRE,
    Notice.TRAIN_FIRE: fao_monitor.Notice.FIRE,
    Notice.STATION_FIRE: fao_monitor.Notice.FIRE,
    Notice.EVACUATE: fao_monitor.Notice.EVACUATE,
}


class Monitor:
    def __init__(self, prompts: Prompts) -> None:
        self._prompts = prompts
        self._atp_heard_s: dict[int, float] = {}
        self._fit_s: dict[int, float] = {}

    def watch(self, unit: Unit, train: TrainState, signalling_alarms: set[str], now_s: float) -> None:
        ask, name, driverless, wake = self._prompts.ask, unit.name, unit.driverless, unit.wake
        for request, action in _REQUESTS.items() if driverless else ():
            if driverless and getattr(driverless.requests, request) and ask(request, name):
                unit.command(action, now_s, AGAIN_S)
        if driverless and driverless.alarms.door_obstructed and ask("reclose_doors", name):
            unit.command(TrainAction.CLOSE_DOORS, now_s, AGAIN_S)
        for remedy in _REMEDIES if unit.vehicle else ():
            if unit.vehicle and remedy.needed(unit.vehicle):
                answer = ask(remedy.prompt, name)
                if answer:
                    unit.remote(remedy.action, now_s, again_after_s=3 * AGAIN_S)
                elif answer is False and remedy.action == RemoteAction.CONFIRM_FIRE:
                    unit.remote(RemoteAction.RESET_FIRE, now_s, again_after_s=3 * AGAIN_S)
        awake = (
            wake is not None and wake.state == WakeState.AWAKE and unit.monitor.up and not wake.maintenance
        )
        if unit.service.port.up or not awake:
            self._atp_heard_s[unit.number] = now_s
        if now_s - self._atp_heard_s.setdefault(unit.number, now_s) > _ATP_SILENT_S and ask(
            "restart_atp", name
        ):
            unit.remote(RemoteAction.RESTART_ATP, now_s, again_after_s=6 * AGAIN_S)
        if awake and "ato" in signalling_alarms and ask("restart_ato", name):
            unit.remote(RemoteAction.RESTART_ATO, now_s, again_after_s=6 * AGAIN_S)
        if awake:
            train.wakings = 0
            # It refused to sleep, or was woken on the spot.
            train.kept = None if train.kept == "asleep" and not unit.to_vehicle.busy else train.kept
        failed = wake is not None and wake.state == WakeState.WAKE_FAILED
        if not failed:
            self._fit_s[unit.number] = now_s
        rested = now_s - self._fit_s.setdefault(unit.number, now_s) > _UNFIT_S
        if failed and (train.wakings < _MOST_WAKINGS - 1 or rested) and ask("wake_again", name):
            train.wakings += unit.remote(RemoteAction.WAKE, now_s, again_after_s=AGAIN_S)
        if driverless and _formed(train.formation, driverless.coupling):
            train.formation = Formation.KEEP


def _formed(wanted: Formation, coupling: Coupling) -> bool:
    if wanted == Formation.UNCOUPLE:
        return coupling == Coupling.SINGLE
    return coupling in (Coupling.LEADING, Coupling.TRAILING)


def media_orders(unit: Unit, media: TrainMedia | None, now_s: float) -> MediaOrders:
    if not media:
        return MediaOrders()
    if media.reset_call:
        unit.remote(RemoteAction.RESET_CALL, now_s, media.reset_call, again_after_s=3.0)
    display = _ON_A_TRAIN.get(media.notice, fao_monitor.Notice.LIVE)
    return MediaOrders(
        broadcast=_ON_A_TRAIN.get(media.broadcast, fao_monitor.Notice.LIVE),
        display=fao_monitor.Notice.LIVE if media.text and display == fao_monitor.Notice.NONE else display,
        text=media.text,
        camera=media.camera,
        talk_to=media.talk_to,
    )


def cameras(unit: Unit) -> bytes:
    media = unit.media
    return bytes(numbered(media.cameras) + [FRONT_CAMERA] * media.front_camera) if media else b""
