"""Running to the plan: routes, train numbers, regulation, and what passengers are told."""

from itertools import pairwise
from typing import Any

from railbed.conformance.bench import Bench, Sample
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.fao._centre import Ground, ground


def _arrival(at: Ground, station: str, since: float) -> list[tuple[float, Any]]:
    """What the ATS has told the supervision of the next train at an up platform, in the run's time."""
    platform = at.platform(station)
    reports = at.sent("TrafficReport", "ats", "iscs", since)
    return [(t, one) for t, report in reports for one in report.arrivals if one.platform == platform]


def _run_time_s(at: Ground, time_s: float) -> float:
    t, report = at.sent("WaysideReport", "ats", None, max(0.0, at.line.now - 6))[-1]
    return float(time_s - report.ring.time_s + t)


def _top_kmh(samples: list[Sample], from_s: float, to_s: float) -> float:
    return 3.6 * max((one.speed_mps for one in samples if from_s <= one.t <= to_s), default=float("nan"))


def _traction_j_per_kg(samples: list[Sample], from_s: float, to_s: float) -> float:
    speeds = [one.speed_mps for one in samples if from_s <= one.t <= to_s]
    return sum(max(0.0, after**2 - before**2) / 2 for before, after in pairwise(speeds))


@scenario(
    *("FAO 7.8.4.2", "FAO 7.8.4.5", "FAO 7.8.4.6", "FAO 7.8.4.7", "FAO 7.4.4.2", "FAO 7.9.3", "FAO 7.9.4"),
    *("FAO 10.3.4", "FAO 10.4.3", "FAO 7.8.3.1"),
)
async def running_to_time(bench: Bench) -> None:
    """A train is held 14 s beyond its time and makes that up. It then saves energy, and is sent off early."""
    settings = {"fleet.dwell": 25, "centre.recovery": 0.1, "centre.least_dwell": 20}
    async with ground(bench, (0, 600, 1200, 1800, 2400), limits=((0, 60),), settings=settings) as at:
        line = at.line
        line.dispatcher.hold("S1", "up")
        line.operate("tune", least_dwell=15)
        await line.sleep(7)
        early = _arrival(at, "S2", 0)[-1][1]
        board_before = at.shown("station2", "next_train/S2 up", "arrives")
        await line.sleep(12)
        held = _arrival(at, "S1", line.now - 6)[-1][1]
        line.dispatcher.hold("S1", "up", on=False)
        left_s = [await at.event_s("departed", 30, train="T1")]
        await line.sleep(5)
        told = _arrival(at, "S2", line.now - 6)[-1][1]
        board_after = at.shown("station2", "next_train/S2 up", "arrives")
        came_s = [await at.event_s("stopped", 90, train="T1")]
        left_s.append(await at.event_s("departed", 40, train="T1"))
        with bench.clause("FAO 7.8.4.7") as clause:
            clause.at_most(
                "the error of the arrival foretold", abs(_run_time_s(at, told.arrival_s) - came_s[0]), 5, "s"
            )
            clause.at_most("and of the departure", abs(_run_time_s(at, told.departure_s) - left_s[1]), 5, "s")
            clause.at_least("the delay put on the first forecast", told.arrival_s - early.arrival_s, 8, "s")
            clause.equal("the station's display has moved later", board_after > board_before, True)
        with bench.clause("FAO 7.4.4.2") as clause:
            said_s = next(
                (t for t, one in at.reports(2) if one.plant.broadcast.name == "ARRIVING"), float("nan")
            )
            clause.between(
                "from the station's announcement until the train stands", came_s[0] - said_s, 10, 40, "s"
            )
            clause.equal(
                "its display says so",
                ["entering"] in at.history("station2", "next_train/S2 up", "remarks"),
                True,
            )
        came_s.append(await at.event_s("stopped", 90, train="T1"))
        planned = _arrival(at, "S3", line.now - 6)[-1][1]
        left_s.append(await at.event_s("departed", 40, train="T1"))
        came_s.append(await at.event_s("stopped", 90, train="T1"))
        line.operate("save_energy")
        on_time = _arrival(at, "S4", line.now - 6)[-1][1]
        left_s.append(await at.event_s("departed", 40, train="T1"))
        samples = bench.samples(line)
        with bench.clause("FAO 7.8.4.2") as clause:
            clause.at_least(
                "late at the first station", left_s[0] - _run_time_s(at, held.planned_departure_s), 12, "s"
            )
            clause.between(
                "the next dwell, cut from 25 s to the operator's 15", left_s[1] - came_s[0], 14, 19, "s"
            )
            clause.at_most(
                "off its time at the third",
                abs(left_s[2] - _run_time_s(at, planned.planned_departure_s)),
                3,
                "s",
            )
            clause.at_most(
                "and at the fourth", abs(came_s[2] - _run_time_s(at, on_time.planned_arrival_s)), 4, "s"
            )
            eased_kmh = _top_kmh(samples, left_s[0], came_s[0]) - _top_kmh(samples, left_s[2], came_s[2])
            clause.at_least("top speed when late, over that when on time", eased_kmh, 2, "km/h")
        came_s.append(await at.event_s("stopped", 120, train="T1"))
        last = _arrival(at, "S5", line.now - 6)[-1][1]
        with bench.clause("FAO 7.8.4.6") as clause:
            samples = bench.samples(line)
            usual, saving = (_traction_j_per_kg(samples, left_s[n], came_s[n]) for n in (2, 3))
            clause.at_most("energy put into motion, against a like run before", saving / usual, 0.85)
            spare_s = _run_time_s(at, last.planned_departure_s) - came_s[3]
            clause.at_least("time left for the dwell", spare_s, 11, "s")
        with bench.clause("FAO 7.8.4.5") as clause:
            line.dispatcher.dwell("S5", 200, "up")
            await line.sleep(6)
            asked_s = await at.act("depart", "S5", 0, dir="up")
            gone_s = await at.event_s("departed", 20, train="T1")
            clause.at_most(
                "from the order until a train with a dwell of 200 s leaves", gone_s - asked_s, 10, "s"
            )
        with bench.clause("FAO 7.8.3.1") as clause:
            turned_s = await at.event_s("stopped", 120, train="T1", direction="down")
            clause.at_most(
                "until it stands on the other track, with no one's help", turned_s - gone_s, 120, "s"
            )
            over_points = {row["id"] for row in at.layout["routes"] if row["points"]}
            asked = [(t, one.number) for t, some in at.sent("RouteRequests", "ats") for one in some.routes]
            first_s = min((t for t, number in asked if number in over_points), default=float("nan"))
            clause.between(
                "the turnback's route is first asked for, after the last start",
                first_s - left_s[3],
                0,
                120,
                "s",
            )
        records = line.events("call_recorded", train="T1")
        with bench.clause("FAO 7.9.3") as clause:
            clause.equal(
                "the calls recorded",
                [(one["station"], one["trip"]) for one in records],
                [(f"S{n}", 101) for n in range(1, 6)],
            )
            clause.at_least(
                "windows that the number has stepped through",
                len(at.history("ats", "train/T1", "section")),
                12,
            )
        with bench.clause("FAO 7.9.4") as clause:
            for n, record in enumerate(records[1:4]):
                clause.at_most(
                    f"error of the running time to S{n + 2}",
                    abs(record["running_s"] - came_s[n] + left_s[n]),
                    2,
                    "s",
                )
                clause.at_most(
                    "and of the dwell there", abs(record["dwell_s"] - left_s[n + 1] + came_s[n]), 2, "s"
                )
            await at.event_s("departed", 60, train="T1")
            turn = await line.until("call_recorded", train="T1", direction="down", within=5)
            clause.equal(
                "the turnback is recorded",
                (turn["turned_back"], turn["came_from"], turn["trip"]),
                (True, "S5", 102),
            )
        with bench.clause("FAO 10.3.4") as clause:
            report = at.last("TrafficReport", "ats", "iscs")
            train = report.trains[0]
            clause.at_most(
                "the train's place, against the truth", abs(train.front_m - line.train("T1").head_m), 5, "m"
            )
            clause.equal("its set and trip numbers", (train.train, train.trip), (1, 102))
            clause.equal("its section is given as occupied", report.occupied[train.section - 1], 1)
            states = [one.standing for _, one in _arrival(at, "S2", 0)]
            clause.equal(
                "its arrival at S2 and its departure",
                [b for a, b in pairwise(states) if a != b],
                [True, False],
            )
        with bench.clause("FAO 10.4.3") as clause:
            clause.equal(
                "trip, set and hold at the first station", (held.trip, held.train, held.held), (101, 1, True)
            )
            clause.between(
                "the planned dwell", planned.planned_departure_s - planned.planned_arrival_s, 24, 26, "s"
            )
            line.dispatcher.skip("S4", "down")
            for spec in (
                "train_door T1 door=1 mode=isolated",
                "platform_door S4 dir=down door=2 mode=isolated",
                "fire T1",
            ):
                await at.fault(spec)
            await line.sleep(4)
            one = next(
                one
                for one in at.last("TrafficReport", "ats", "iscs").arrivals
                if one.platform == at.platform("S4", -1)
            )
            flags = (one.skips, one.train_door_fault, one.platform_door_fault, one.train_fire)
            clause.equal("skip, both kinds of door fault, and fire", flags, (True,) * 4)


