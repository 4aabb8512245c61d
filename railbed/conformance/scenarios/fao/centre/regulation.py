"""Running to the plan: routes, train numbers, regulation, and what passengers are told."""

import math
from itertools import pairwise
from typing import Any

from railbed.conformance.bench import Bench, Sample
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.motion import Motion
from railbed.conformance.scenarios.common.series import first, first_s, in_turn, most, steps
from railbed.conformance.scenarios.fao.common.centre import NO_STAFF, Ground, ground
from railbed.conformance.scenarios.fao.common.lines import runs_on

# A train reports once a second, so the ATS has each of its times to within twice that.
_RECORD_ERROR_S = 2


def _traction_j_per_kg(samples: list[Sample]) -> float:
    speeds = [one.speed_mps for one in samples]
    return sum(max(0.0, after**2 - before**2) / 2 for before, after in pairwise(speeds)) or math.nan


def _records(at: Ground, train: str = "T1") -> list[dict[str, Any]]:
    return [record for record in at.history("ats", f"last_call/{train}") if record]


def _error_s(record: dict[str, Any], key: str, true_s: float) -> float:
    return math.nan if record.get(key) is None else abs(float(record[key]) - true_s)


@scenario("FAO 7.3.1 7.4.4.2 7.4.5.1 7.8.3.1 7.8.4.2 7.8.4.5 7.8.4.6 7.8.4.7 7.9.3 7.9.4 10.3.4 10.4.3")
@runs_on(
    ground,
    (0, 600, 1200, 1800, 2400),
    {"fleet.dwell": 25, "centre.recovery": 0.1, "centre.least_dwell": 20},
    limits=((0, 60),),
)
async def running_to_time(at: Ground, bench: Bench) -> None:
    """A train is held 14 s beyond its time and makes that up. It then saves energy, and is sent off early."""
    line, run_s = at.line, at.run_time_s
    line.dispatcher.hold("S1", "up")
    await at.act("tune", least_dwell=15, after_s=7)
    early, board_before = at.arrival("S2"), at.shown("station2", "next_train/S2 up", "arrives")
    await line.sleep(12)
    held = at.arrival("S1")
    line.dispatcher.hold("S1", "up", on=False)
    left_s = [await at.event_s("departed", 30, train="T1")]
    await line.sleep(5)
    told, board_after = at.arrival("S2"), at.shown("station2", "next_train/S2 up", "arrives")
    came_s = [await at.event_s("stopped", 90, train="T1")]
    left_s.append(await at.event_s("departed", 40, train="T1"))
    clause = bench["7.8.4.7"]
    clause.at_most("the error of the arrival foretold", abs(run_s(told.arrival_s) - came_s[0]), 5, "s")
    clause.at_most("the error of the departure foretold", abs(run_s(told.departure_s) - left_s[1]), 5, "s")
    clause.at_least("a hold of 14 s puts the forecast back by", told.arrival_s - early.arrival_s, 8, "s")
    clause.true("the station's display then gives a later time", (board_after or "") > (board_before or "~"))
    said_s = at.announced_s(2, "ARRIVING")
    bench["7.4.4.2"].between(
        "the station announces the train before it stands by", came_s[0] - said_s, 10, 40, "s"
    )
    remarks = at.history("station2", "next_train/S2 up", "remarks")
    bench["7.4.4.2"].true("the station's display says that the train is entering", ["entering"] in remarks)

    came_s.append(await at.event_s("stopped", 90, train="T1"))
    planned = at.arrival("S3")
    left_s.append(await at.event_s("departed", 40, train="T1"))
    came_s.append(await at.event_s("stopped", 90, train="T1"))
    line.operate("save_energy")
    on_time = at.arrival("S4")
    left_s.append(await at.event_s("departed", 40, train="T1"))
    came_s.append(await at.event_s("stopped", 120, train="T1"))
    motion, clause = Motion(bench, line), bench["7.8.4.2"]
    clause.at_least("the train leaves S1 late by", left_s[0] - run_s(held.planned_departure_s), 12, "s")
    clause.between(
        "the train's next dwell, cut from 25 s to the operator's 15", left_s[1] - came_s[0], 14, 19, "s"
    )
    clause.at_most(
        "the train leaves S3 off its time by", abs(left_s[2] - run_s(planned.planned_departure_s)), 3, "s"
    )
    bench["7.8.4.2 7.3.1"].at_most(
        "the train comes to S4 off its time by", abs(came_s[2] - run_s(on_time.planned_arrival_s)), 4, "s"
    )
    eased_kmh = motion.top_kmh_during(left_s[0], came_s[0]) - motion.top_kmh_during(left_s[2], came_s[2])
    bench["7.8.4.2 7.3.1"].at_least(
        "the train runs faster when late than when on time by", eased_kmh, 2, "km/h"
    )
    usual, saving = (_traction_j_per_kg(motion.within(left_s[n], came_s[n])) for n in (2, 3))
    bench["7.8.4.6 7.3.1"].at_most(
        "energy put into motion, against a like run before", 100 * saving / usual, 85, "%"
    )
    spare_s = run_s(at.arrival("S5").planned_departure_s) - came_s[3]
    bench["7.8.4.6"].at_least("the time that this leaves for the next dwell", spare_s, 11, "s")

    line.dispatcher.dwell("S5", 200, "up")
    await line.sleep(6)
    await at.act("depart", "S5", 8, dir="down")
    bench["7.8.4.5"].true(
        "an order for the other platform leaves the train", not at.times("departed", "T1", came_s[3])
    )
    asked_s = await at.act("depart", "S5", 0, dir="up")
    gone_s = await at.event_s("departed", 20, train="T1")
    bench["7.8.4.5"].at_most(
        "from the order until a train with a dwell of 200 s leaves", gone_s - asked_s, 10, "s"
    )
    turned_s = await at.event_s("stopped", 120, train="T1", direction="down")
    what = "by the plan, it has turned in the turnback track and stands on the other side after"
    bench["7.8.3.1 7.4.5.1"].at_most(what, turned_s - gone_s, 120, "s")
    over_points = {row["id"] for row in at.layout["routes"] if row["points"]}
    requests = at.sent("RouteRequests", "ats")
    asked_s = first_s(t for t, some in requests if over_points & {one.number for one in some.routes})
    what = "the ATS first asks for the turnback's route this long after the train leaves S4"
    bench["7.8.3.1"].within_s(what, asked_s - left_s[3], 120)
    await at.event_s("departed", 60, train="T1")
    await line.sleep(3)
    _check_records(at, bench, came_s, left_s)

    report, clause = at.last("TrafficReport", "ats", "iscs"), bench["10.3.4"]
    train = first(report.trains, "the train in the ATS's report")
    clause.at_most("the error of the train's position", abs(train.front_m - line.train("T1").head_m), 8, "m")
    clause.equal("the train's set number", train.train, 1)
    clause.equal("the train's trip number on the way back", train.trip, 102)
    clause.true("the train's section is given as occupied", report.occupied[train.section - 1])
    clause.at_most("sections given as occupied, with one train on the line", sum(report.occupied), 2)
    at_s2 = at.platform("S2")
    reports = (one for _, sent in at.sent("TrafficReport", "ats", "iscs") for one in sent.arrivals)
    states = in_turn("standing" if one.standing else "due" for one in reports if one.platform == at_s2)
    clause.equal(
        "the train's arrival at S2 and its departure are told as", states, ["due", "standing", "due"]
    )

    clause = bench["10.4.3"]
    clause.equal("the trip number that PA and PIS are told at S1", held.trip, 101)
    clause.equal("the set number that PA and PIS are told", held.train, 1)
    clause.between(
        "the planned dwell of 25 s", planned.planned_departure_s - planned.planned_arrival_s, 24, 26, "s"
    )
    clause.true("PA and PIS are told of a hold", held.held)
    flags = {
        "skips": "a skip", "train_door_fault": "a train door's fault",
        "platform_door_fault": "a platform door's fault", "train_fire": "a fire on the train",
    }  # fmt: skip
    untrue = [
        what
        for flag, what in {**flags, "held": "a hold", "clears": "a clearing"}.items()
        if getattr(told, flag)
    ]
    clause.equal("what PA and PIS are told of a train with none of these", untrue, [])
    line.dispatcher.skip("S4", "down")
    for spec in ("train_door T1 door=1", "platform_door S4 dir=down door=2", "fire T1"):
        await at.fault(spec)
    await line.sleep(4)
    for flag, what in flags.items():
        clause.true(f"PA and PIS are told of {what}", getattr(at.arrival("S4", -1), flag))


