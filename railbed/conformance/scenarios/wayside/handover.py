"""What two zone controllers and a train tell each other at a boundary, held against the truth."""

from itertools import compress
from typing import Any

from railbed.conformance.bench import Bench, Clause, Sample
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.moment import Moment, after
from railbed.conformance.scenarios.common.series import (
    Heard,
    at,
    every,
    first,
    first_s,
    in_turn,
    last,
    least,
    most,
)
from railbed.conformance.scenarios.common.wayside import TRAIN_M, Watch, Way, least_room_m, standing, ways
from railbed.nodes.messages.zc_zc import NO_TRAIN, SECTION_OCCUPIED, SILENT_TRAIN

_ZONES = {"signalling.zones": 2}
# T/CAMET 04011.2: a reason for deregistering.
_FOR_HANDOVER = 0x01
# What a zone controller passes on of a train's report as it came.
_PASSED_ON = (
    "direction", "cab_active", "envelope", "controlling_zc", "standing", "emergency_brake", "level", "mode",
    "reversing", "complete", "length_cm", "overhang_cm", "forward", "speed_cmps",
)  # fmt: skip


class _Crossing:
    """T1's way over the boundary on one track."""

    def __init__(self, watch: Watch, way: Way, samples: list[Sample]) -> None:
        self.watch, self.way, self.samples = watch, way, samples
        self.boundary = first(
            (b for b in watch.layout["boundaries"] if b["direction"] == way.sign), "a boundary"
        )
        self.near, self.far = self.boundary["from_zone"], self.boundary["to_zone"]
        self.behind, self.ahead = f"zc{self.near}", f"zc{self.far}"

    def head_past_m(self, t: float) -> float:
        return float(self.way.sign * (at(self.samples, t).head_m - self.boundary["at_m"]))

    def rows(self, src: str, dst: str) -> list[Heard]:
        """What one zone said of this boundary."""
        return [
            Heard(t, row)
            for t, message in self.watch.heard("Handover", src, dst)
            for row in message.boundaries
            if row.boundary == self.boundary["id"]
        ]


def _check_zones(clause: Clause, crossing: _Crossing) -> None:
    watch, name, behind, ahead = crossing.watch, crossing.way.name, crossing.behind, crossing.ahead
    handed, taken = crossing.rows(behind, ahead), crossing.rows(ahead, behind)
    states = in_turn(row.state.name for _, row in handed)
    clause.equal(f"{name}: the states that the zone behind gives", states, ["IDLE", "HANDING_OVER", "IDLE"])
    clause.equal(
        "the last state that the zone ahead gives",
        last(taken, "a takeover").message.state.name,
        "TAKING_OVER",
    )
    nearing = [(t, row) for t, row in handed if -200 < crossing.head_past_m(t) < -20 and t > 6]
    clause.true(
        "the train is named as approaching", every(row.approaching_train != NO_TRAIN for _, row in nearing)
    )
    clause.equal(
        "the level given for the train", {row.level and row.level.name for _, row in nearing}, {"CBTC"}
    )
    clause.at_most(
        "error of the train's distance from the boundary, which is up to a second old",
        most(abs(row.distance_cm / 100 + crossing.head_past_m(t - 0.4)) for t, row in nearing),
        10,
        "m",
    )
    clause.true(
        "once the train has crossed, no train is named as approaching",
        every(row.approaching_train == NO_TRAIN for t, row in handed if crossing.head_past_m(t) > 20),
    )
    clause.true("no guarantee of a stop is asked for", not any(row.guarantee_requested for _, row in handed))

    fronts_m = {
        t: watch.chainage_m(
            first(message.trains, "the train among those told to the next zone").envelope.max_front
        )
        for t, message in watch.heard("NeighbourTrains", behind, ahead)
        if message.trains
    }
    clause.at_most(
        "difference of that distance from the one of the foremost front that is passed on with it",
        most(
            abs(row.distance_cm / 100 - abs(crossing.boundary["at_m"] - fronts_m[t]))
            for t, row in nearing
            if t in fronts_m
        ),
        0.05,
        "m",
    )
    reports, ages_s, unknown = watch.heard("PositionReport", "T1.atp", behind), [], 0
    for t, message in watch.heard("NeighbourTrains", behind, ahead):
        for train in message.trains:
            same = (s for s, own in reports if t - 2 < s < t and _passed_on(own) == _passed_on(train))
            sent_s = most(same)
            unknown += not sent_s < t
            ages_s += [train.delay_ms / 1000 - (t - sent_s)] if train.speed_cmps and sent_s < t else []
    clause.equal("reports passed on that are not the train's own of the last 2 s", unknown, 0)
    clause.at_least("the age given for a report is more than its true age by at least", least(ages_s), 0, "s")
    clause.at_most("the age given for a report is more than its true age by at most", most(ages_s), 0.7, "s")
    ages_ms = [one.age_ms for _, one in watch.heard("InterlockingAge", behind, ahead, 3)]
    clause.between(
        "greatest age given for the interlocking's data", most(a or 0 for a in ages_ms), 10, 900, "ms"
    )

    order = sorted(b["id"] for b in watch.layout["boundaries"]).index(crossing.boundary["id"])
    for zone, other, edge, past_m in (
        (ahead, behind, "head enters", 0),
        (behind, ahead, "tail leaves", TRAIN_M),
    ):
        told = watch.heard("BoundarySections", zone, other, 3)
        told_s = first_s(t for t, one in told if (one.sections[order] == SECTION_OCCUPIED) == (zone == ahead))
        true_s = first_s(s.t for s in crossing.samples if crossing.head_past_m(s.t) > past_m)
        clause.between(
            f"from when the {edge} a boundary's section until that is passed on",
            told_s - true_s,
            -0.2,
            1.5,
            "s",
        )


