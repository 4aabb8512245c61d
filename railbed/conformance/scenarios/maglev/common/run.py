"""A small maglev line, and what was seen on its links."""

import math
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager
from typing import Any

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios.common.series import least
from railbed.conformance.scenarios.fao.common import lines, run
from railbed.conformance.scenarios.fao.common.run import says
from railbed.conformance.scenarios.fao.common.screens import relieve_dispatcher
from railbed.nodes.messages.wayside import RouteState

# With no timetable, and with switches that take no more of a scenario's time than they must.
PLAIN = {**lines.PLAIN, "system": "maglev", "timing.points_throw": 3}
IN_THE_DEPOT = {**lines.IN_THE_DEPOT, "driverless.cleaning": 10}
PAIR_IN_A_ROAD = {
    **IN_THE_DEPOT,
    "driverless.asleep": "none",
    "maglev.trains_a_road": 2,
    "maglev.pairs": [{"leader": "T1", "follower": "T2", "form_at": "depot"}],
}
LEAVING_AT_ONCE = {"centre.regulation": "timetable", "centre.service_begins": 0, "fleet.headway": 600}
ALL_DOORS = 0x3F
PAIR = ("T1", "T2")

_ENDS = {
    **run.Run.ends,
    "UnitReport": ("{}.atp", "T*.atp"),
    "MaglevOrders": ("ats", "{}.atp"),
    "MaglevStatus": ("{}.atp", "ats"),
    "MovementAuthority": ("stc*", "{}.atp"),
    "FollowingClaim": ("{}.atp", "stc*"),
    "PartnerPermit": ("stc*", "{}.atp"),
    "MaglevOutputs": ("{}.atp", "{}.vehicle"),
    "TailSensors": ("{}.vehicle", "{}.atp"),
    "PerceptionReport": ("{}.perception", "{}.ato"),
    "PerceptionLines": ("{}.perception", "{}.vehicle"),
    "AxleCounts": ("axles1", "stc1"),
    "InterlockingStatus": ("stc*", "ats"),
    "ResetAnswer": ("stc1", "ats"),
    "RecordPage": ("stc1", "ats"),
    "RegistrationResponse": ("stc1", "{}.atp"),
}


class Run(run.Run):
    ends = _ENDS

    async def ordered(self, step: str, within: float) -> float:
        """Until T2 has this order for its pair: RUN confirms a forming, and NONE a parting."""
        return await self.wait(
            "MaglevOrders", says("pair.step", step), within, "T2", what=f"the ATS's order {step} to the pair"
        )

    async def join(self, within: float, **place: str) -> float:
        """Have T2 follow T1, and wait until they are a pair."""
        self.line.operate("join", "T2", to="T1", **place)
        return await self.ordered("RUN", within)

    def ordered_s(self, train: str, step: str, since: float = 0.0) -> float:
        return self.when("MaglevOrders", says("pair.step", step), since, train)

    def said_s(self, train: str, state: str) -> float:
        """When a unit first told the other that it is in this state."""
        return self.when("UnitReport", says("state", state), train=train)

    def told_ats_s(self, train: str, state: str) -> float:
        return self.when("MaglevStatus", says("state", state), train=train)

    def gap_m(self, t: float) -> float:
        ahead, behind = self.truth(t, "T1"), self.truth(t, "T2")
        return (ahead.tail_m - behind.head_m) * math.copysign(1, behind.head_m - behind.tail_m)

    def least_gap_m(self, since: float = 0.0) -> float:
        return least(self.gap_m(sample.t) for sample in self.samples("T2", since))

    def past_tail_m(self, since: float, until: float = math.inf, ahead: str = "T1") -> list[float]:
        """How far each of T2's authorities reached past the true tail of a train that faces up ahead."""
        return [
            self.chainage_m(one.message.protection) - self.truth(one.t, ahead).tail_m
            for one in self.seen("MovementAuthority", "T2", since, until)
        ]

    def role(self, number: int) -> str:
        """What a segment is for: "road", "transfer", "turnback", or nothing on the running line."""
        return str(self.layout.row("segments", number)["name"].partition(".")[2])

    def routes_taken(self, since: float) -> set[int]:
        return {
            number
            for _, status in self.seen("InterlockingStatus", since=since)
            for number, state in enumerate(status.routes, 1)
            if state == RouteState.IN_USE
        }

    def alarms(self, source: str, since: float = 0.0) -> set[str]:
        """Those of a train or a computer that have come up on the dispatcher's screen."""
        return {
            alarm.partition(":")[0]
            for item in (f"equipment/{source}", f"annunciator/{source}")
            for _, alarms in self.ground.changes("ats", item, since=since)
            for alarm in alarms or ()
        }

    def diagnosis(self, source: str, client: str = "mms_centre") -> list[str]:
        """What the maintenance monitor shows of a train or a computer."""
        return self.ground.listed(client, f"equipment/{source}")

    def emergency_brakes(self, *trains: str) -> list[str]:
        """Their causes, since each train first took up FAM."""
        return [
            cause
            for train in trains
            for cause in self.brakes(
                self.when("DriverlessOutputs", says("mode", "FAM"), train=train) + 1, train=train
            )
        ]

    def authenticated(self, link: str, since: float | None = None) -> bool:
        """Whether messages have crossed a link, lately or since a time, and each with a good MAC."""
        since = max(0.0, self.now - 5) if since is None else since
        packets = self.line.capture.stream(link=link, dropped=False, since=since)
        return {packet.mac for packet in packets if packet.messages} == {"good"}


@asynccontextmanager
async def maglev(
    bench: Bench,
    /,
    stations: Sequence[float] = (0, 250),
    settings: Mapping[str, object] | None = None,
    *,
    by_hand: bool = False,
    **more: Any,
) -> AsyncIterator[Run]:
    """With `by_hand`, the script takes the scripted dispatcher's place once the line has started up."""
    more.setdefault("limits", ((0, 125),))
    async with bench.launch(stations, settings={**PLAIN, **(settings or {})}, **more) as line:
        if by_hand:
            await relieve_dispatcher(line)
        yield Run(bench, line)