def _check_records(at: Ground, bench: Bench, came_s: list[float], left_s: list[float]) -> None:
    """After a trip of five stations, and the first departure back."""
    records, clause = _records(at), bench["7.9.4"]
    calls = [f"trip {one.get('trip')} at {one.get('station')}" for one in records]
    expected = [*(f"trip 101 at S{n}" for n in range(1, 6)), "trip 102 at S5"]
    bench["7.9.3 7.9.4"].equal("the calls recorded", calls, expected)
    windows = len(at.history("ats", "train/T1", "section"))
    bench["7.9.3"].at_least("sections through which the ATS has followed the train", windows, 12)
    for n, record in enumerate(records[1:4]):
        running_s, dwell_s, station = came_s[n] - left_s[n], left_s[n + 1] - came_s[n], f"S{n + 2}"
        error_s = _error_s(record, "running_s", running_s)
        clause.at_most(f"the error of the running time recorded to {station}", error_s, _RECORD_ERROR_S, "s")
        error_s = _error_s(record, "dwell_s", dwell_s)
        clause.at_most(f"the error of the dwell recorded at {station}", error_s, _RECORD_ERROR_S, "s")
        clause.equal(f"the station recorded before {station}", record.get("came_from"), f"S{n + 1}")
    turned = [call for call, one in zip(calls, records, strict=True) if one.get("turned_back")]
    clause.equal("the calls recorded as following a turnback", turned, ["trip 102 at S5"])


