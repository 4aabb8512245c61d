"""The depot's day: power-up, the match of trains to the plan, the way out and back, washing and shunting."""

from typing import Any

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.fao._centre import ground


def _changes(values: list[Any]) -> list[Any]:
    return [value for index, value in enumerate(values) if not index or value != values[index - 1]]


@scenario(
    *(f"FAO 7.10.1.{n}" for n in range(1, 5)),
    *(f"FAO 7.8.1.{n}" for n in range(1, 7)),
    *("FAO 7.4.1.9", "FAO 7.4.2.6", "FAO 7.4.9.4", "FAO 7.10.7.1", "FAO 7.10.7.2", "FAO 9.5.4", "FAO 10.4.3"),
)
async def a_day_from_the_depot(bench: Bench) -> None:
    """The line is powered up.

    Of three trains one is unavailable and one spare; the third works a round trip.
    """
    settings = {
        "centre.power": "off",
        "centre.service_begins": 30,
        "centre.service_ends": 0,
        "fleet.headway": 3600,
        "centre.power_lead": 16,
        "centre.power_warning": 6,
        "centre.wake_lead": 30,
    }
    async with ground(bench, (0, 300), trains=3, depot=True, settings=settings) as at:
        line, depot = at.line, 3
        line.operate("roster", "T1", status="unavailable")
        line.operate("roster", "T2", status="spare")
        line.operate("roster", "T3", way_out=2)
        await at.by_hand()
        await at.prompted("iscs", "power_up", "line", 30)
        asked_s = at.shown_s("iscs", "prompt/power_up/line")
        with bench.clause("FAO 7.10.1.2") as clause:
            t, report = at.sent("TrafficReport", "ats", "iscs")[-1]
            wake_s = report.first_wake_s - report.ring.time_s + t
            clause.between("the first wake-up, as the ATS gives it", wake_s, 28, 33, "s")
            clause.between("the prompt comes before it, with 16 s set", wake_s - asked_s, 14, 18, "s")
        with bench.clause("FAO 7.10.1.3") as clause:
            clause.between(
                "the depot's pictures come before the prompt",
                asked_s - at.shown_s("iscs", "video/depot"),
                4,
                7,
                "s",
            )
        with bench.clause("FAO 7.10.1.4") as clause:
            said_s = next(
                (t for t, one in at.reports(depot) if one.plant.broadcast.name == "POWER_UP"), float("nan")
            )
            clause.between("the depot's broadcast comes before the prompt", asked_s - said_s, 4, 7, "s")
        with bench.clause("FAO 7.10.1.1") as clause:
            await at.act("staff_switch", "depot.wash", 3)
            clause.equal(
                "live before the confirmation", any(at.last("SupervisionReport", "iscs", "ats").power), False
            )
            await at.act("confirm", after_s=5, kind="power_up")
            live = list(at.last("SupervisionReport", "iscs", "ats").power)
            clause.equal("live after it, with staff among the roads", live, [1, 1, 1, 0])
            await at.act("staff_switch", "depot.wash", 4, on=False)
            clause.equal(
                "and once they have left", list(at.last("SupervisionReport", "iscs", "ats").power), [1] * 4
            )
        with bench.clause("FAO 7.8.1.2") as clause:
            plan = at.last("DayPlan", "ats", "depot")
            clause.equal(
                "the services that the depot is sent", [one.service for one in plan.workings], [1, 2, 3]
            )
            clause.equal("its screen's first trip of the first", at.shown("depot", "service/1", "trip"), 101)
        with bench.clause("FAO 7.8.1.1") as clause:
            matched = [at.shown("depot", f"roster/T{n}", "service") for n in (1, 2, 3)]
            clause.equal(
                "the services of the unavailable, the spare and the available train", matched, [None, 2, 1]
            )
        line.dispatcher.hand_back()
        out_s = await at.event_s("started", 120, train="T3")
        with bench.clause("FAO 7.4.1.9") as clause:
            states = at.history("ats", "wake/T3", "state")
            clause.equal(
                "steps of the waking that were not shown", {"self_test", "static_test"} - set(states), set()
            )
            clause.equal("its result", states[-1], "awake")
        await line.until("departed", train="T3", station="S1", within=200)
        with bench.clause("FAO 7.8.1.4") as clause:
            said_s = next(
                (t for t, one in at.reports(depot) if one.plant.broadcast.name == "TRAIN_MOVING"),
                float("nan"),
            )
            moved_s = next(one.t for one in bench.samples(line, "T3") if one.speed_mps > 1)
            clause.between(
                "from the depot's broadcast until the train is under way", moved_s - said_s, 3, 30, "s"
            )
        with bench.clause("FAO 9.5.4") as clause:
            row = at.shown("depot", "roster/T3")
            clause.equal(
                "its way out and trips in the plan",
                (row["way_out"], row["first_trip"], row["last_trip"]),
                ("way out 2", 101, 102),
            )
            way_out = next(row for row in at.layout["stops"] if row["station"] == "way out 2")
            section = at.layout["sections"][at.layout["segments"][way_out["segment"] - 1]["section"] - 1][
                "name"
            ]
            clause.equal(
                "the track that it took was occupied",
                "occupied" in at.history("ats", f"section/{section}"),
                True,
            )
        await line.until("stopped", train="T3", station="S1", direction="down", within=300)
        with bench.clause("FAO 10.4.3") as clause:
            await line.sleep(3)
            told = [one for one in at.last("TrafficReport", "ats", "iscs").arrivals if one.standing]
            clause.equal("it is to be cleared at its last platform", [one.clears for one in told], [True])
        await at.shows("depot", "roster/T3", "clean", "job", 200)
        line.dispatcher.take_over()
        with bench.clause("FAO 7.4.9.4") as clause:
            clause.equal("after the cleaning, a prompt", await at.prompted("ats", "sleep", "T3", 20), True)
            await line.sleep(3)
            awake = at.last("WakeStatus", "T3.wake", "ats").state.name
            asked_s = await at.act("confirm", after_s=0, kind="sleep")
            await at.shows("ats", "wake/T3", "asleep", "state", 40)
            clause.equal(
                "its state before the answer, and after",
                (awake, at.last("WakeStatus", "T3.wake", "ats").state.name),
                ("AWAKE", "ASLEEP"),
            )
        with bench.clause("FAO 7.4.2.6") as clause:
            clause.equal(
                "the steps shown",
                at.history("ats", "wake/T3", "state", asked_s),
                ["going_to_sleep", "asleep"],
            )
        orders = at.sent("TrainOrders", "ats", "T3.atp")
        samples = bench.samples(line, "T3")

        def head_m(work: str) -> float:
            ordered_s = next((t for t, one in orders if one.work.name == work), float("nan"))
            return min(samples, key=lambda sample: abs(sample.t - ordered_s)).head_m

        transfer = at.layout["segments"][way_out["segment"] - 1]
        with bench.clause("FAO 7.8.1.5") as clause:
            clause.between(
                "a) its head when it is ordered into service",
                head_m("SERVICE"),
                transfer["low_m"] - 10,
                transfer["high_m"],
                "m",
            )
        with bench.clause("FAO 7.8.1.6") as clause:
            clause.between(
                "a) its head when it is ordered out of service",
                head_m("OUT_OF_SERVICE"),
                transfer["low_m"],
                0,
                "m",
            )
        vehicle = [one for _, one in at.sent("VehicleStatus", "T3.wake", "ats", out_s - 10)]
        with bench.clause("FAO 7.10.7.2") as clause:
            had = [work for work in _changes([one.work.name for one in vehicle]) if work != "NONE"]
            expected = ["STANDBY", "DEPOT", "SERVICE", "OUT_OF_SERVICE", "DEPOT"]
            clause.equal("its conditions, out and back", had[:5], expected)
            clause.equal("and in its road", "CLEANING" in had[5:], True)
        with bench.clause("FAO 7.10.7.1") as clause:
            lights = {one.work.name: (one.lights, one.air_conditioning) for one in vehicle}
            clause.equal("lights and air conditioning in service", lights["SERVICE"], (True, True))
            clause.equal("and in the depot", lights["DEPOT"], (False, False))
            clause.equal(
                "conditions that were never shown",
                {w.lower() for w in had} - set(at.history("ats", "vehicle/T3", "work")),
                set(),
            )
        with bench.clause("FAO 7.8.1.3") as clause:
            clause.equal(
                "the road that it left, and came back to",
                [one for one in at.history("depot", "roster/T3", "stands") if one],
                ["road 3"] * 2,
            )
            clause.equal(
                "trains that were not wanted and moved",
                at.times("started", "T1") + at.times("started", "T2"),
                [],
            )