def _check_own_area(clause: Clause, crossing: _Crossing) -> None:
    layout, near = crossing.watch.layout, crossing.near
    areas = {section["id"]: section["area"] for section in layout["sections"]}
    foreign = {
        "sections": [section["area"] != near for section in layout["sections"]],
        "points": [areas[points["section"]] != near for points in layout["points"]],
        "platforms": [
            areas[layout["segments"][p["segment"] - 1]["section"]] != near for p in layout["platforms"]
        ],
        "signals": [signal["area"] != near for signal in layout["signals"]],
    }
    statuses = crossing.watch.heard("InterlockingStatus", f"ci{near}", "ats")
    for table, others in foreign.items():
        clause.true(
            f"an interlocking says nothing of the next area's {table}",
            statuses and not any(any(compress(getattr(status, table), others)) for _, status in statuses),
        )


def _passed_on(report: Any) -> list[object]:
    return [getattr(report, field) for field in _PASSED_ON]


def _check_train(clause: Clause, crossing: _Crossing) -> None:
    watch, name, behind, ahead = crossing.watch, crossing.way.name, crossing.behind, crossing.ahead
    reports = watch.heard("PositionReport", "T1.atp", ahead)
    clause.at_most(
        f"{name}: the head is this far past the boundary at the first report to the zone ahead",
        crossing.head_past_m(first(reports, "a report to the zone ahead").t),
        -50,
        "m",
    )
    new_zone = last(reports, "a position report").message.controlling_zc
    changed_s = first_s(t for t, one in reports if one.controlling_zc == new_zone)
    clause.between(
        "the train names the new zone with its head past by", crossing.head_past_m(changed_s), 0, 20, "m"
    )
    spliced = [one for one in watch.authorities("T1", 6, zone=behind) if crossing.head_past_m(one.t) < 0]
    clause.true(
        "the spliced authority names that zone as the next",
        {g.message.next_zc for g in spliced} == {new_zone},
    )
    clause.between(
        "the greatest delay that the spliced authority gives for the neighbour's part",
        most(g.message.zc_delay_ms for g in spliced),
        10,
        900,
        "ms",
    )
    own = watch.authorities("T1", changed_s, zone=ahead)
    clause.true(
        "the new zone's own names no next zone and no delay",
        own and not any(g.message.next_zc or g.message.zc_delay_ms for g in own),
    )

    left = first(
        (one for one in watch.heard("RegistrationRequest", "T1.atp", behind) if not one.message.register),
        "the train deregister",
    )
    clause.between(
        "the train deregisters with its tail past the boundary by",
        crossing.head_past_m(left.t) - TRAIN_M,
        0,
        50,
        "m",
    )
    clause.true("the train gives the handover as its reason", left.message.reason == _FOR_HANDOVER)
    answer = first(watch.heard("RegistrationResponse", behind, "T1.atp", left.t), "an answer to that")
    clause.equal("the zone's answer", answer.message.result.name, "DEREGISTERED")
    old, new = f"ci{crossing.near}", f"ci{crossing.far}"
    leaves_s = first_s(t for t, _ in watch.heard("TrainLeaves", "T1.atp", old, 6))
    clause.between(
        "the train takes leave of the old interlocking with its head past by",
        crossing.head_past_m(leaves_s),
        0,
        20,
        "m",
    )
    may_s = first_s(t for t, _ in watch.heard("TrainMayLeave", old, "T1.atp", 6))
    clause.within_s("the interlocking agrees after", may_s - leaves_s, 1)
    for peer, since_s in ((old, may_s), (behind, answer.t)):
        talk_s = most(p.t for p in watch.line.capture.stream(src="T1.atp", dst=peer) if p.messages)
        clause.at_most(
            f"the train's last message to {peer} follows that one's consent by", talk_s - since_s, 0.7, "s"
        )
    for message, src, dst in (("TrainHeartbeat", "T1.atp", new), ("InterlockingHeartbeat", new, "T1.atp")):
        beat_s = first_s(t for t, _ in watch.heard(message, src, dst, 6))
        clause.within_s(f"heartbeats from {src} to {dst} begin after", beat_s - leaves_s, 3)


