"""The link to a train's wake-up unit, which is up while the train sleeps. It carries remote commands, and
the supervision's orders for the train's PA, PIS, CCTV and intercom.
"""

from railbed.nodes.centre.records import Records
from railbed.nodes.centre.ring.switch import Ring
from railbed.nodes.centre.roles import Reports
from railbed.nodes.centre.trains.fleet import Fleet, Unit, numbered
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao import monitor as fao_monitor
from railbed.nodes.messages.fao.ground import Notice, SupervisionReport, TrainMedia
from railbed.nodes.messages.fao.monitor import FRONT_CAMERA, MediaOrders, RemoteAction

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


class VehicleLink(Function, Reports):
    def __init__(self, fleet: Fleet, records: Records, ring: Ring) -> None:
        self._units, self._records, self._ring = fleet.units.values(), records, ring

    def report(self, now_s: float) -> None:
        supervision = self._ring.last(SupervisionReport)
        media = {one.train: one for one in supervision.media} if supervision else {}
        for unit in self._units:
            orders = media_orders(unit, media.get(unit.number), now_s)
            unit.monitor.send(orders, *unit.to_vehicle.due(now_s), *self._records.request(unit.monitor.name))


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