@scenario(
    "FAO 7.4.6.1",
    "FAO 7.4.6.2",
    "FAO 7.4.7.1",
    "FAO 7.4.7.2",
    "FAO 9.5.3",
    "FAO 7.8.1.3",
    "FAO 7.5.2.5",
    "FAO 7.10.7.2",
)
async def washing_and_shunting_plans(bench: Bench) -> None:
    """A stabled train is washed by the plan and put away in the innermost road, and then shunted back."""
    settings = {
        "centre.service_begins": "2 h",
        "driverless.asleep": "none",
        "driverless.end_wash": 2,
        "driverless.wash_kmh": 8,
    }
    settings |= {"trains.T2.start_m": 0, "trains.T2.equipped": True}
    async with ground(bench, (0, 300), trains=2, depot=True, settings=settings) as at:
        line = at.line
        line.dispatcher.hold("S1", "up")
        line.operate("sleep", "T2")
        line.operate("wash", "T1", at=15)
        started_s = await at.event_s("started", 60, train="T1")
        await at.shows("depot", "wash/T1", "done", "state", 400)
        await at.shows("depot", "roster/T1", "clean", "job", 200)
        with bench.clause("FAO 9.5.3") as clause:
            clause.between("it moves after the planned 15 s", started_s, 15, 45, "s")
            clause.equal(
                "the states of the plan",
                at.history("depot", "wash/T1", "state"),
                ["planned", "washing", "done"],
            )
        statuses = [one for _, one in at.sent("DriverlessStatus", "T1.atp", "ats")]
        with bench.clause("FAO 7.4.7.1") as clause:
            steps = [step for step in _changes([one.wash.name for one in statuses]) if step != "NONE"]
            clause.equal(
                "the steps of the wash", steps, ["APPROACH", "FRONT_END", "SIDES", "REAR_END", "FINISHED"]
            )
        with bench.clause("FAO 7.10.7.2") as clause:
            clause.equal(
                "e) its condition at the washer",
                {one.work.name for one in statuses if one.wash.name == "SIDES"},
                {"WASH"},
            )
        with bench.clause("FAO 7.4.7.2") as clause:
            stood = list(_changes([at.stop_name(one.stop) for one in statuses if one.stop]))
            clause.equal(
                "where it stood, with no route set by hand",
                stood,
                ["road 1", "neck", "wash", "neck", "road 2"],
            )
        with bench.clause("FAO 7.8.1.3") as clause:
            clause.equal(
                "where it is put away, with both roads free", at.stop_name(at.status().stop), "road 2"
            )
        asked_s = await at.act("shunt", "T1", 0, road="road 1")
        await at.shows("depot", "roster/T1", "road 1", "stands", 250)
        with bench.clause("FAO 7.4.6.2") as clause:
            opened = [one["route"] for one in line.events("route", state="open") if one["t"] > asked_s]
            clause.equal("routes set for the move", len(set(opened)), 2)
            clause.equal("where it stands", at.stop_name(at.status().stop), "road 1")
        with bench.clause("FAO 7.4.6.1") as clause:
            moving = [one for _, one in at.sent("DriverlessStatus", "T1.atp", "ats", asked_s) if not one.stop]
            clause.equal("its mode between the roads", {one.mode.name for one in moving}, {"FAM"})
        with bench.clause("FAO 7.5.2.5") as clause:
            await at.act("staff_switch", "depot.throat", 3)
            clause.equal(
                "a switch at the depot's ATS", at.history("depot", "staff_switch/depot.throat"), ["off", "on"]
            )