@scenario("ATP 4.10")
async def handover_messages(bench: Bench) -> None:
    """On each track a train starts before a boundary and runs across it."""
    with bench.clause("ATP 4.10") as clause:
        for way in ways(1000):
            async with bench.launch((0, 1000), settings={**_ZONES, **way.start("T1", 360)}) as line:
                await line.sleep(32)
                crossing = _Crossing(Watch(line), way, bench.samples(line))
                _check_zones(clause, crossing)
                _check_train(clause, crossing)
                _check_own_area(clause, crossing)


@scenario("ATP 4.10 7.18.1")
async def news_from_the_next_zone(bench: Bench) -> None:
    """A train stands before a boundary. In the zone beyond a restriction is set, the platform closes, and the
    zone controller loses its interlocking.
    """
    async with bench.launch((0, 700), settings={**_ZONES, "trains.T1.start_m": 250}) as line:
        watch = await standing(line, "T1")
        boundary_m, platform = watch.layout["boundaries"][0]["at_m"], watch.layout["platforms"][1]
        line.dispatcher.restrict(450, 470, 30)
        usual = await after(watch, 8)
        with line.fault("stop_button S2 dir=up"):
            pressed = await after(watch, 2)
        with line.fault("platform_doors S2 dir=up"):
            unlocked = await after(watch, 2)
        line.fault("cut zc2~ci2")
        blind = await after(watch, 11)
        with bench.clause("ATP 4.10") as clause:
            given, signal = usual.authority(), watch.named("signals", "SU4")
            clause.equal(
                "the authority's obstacle is the next zone's signal, in m", given.obstacle_m, signal["at_m"]
            )
            clause.equal(
                "the authority's protection ends with that signal's overlap, in m",
                given.end_m,
                signal["overlap_end_m"],
            )
            clause.equal(
                "km/h of the next zone's restrictions in the authority",
                [r.limit_kmh for r in given.message.restrictions],
                [30],
            )
            for what, moment in (("stop button pressed", pressed), ("platform doors unlocked", unlocked)):
                clause.between(
                    f"with the next zone's {what}, the cab's authority ends before that platform by",
                    platform["low_m"] - line.train("T1").head_m - moment.display.authority_m,
                    -0.5,
                    10,
                    "m",
                )
        with bench.clause("ATP 7.18.1") as clause:
            said = blind.said("InterlockingAge", "zc2", "zc1")
            clause.true(
                "a zone controller tells its neighbour that its interlocking is lost", said.age_ms is None
            )
            clause.at_least(
                "the neighbour's authority then ends before the boundary by", blind.room_m(boundary_m), 0, "m"
            )


@scenario("ATP 7.7.6")
async def unequipped_train_crosses_a_boundary(bench: Bench) -> None:
    """An unequipped train runs into the next zone and stops there, with a CBTC train behind it."""
    settings = {**_ZONES, "signalling.section_m": 150, "trains.T1.start_m": 420, "trains.T1.equipped": False}
    async with bench.launch((0, 1000), trains=2, settings=settings) as line:
        watch = Watch(line)
        line.driver("T1").set(master=-1)
        waiting = await after(watch, 6)
        line.driver("T1").hand_back()
        await watch.passes("T1", 640)
        line.driver("T1").set(master=-1)
        await line.sleep(40)
        leader, beyond = bench.samples(line), Moment(watch, line.now, 2)
        with bench.clause("ATP 7.7.6") as clause:
            for when, moment, silent in (
                ("waits at the boundary", waiting, True),
                ("has gone", beyond, False),
            ):
                row = first(
                    moment.said("Handover", "zc1", "zc2").boundaries, "the boundary in a handover message"
                )
                clause.equal(
                    f"while the train {when}, the next zone is warned of it",
                    row.approaching_train == SILENT_TRAIN,
                    silent,
                )
            alarms = watch.heard("ZoneAlarms", "zc2", "ats")
            clause.true(
                "the next zone never takes it for a failed counter",
                not any(a.failed_counters for _, a in alarms),
            )
            given = watch.authorities("T2") + watch.authorities("T2", zone="zc2")
            clause.at_least(
                "least room from the CBTC train's authority to it", least_room_m(given, leader), 130, "m"
            )
            clause.at_least("the CBTC train followed for", line.train("T2").head_m, 250, "m")