@scenario("FAO 7.6.5.1 7.6.5.4 7.8.1.5 7.8.1.6 7.8.2.1 7.8.2.2 7.8.2.3 7.8.2.4 10.10.2")
@runs_on(ground, (0, 400, 800, 1200), NO_STAFF)
async def train_numbers(at: Ground, bench: Bench) -> None:
    """A train's numbers are deleted, set and changed. It is cleared on the way, and where it now ends."""
    line = at.line
    line.dispatcher.hold("S1", "up")
    await line.sleep(6)

    def numbers() -> str:
        command = at.last("AtsCommand", "ats", "T1.atp")
        return f"service {command.service}, trip {command.trip} to {at.stop_name(int(command.destination))}"

    bench["7.8.1.5"].equal(
        "the condition of a planned train at a platform", at.vehicle().work.name, "SERVICE"
    )
    clause = bench["7.8.2.1"]
    clause.equal("what the train is told by the plan", numbers(), "service 1, trip 101 to S4")
    await at.act("number", "T1", 3, service=0)
    clause.true("once deleted, the train has no service", not at.last("AtsCommand", "ats", "T1.atp").service)
    clause.true("once deleted, the train is shown with no trip", not at.shown("ats", "train/T1", "trip"))
    await at.act("number", "T1", 3, service=1)
    clause.equal(
        "what the train is told once its service is set again", numbers(), "service 1, trip 101 to S4"
    )
    bench["7.8.2.3"].true(
        "a train on its service is shown as planned", at.shown("ats", "train/T1", "planned")
    )
    await at.act("number", "T1", 4, trip=777, destination="S3")
    bench["7.8.2.1 7.8.2.3"].equal(
        "what the train is told after a change by hand", numbers(), "service 0, trip 777 to S3"
    )
    bench["7.8.2.3"].equal(
        "the train is then shown as planned", at.shown("ats", "train/T1", "planned"), False
    )
    told, clause = at.arrival("S2"), bench["7.8.2.4"]
    clause.equal("the new trip, as the PIS is told", told.trip, 777)
    clause.equal("the new destination, as the PIS is told", at.stop_name(told.destination), "S3")
    clause.equal("the trip on a station's display", at.shown("station2", "next_train/S2 up", "trip"), 777)
    clause.equal(
        "the destination on a station's display",
        at.shown("station2", "next_train/S2 up", "destination"),
        "S3",
    )

    async def clearing(station: str, why: str) -> float:
        came_s = await at.event_s("stopped", 60, train="T1", station=station)
        await line.sleep(18)
        bench["7.6.5.1"].true(
            f"cleared {why}, its doors are open 8 s beyond the dwell", at.vehicle().doors_open
        )
        bench["7.6.5.4"].true(
            f"cleared {why}, the train waits for a confirmation", not at.times("departed", "T1", came_s)
        )
        return came_s

    line.dispatcher.hold("S1", "up", on=False)
    await line.until("departed", train="T1", within=20)
    await line.sleep(3)
    line.operate("clear", "T1")
    await clearing("S2", "by an order")
    media, clause = at.media(), bench["10.10.2"]
    clause.equal(
        "what the ATO asks for at a clearing", at.last("AtoOrders", "T1.ato").notice.name, "LEAVE_THE_TRAIN"
    )
    clause.equal("what the train's PA then says", media.broadcast.name, "LEAVE_THE_TRAIN")
    clause.equal("what the train's displays then show", media.display.name, "LEAVE_THE_TRAIN")
    confirmed_s = await at.confirm("cleared", 0)
    left_s = await at.event_s("departed", 20, train="T1")
    bench["7.6.5.4"].at_most(
        "from the centre's confirmation until the train leaves", left_s - confirmed_s, 12, "s"
    )
    came_s = await clearing("S3", "at the end of its run")
    await at.act("button", "S3", 10, which="cleared", dir="down")
    bench["7.6.5.4"].true(
        "the other platform's button leaves the train's doors open", at.vehicle().doors_open
    )
    await at.act("button", "S3", 10, which="cleared", dir="up")
    bench["7.6.5.4"].true(
        "the button of the train's own platform closes its doors", not at.vehicle().doors_open
    )
    work = at.last("TrainOrders", "ats", "T1.atp").work.name
    bench["7.8.1.6"].equal(
        "the condition ordered for a train that ends at a platform", work, "OUT_OF_SERVICE"
    )
    bench["7.8.1.6"].true(
        "the train stays at the platform where it ends", not at.times("departed", "T1", came_s)
    )

    motion, segments = Motion(bench, line), at.layout["segments"]
    windows = [(t, name) for t, name in at.changes("ats", "train/T1", "section") if name]
    wrong = [
        name
        for t, name in windows
        if not any(
            row["low_m"] - 10 <= motion.truth(t).head_m <= row["high_m"] + 40
            for row in segments
            if at.layout.section(row["id"])["name"] == name
        )
    ]
    bench["7.8.2.2"].equal("windows that held the train's number while it was elsewhere", wrong, [])
    bench["7.8.2.2"].at_least(
        "windows that held the train's number over two runs", len({name for _, name in windows}), 5
    )