@scenario("FAO 7.8.3.2", "FAO 7.8.1.3")
async def alternative_way_out(bench: Bench) -> None:
    """The first way out of the depot is blocked. Two trains leave by the other, the outer one first."""
    async with ground(bench, (0, 300), trains=2, depot=True, settings={"driverless.asleep": "none"}) as at:
        line = at.line
        sections = [
            at.layout["sections"][at.layout["segments"][row["segment"] - 1]["section"] - 1]["name"]
            for row in at.layout["stops"]
            if row["station"].startswith("way out")
        ]
        line.dispatcher.block(sections[0])
        await line.until("departed", train="T1", station="S1", within=200)
        with bench.clause("FAO 7.8.3.2") as clause:
            used = ["occupied" in at.history("ats", f"section/{name}") for name in sections]
            clause.equal("the ways out that were used", used, [False, True])
            record = await line.until("call_recorded", train="T1", within=5)
            clause.equal("its trip is the plan's", record["trip"], 101)
            clause.at_most("late at the first platform", record["late_s"], 10, "s")
        with bench.clause("FAO 7.8.1.3") as clause:
            first_s, second_s = (
                min(at.times("started", train), default=float("nan")) for train in ("T1", "T2")
            )
            clause.at_least("the outer road's train starts before the inner's by", second_s - first_s, 5, "s")