@scenario(
    *(f"FAO 7.8.2.{n}" for n in range(1, 5)), "FAO 7.6.5.1", "FAO 7.6.5.4", "FAO 7.8.1.5", "FAO 7.8.1.6"
)
async def train_numbers(bench: Bench) -> None:
    """A train's numbers are deleted, set and changed.

    It is cleared on the way, and at its new destination.
    """
    async with ground(bench, (0, 400, 800, 1200)) as at:
        line = at.line
        line.dispatcher.hold("S1", "up")
        await at.by_hand()
        await line.sleep(4)

        def numbers() -> tuple[int, int, str | None]:
            command = at.last("AtsCommand", "ats", "T1.atp")
            return command.service, command.trip, at.stop_name(int(command.destination))

        with bench.clause("FAO 7.8.1.5") as clause:
            clause.equal(
                "c) the condition of a planned train at a platform", at.vehicle().work.name, "SERVICE"
            )
        with bench.clause("FAO 7.8.2.1") as clause:
            clause.equal("service, trip and destination by the plan", numbers(), (1, 101, "S4"))
            await at.act("number", "T1", 3, service=0)
            clause.equal("the service once it is deleted", numbers()[0], 0)
            await at.act("number", "T1", 3, service=1)
            clause.equal("once it is set again", numbers(), (1, 101, "S4"))
            planned = at.shown("ats", "train/T1", "planned")
            await at.act("number", "T1", 4, trip=777, destination="S3")
            clause.equal("once they are changed", numbers(), (0, 777, "S3"))
        with bench.clause("FAO 7.8.2.3") as clause:
            clause.equal(
                "shown as planned before, and after",
                (planned, at.shown("ats", "train/T1", "planned")),
                (True, False),
            )
        with bench.clause("FAO 7.8.2.4") as clause:
            told = at.last("TrafficReport", "ats", "iscs").arrivals[1]
            clause.equal("what the PIS is told", (told.trip, at.stop_name(told.destination)), (777, "S3"))
            board = at.shown("station2", "next_train/S2 up")
            clause.equal("a station's display", (board["trip"], board["destination"]), (777, "S3"))
        line.dispatcher.hold("S1", "up", on=False)
        await line.until("departed", train="T1", within=20)
        await line.sleep(3)
        line.operate("clear", "T1")
        came_s = await at.event_s("stopped", 60, train="T1", station="S2")
        await line.sleep(18)
        stays = [(bool(at.vehicle().doors_open), at.times("departed", "T1", came_s))]
        with bench.clause("FAO 7.6.5.4") as clause:
            confirmed_s = await at.act("confirm", after_s=0, kind="cleared")
            clause.at_most(
                "from the centre's word until it leaves",
                await at.event_s("departed", 20, train="T1") - confirmed_s,
                12,
                "s",
            )
            came_s = await at.event_s("stopped", 60, train="T1", station="S3")
            await line.sleep(18)
            stays.append((bool(at.vehicle().doors_open), at.times("departed", "T1", came_s)))
            await at.act("button", "S3", 10, which="cleared", dir="up")
            clause.equal("doors open after the platform's button", bool(at.vehicle().doors_open), False)
        with bench.clause("FAO 7.6.5.1") as clause:
            clause.equal("doors open and no departure, beyond its dwell, by an order", stays[0], (True, []))
            clause.equal("and at the end of its run", stays[1], (True, []))
        with bench.clause("FAO 7.8.1.6") as clause:
            clause.equal(
                "b) ordered where it stays on the line",
                at.last("TrainOrders", "ats", "T1.atp").work.name,
                "OUT_OF_SERVICE",
            )
            clause.equal("departures from there", at.times("departed", "T1", came_s), [])
        with bench.clause("FAO 7.8.2.2") as clause:
            wrong = []
            samples = bench.samples(line)
            windows = [
                one for one in line.events("shown", node="ats", item="train/T1") if one["value"].get("mode")
            ]
            for event in windows:
                section = next(
                    row["id"] for row in at.layout["sections"] if row["name"] == event["value"]["section"]
                )
                parts = [row for row in at.layout["segments"] if row["section"] == section]
                head_m = min(samples, key=lambda sample: abs(sample.t - event["t"])).head_m
                if not any(row["low_m"] - 10 <= head_m <= row["high_m"] + 40 for row in parts):
                    wrong.append(event["value"]["section"])
            clause.equal("windows that held its number while it was elsewhere", wrong, [])
            clause.at_least("windows that held it", len({one["value"]["section"] for one in windows}), 5)