@scenario("FAO 7.2.1.1 7.8.3.1 7.8.4.1 7.8.4.3 7.8.4.4 7.9.4")
@runs_on(ground, (0, 300), NO_STAFF, trains=2)
async def headway_and_manual_working(at: Ground, bench: Bench) -> None:
    """Two trains that run 20 s apart by the timetable are spaced out to 70 s. Then all is done by hand."""
    line = at.line
    await line.until("departed", train="T1", within=30)
    await at.act("regulate", after_s=3, mode="headway", headway=70)
    mode = at.shown("ats", "line/regulation")
    bench["7.8.4.3"].equal("the regulation until the new plan is confirmed", mode, "timetable")
    await at.confirm("regulate", 0)
    one_s, other_s = [
        await at.event_s("departed", 200, train=train, station="S2", direction="down")
        for train in ("T1", "T2")
    ]
    bench["7.8.4.3"].between(
        "with 70 s asked for, the trains leave the terminus apart by", other_s - one_s, 66, 74, "s"
    )
    turned = len(line.events("stopped", station="S2", direction="down"))
    bench["7.2.1.1 7.8.3.1"].equal("trains that have turned back on routes set automatically", turned, 2)
    await at.act("regulate", after_s=2, mode="manual")
    manual_s = line.now
    await line.until("stopped", train="T2", station="S1", direction="down", within=150)
    record = first((one for one in _records(at, "T2") if one.get("direction") == "down"), "a record of T2")
    error_s = _error_s(record, "headway_s", other_s - one_s)
    bench["7.9.4"].at_most("the error of the headway recorded", error_s, _RECORD_ERROR_S, "s")
    await line.sleep(25)
    clause = bench["7.8.4.4"]
    asked = any(some.routes for _, some in at.sent("RouteRequests", "ats", None, manual_s))
    clause.true("under manual working the ATS asks for no route", not asked)
    commands = [one for _, one in at.sent("AtsCommand", "ats", None, manual_s)]
    clause.true("the ATS holds no train for its time", not any(one.hold for one in commands))
    clause.equal(
        "the dwells that the ATS orders, in s, with 10 as the usual", {one.dwell_s for one in commands}, {10}
    )
    clause.true("a train waits for want of a route", not at.times("departed", "T2", manual_s, station="S1"))

    own = at.layout.route_from("S1", -1)
    for route in [row for row in at.layout["routes"] if row["points"] and row["signal"] != own["signal"]]:
        line.dispatcher.route(route["name"], "set")
    await line.sleep(30)
    line.dispatcher.route(own["name"], "set")
    set_s = line.now
    left_s = await at.event_s("departed", 60, train="T2")
    bench["7.2.1.1"].at_most(
        "from setting a route by hand until the train leaves on it", left_s - set_s, 40, "s"
    )
    back_s = await at.act("regulate", after_s=3, mode="timetable")
    modes = at.history("ats", "line/regulation")
    bench["7.8.4.1"].equal(
        "the kinds of regulation in turn", modes, ["timetable", "headway", "manual", "timetable"]
    )
    services = {one.service for _, one in at.sent("AtsCommand", "ats", None, back_s + 2)}
    bench["7.8.4.1"].equal("the timetable's services that the trains work again", services, {1, 2})


@scenario("FAO 7.4.5.1 7.8.4.3")
@runs_on(ground, (0, 500), {"signalling.turnback": "before"}, trains=2)
async def even_spacing_by_number(at: Ground, bench: Bench) -> None:
    """Two trains that turn back at the platforms are to be spread evenly round the line."""
    line = at.line
    await line.until("departed", within=30)
    line.operate("regulate", mode="headway", trains=2)
    left_s = [await at.event_s("departed", 300, station="S2", direction="down") for _ in range(3)]
    gaps_s = steps(left_s)
    what = "with two trains asked for, successive headways differ by"
    bench["7.8.4.3"].at_most(what, abs(gaps_s[1] - gaps_s[0]), 8, "s")
    beyond_m = most(one.head_m for one in bench.samples(at.line)) - 500
    bench["7.4.5.1"].between(
        "a train that turns at the platform goes beyond its mark by", beyond_m, -1, 1, "m"
    )
