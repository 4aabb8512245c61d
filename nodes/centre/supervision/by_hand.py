"""What an operator has set by hand on a PA, PIS, CCTV or ventilation dialogue (GB/T 46097 9.1, 9.2).

It adds to what the linkages ask for, and so can never silence an alarm or stop its fans.
"""

from collections.abc import Iterable
from typing import Any

from msgspec import Struct

from railbed.nodes.centre.places import Places
from railbed.nodes.centre.supervision.linkage import foremost, strongest
from railbed.nodes.core.orders.supervision import (
    Broadcast,
    Intercom,
    MediaOrder,
    Publish,
    ShowCar,
    ShowPlace,
    Ventilate,
)
from railbed.nodes.messages.fao.ground import (
    Fans,
    Notice,
    PlaceEquipment,
    PlacePlant,
    PlatformPlant,
    TrainPlace,
)


class ByHand(Struct):
    """For one place or one train."""

    broadcast: Notice = Notice.NONE
    notice: Notice = Notice.NONE
    text: str = ""
    intercom: bool = False
    # A train's is a car. A place's are ("platform" or "tunnel", platform), or ("yard", 0).
    car_camera: int = 0
    cameras: list[tuple[str, int]] = []
    # The tunnels in which the fans run as for a blocked train.
    ventilated: list[int] = []

    def obey(self, order: MediaOrder) -> None:
        match order:
            case Broadcast():
                self.broadcast = order.notice
            case Publish():
                self.notice, self.text = order.notice, order.text
            case Intercom():
                self.intercom = order.on
            case ShowCar():
                self.car_camera = order.car * order.on
            case ShowPlace():
                self.cameras = _with(self.cameras, [(order.view, p) for p in order.platforms], order.on)
            case Ventilate():
                self.ventilated = _with(self.ventilated, order.platforms, order.on)

    def added_to(self, plant: PlacePlant) -> PlacePlant:
        platforms = tuple(
            PlatformPlant(
                one.platform,
                strongest(one.tunnel_fans, Fans.BLOCKED_TRAIN)
                if one.platform in self.ventilated
                else one.tunnel_fans,
                one.platform_camera or ("platform", one.platform) in self.cameras,
                one.tunnel_camera or ("tunnel", one.platform) in self.cameras,
            )
            for one in plant.platforms
        )
        return PlacePlant(
            plant.power,
            platforms,
            plant.fans,
            foremost(plant.broadcast, self.broadcast),
            foremost(plant.notice, self.notice),
            self.text.encode() or plant.text,
            plant.yard_camera or ("yard", 0) in self.cameras,
            plant.intercom or self.intercom,
        )


def _with(items: list[Any], changed: Iterable[Any], on: bool) -> list[Any]:
    return sorted({*items, *changed} if on else {*items} - {*changed})


def failed_units(state: PlaceEquipment | TrainPlace) -> list[str]:
    blind = (
        state.cameras_failed if isinstance(state, TrainPlace) else not all(c.working for c in state.cameras)
    )
    units = {"loudspeakers": state.loudspeakers_failed, "displays": state.displays_failed, "cameras": blind}
    return [unit for unit, failed in units.items() if failed]


def plant_shown(places: Places, place: int, plant: PlacePlant) -> dict[str, dict[str, str]]:
    """By group and subject, as the place's own screen and the centre's show it."""
    name, own = places.names[place], [one for one in plant.platforms if one.platform in places.after]
    fans = {name: plant.fans} | {places.tunnel_name(one.platform): one.tunnel_fans for one in own}
    video = [places.platform_name(one.platform) for one in own if one.platform_camera]
    video += [places.tunnel_name(one.platform) for one in own if one.tunnel_camera] + [
        name
    ] * plant.yard_camera
    notices = {"broadcast": plant.broadcast, "notice": plant.notice}
    return {
        "power": {
            places.ground.power[index].name: "live" if live else "dead"
            for index, live in zip(places.power_at[place], plant.power, strict=False)
        },
        "fans": {subject: mode.name.lower() for subject, mode in fans.items() if mode != Fans.OFF},
        "video": dict.fromkeys(video, "live"),
        **{group: {name: one.name.lower()} if one != Notice.NONE else {} for group, one in notices.items()},
        "text": {name: plant.text.decode(errors="replace")} if plant.text else {},
        "intercom": {name: "talking"} if plant.intercom else {},
    }