@scenario("FAO 7.8.4.1", "FAO 7.8.4.3", "FAO 7.8.4.4", "FAO 7.2.1.1", "FAO 7.9.4")
async def headway_and_manual_working(bench: Bench) -> None:
    """Two trains that run 20 s apart by the timetable are spaced out to 70 s. Then all is done by hand."""
    async with ground(bench, (0, 300), trains=2) as at:
        line = at.line
        await at.by_hand()
        await line.until("departed", train="T1", within=30)
        with bench.clause("FAO 7.8.4.3") as clause:
            await at.act("regulate", after_s=3, mode="headway", headway=70)
            clause.equal(
                "the mode before the plan is confirmed", at.shown("ats", "line/regulation"), "timetable"
            )
            await at.act("confirm", after_s=0, kind="regulate")
            first, second = [
                await at.event_s("departed", 200, train=train, station="S2", direction="down")
                for train in ("T1", "T2")
            ]
            clause.between("between the trains, leaving the far terminus", second - first, 66, 74, "s")
        await at.act("regulate", after_s=2, mode="manual")
        with bench.clause("FAO 7.9.4") as clause:
            recorded_s = line.events("call_recorded", train="T2", direction="down")[0]["headway_s"]
            clause.at_most("error of the headway recorded", abs(recorded_s - second + first), 2, "s")
        manual_s = line.now
        with bench.clause("FAO 7.8.4.4") as clause:
            await line.until("stopped", train="T2", station="S1", direction="down", within=150)
            await line.sleep(25)
            asked = [
                one for t, some in at.sent("RouteRequests", "ats", None, manual_s) for one in some.routes
            ]
            clause.equal("routes asked for", asked, [])
            commands = [one for _, one in at.sent("AtsCommand", "ats", None, manual_s)]
            clause.equal(
                "holds and dwells ordered", {(one.hold, one.dwell_s) for one in commands}, {(False, 10)}
            )
            waiting = not at.times("departed", "T2", manual_s, station="S1")
            clause.equal("a train waits for the turnback's route", waiting, True)
        with bench.clause("FAO 7.2.1.1") as clause:
            clause.at_least("turnbacks made on routes set automatically", len(line.events("turned_back")), 2)
            segment = at.layout["platforms"][at.platform("S1", -1) - 1]["segment"]
            signal = next(row["id"] for row in at.layout["signals"] if row["segment"] == segment)
            for route in [row for row in at.layout["routes"] if row["points"] and row["signal"] != signal]:
                line.dispatcher.route(route["name"], "set")
            await line.sleep(30)
            line.dispatcher.route(
                next(row["name"] for row in at.layout["routes"] if row["signal"] == signal), "set"
            )
            set_s = line.now
            clause.at_most(
                "until it leaves on one set by hand",
                await at.event_s("departed", 60, train="T2") - set_s,
                40,
                "s",
            )
        with bench.clause("FAO 7.8.4.1") as clause:
            back_s = await at.act("regulate", after_s=3, mode="timetable")
            modes = at.history("ats", "line/regulation")
            clause.equal("the modes so far", modes, ["timetable", "headway", "manual", "timetable"])
            services = {one.service for _, one in at.sent("AtsCommand", "ats", None, back_s + 2)}
            clause.equal("the services that the trains work again", services, {1, 2})
