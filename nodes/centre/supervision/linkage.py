"""The linkage unit: what each kind of incident asks of cameras, fans, loudspeakers and displays.

Pictures are pushed at the alarm, as they are what a person confirms it by. The rest waits for that, where
the incident is of a kind that is confirmed (GB/T 46097 7.5.1, 7.7).
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Literal, NamedTuple

from railbed.nodes.centre.places import Places
from railbed.nodes.messages.fao.ground import FRONT_CAMERA, Fans, Incident, Notice, TrainPlace, Trouble

View = Literal["station", "platform", "tunnel", "next_platform", "car", "front", "yard"]
Audience = Literal["station", "behind", "ahead", "train", "power"]


class Linkage(NamedTuple):
    views: tuple[View, ...] = ()
    confirm: bool = False
    fans: Fans = Fans.OFF
    notice: Notice = Notice.NONE
    audience: tuple[Audience, ...] = ()


LINKAGES = {
    Trouble.STATION_FIRE: Linkage(("station",), True, Fans.STATION_FIRE, Notice.STATION_FIRE, ("station",)),
    Trouble.TUNNEL_FIRE: Linkage(("tunnel",), True, Fans.TUNNEL_FIRE, Notice.TUNNEL_FIRE, ("behind",)),
    Trouble.HIGH_WATER: Linkage(("tunnel",), True),
    Trouble.FLOOD: Linkage(("tunnel",), True, notice=Notice.DELAY, audience=("behind",)),
    Trouble.POWER_LOSS: Linkage(notice=Notice.POWER_LOSS, audience=("power",)),
    Trouble.TUNNEL_BLOCKED: Linkage((), True, Fans.BLOCKED_TRAIN),
    Trouble.STOP_BUTTON: Linkage(("platform",)),
    Trouble.PLATFORM_DOOR_ISOLATED: Linkage(("platform",), notice=Notice.DOOR_ISOLATED, audience=("behind",)),
    Trouble.TRAIN_DOOR_ISOLATED: Linkage(("car",), notice=Notice.DOOR_ISOLATED, audience=("ahead",)),
    Trouble.TRAIN_FIRE: Linkage(
        ("car", "next_platform"), True, Fans.TRAIN_FIRE, Notice.TRAIN_FIRE, ("train", "ahead")
    ),
    Trouble.OBSTACLE: Linkage(("front",)),
    Trouble.DERAILMENT: Linkage(("front",)),
    Trouble.PASSENGER_CALL: Linkage(("car",)),
    Trouble.RESCUE: Linkage(("front",), notice=Notice.RESCUE, audience=("train",)),
    Trouble.EVACUATION: Linkage(("car",), notice=Notice.EVACUATE, audience=("train", "behind", "ahead")),
    Trouble.WASHER_STOP: Linkage(("yard", "front")),
}


class Demands:
    """The sum of what is asked for in one cycle."""

    def __init__(self, places: Places, trains: Iterable[TrainPlace]) -> None:
        self._places, self._trains = places, trains
        self.platform_cameras: set[int] = set()
        self.tunnel_cameras: set[int] = set()
        self.yard_camera = False
        self.train_cameras: dict[int, int] = {}
        self.tunnel_fans: dict[int, Fans] = defaultdict(lambda: Fans.OFF)
        self.station_fans: dict[int, Fans] = defaultdict(lambda: Fans.OFF)
        self.place_notices: dict[int, Notice] = defaultdict(lambda: Notice.NONE)
        self.train_notices: dict[int, Notice] = defaultdict(lambda: Notice.NONE)

    def add(self, incident: Incident) -> None:
        linkage = LINKAGES[incident.trouble]
        for view in linkage.views:
            self._push(view, incident)
        if linkage.confirm and not incident.confirmed:
            return
        if incident.in_tunnel and incident.platform:
            self.tunnel_fans[incident.platform] = strongest(self.tunnel_fans[incident.platform], linkage.fans)
        if (place := self._place_ahead(incident)) and (
            incident.trouble == Trouble.TRAIN_FIRE or not incident.in_tunnel
        ):
            self.station_fans[place] = strongest(self.station_fans[place], linkage.fans)
        for audience in linkage.audience:
            places, trains = self._reached(audience, incident)
            for notices, numbers in ((self.place_notices, places), (self.train_notices, trains)):
                for number in numbers:
                    notices[number] = foremost(notices[number], linkage.notice)

    def announce(self, place: int, notice: Notice) -> None:
        self.place_notices[place] = foremost(self.place_notices[place], notice)

    def _platform_ahead(self, incident: Incident) -> int:
        return self._places.after.get(incident.platform, 0) if incident.in_tunnel else incident.platform

    def _place_ahead(self, incident: Incident) -> int:
        return self._places.place_of.get(self._platform_ahead(incident), incident.place)

    def _push(self, view: View, incident: Incident) -> None:
        match view:
            case "station":
                self.platform_cameras.update(self._places.platforms_at[incident.place])
            case "platform":
                self.platform_cameras.add(incident.platform)
            case "next_platform":
                self.platform_cameras.add(self._platform_ahead(incident))
            case "tunnel":
                self.tunnel_cameras.add(incident.platform)
            case "car":
                self.train_cameras[incident.train] = min(incident.part, FRONT_CAMERA) or 1
            case "front":
                self.train_cameras[incident.train] = FRONT_CAMERA
            case "yard":
                self.yard_camera = True

    def _reached(self, audience: Audience, incident: Incident) -> tuple[Iterable[int], Iterable[int]]:
        places = self._places
        match audience:
            case "station":
                return [incident.place], ()
            case "behind":
                return [places.place_of.get(incident.platform, 0)], ()
            case "ahead":
                return [self._place_ahead(incident)], ()
            case "train":
                return (), [incident.train]
            case "power":
                held = places.leading_to_power(incident.part)
                sections = {places.track.segments[places.track.platforms[p].segment].section for p in held}
                sections.update(places.ground.power[incident.part].sections)
                return (
                    [places.place_of[platform] for platform in held],
                    [train.train for train in self._trains if train.section in sections],
                )


def foremost(*notices: Notice) -> Notice:
    return Notice(max(notice.value for notice in notices))


def strongest(*modes: Fans) -> Fans:
    return Fans(max(mode.value for mode in modes))
