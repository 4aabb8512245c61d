"""The depot's day: power-up, the match of trains to the plan, the way out and back, washing and shunting."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.motion import Motion
from railbed.conformance.scenarios.common.series import first_s, in_turn, last
from railbed.conformance.scenarios.fao.common.centre import NO_STAFF, Ground, ground
from railbed.conformance.scenarios.fao.common.lines import going_down, runs_on

# On the ring of a line with two stations.
_DEPOT = 3


def _was_occupied(at: Ground, stop: str) -> bool:
    """As the axle counters told the interlocking."""
    section = at.layout.segment_of(stop)["section"]
    return any(
        not seen.sections_clear[section - 1]
        for _, seen in at.sent("FieldIndications", "trackside", "ci1")
        if seen.sections_clear
    )


@scenario("FAO 7.10.1.1 7.10.1.2 7.10.1.3 7.10.1.4 9.1.11")
@runs_on(
    ground,
    (0, 300),
    {
        **NO_STAFF,
        "centre.power": "off",
        "centre.service_begins": 3640,
        "centre.power_lead": 3626,
        "centre.power_warning": 6,
    },
    depot=True,
)
async def power_up(at: Ground, bench: Bench) -> None:
    """The line is dead before the first train is woken. Staff are among the roads as it is powered."""

    def live() -> int:
        return sum(state for node in ("station1", "station2", "depot") for state in at.live(node))

    bench["7.10.1.1"].true("a prompt asks to power up", await at.prompted("iscs", "power_up", "line", 30))
    asked_s = at.shown_s("iscs", "prompt/power_up/line")
    t, report = last(at.sent("TrafficReport", "ats", "iscs"), "the ATS's report to the supervision")
    wake_s = report.first_wake_s - report.ring.time_s + t
    bench["7.10.1.2"].between(
        "the first waking, planned at 3,640 s, as the ATS gives it", wake_s, 3638, 3643, "s"
    )
    what = "with 3,626 s set, the prompt comes before the first waking by"
    bench["7.10.1.1 7.10.1.2"].between(what, wake_s - asked_s, 3624, 3628, "s")
    for number, what, warned_s in (
        ("7.10.1.3", "pictures come", at.shown_s("iscs", "video/depot")),
        ("7.10.1.4", "announcement comes", at.announced_s(_DEPOT, "POWER_UP")),
    ):
        bench[number].between(
            f"with 6 s set, the depot's {what} before the prompt by", asked_s - warned_s, 4, 7, "s"
        )
    await at.act("staff_switch", "depot.wash", 5)
    bench["7.10.1.1"].equal("live sections before the confirmation", live(), 0)
    await at.confirm("power_up")
    bench["7.10.1.1"].equal("live sections of four after it, with staff in one", live(), 3)
    shown = [at.shown("iscs", f"power/depot.{part}") for part in ("throat", "roads")]
    bench["7.10.1.1 9.1.11"].equal(
        "the depot's throat and its manned roads, as shown", shown, ["live", "dead"]
    )
    await at.act("staff_switch", "depot.wash", on=False, after_s=5)
    bench["7.10.1.1"].equal("live sections once the staff have left", live(), 4)


@scenario(
    "FAO 7.4.1.9 7.4.2.6 7.4.9.4 7.8.1.1 7.8.1.2 7.8.1.3 7.8.1.4 7.8.1.5 7.8.1.6 "
    "7.10.7.1 7.10.7.2 9.5.4 10.4.3"
)
@runs_on(
    ground,
    (0, 300),
    {
        **NO_STAFF,
        "centre.service_begins": 10,
        "centre.service_ends": 0,
        "fleet.headway": 3600,
        "centre.wake_lead": 30,
    },
    trains=3,
    depot=True,
)
async def a_day_from_the_depot(at: Ground, bench: Bench) -> None:
    """Of three trains one is unavailable and one spare. The third works a round trip, and goes to sleep."""
    line = at.line
    line.operate("roster", "T1", status="unavailable")
    line.operate("roster", "T2", status="spare")
    line.operate("roster", "T3", way_out=2)
    await line.sleep(9)
    services = [one.service for one in at.last("DayPlan", "ats", "depot").workings]
    bench["7.8.1.2"].equal("the day's services, as the depot is sent them", services, [1, 2, 3])
    bench["7.8.1.2"].equal(
        "the first trip of service 1 on its screen", at.shown("depot", "service/1", "trip"), 101
    )
    matched = [at.shown("depot", f"roster/T{n}", "service") for n in (1, 2, 3)]
    bench["7.8.1.1"].true("the unavailable train is given no service", not matched[0])
    bench["7.8.1.1 7.8.1.3"].equal("the service given to the available train", matched[2], 1)
    bench["7.8.1.1"].equal("the service given to the spare train", matched[1], 2)
    bench["7.8.1.4"].equal(
        "the depot's announcement while nothing is to move", at.plant(_DEPOT).broadcast.name, "NONE"
    )

    out_s = await at.event_s("started", 120, train="T3")
    states = at.history("ats", "wake/T3", "state")
    bench["7.4.1.9"].equal(
        "steps of the waking that were not shown", {"self_test", "static_test"} - set(states), set()
    )
    bench["7.4.1.9"].equal("the result shown", last(states, "the waking on the ATS's screen"), "awake")
    await line.until("departed", train="T3", station="S1", within=200)
    moved_s = Motion(bench, line, "T3").when_truly(lambda sample: sample.speed_mps > 1)
    said_s = at.announced_s(_DEPOT, "TRAIN_MOVING")
    bench["7.8.1.4"].between(
        "from the depot's announcement until the train moves", moved_s - said_s, 3, 30, "s"
    )
    for key, what, planned in (
        ("way_out", "track out", "way out 2"),
        ("first_trip", "first trip", 101),
        ("last_trip", "last trip", 102),
    ):
        bench["9.5.4"].equal(f"the train's {what} in the plan", at.shown("depot", "roster/T3", key), planned)
    bench["9.5.4"].true("the train left by the track that was set", _was_occupied(at, "way out 2"))

    await line.until("stopped", train="T3", station="S1", direction="down", within=300)
    await line.sleep(3)
    bench["10.4.3"].true(
        "PA and PIS are told that it is cleared at its last platform", at.arrival("S1", -1).clears
    )
    await at.asked("cleared")
    await at.confirm("cleared", 0)
    await at.shows("depot", "roster/T3", "clean", "job", 200)
    bench["7.4.9.4"].true(
        "after the cleaning, a prompt offers sleep", await at.prompted("ats", "sleep", "T3", 20)
    )
    await line.sleep(3)
    bench["7.4.9.4"].true(
        "the train stays awake until the answer", at.last("VehicleReport", "T3.vehicle").status
    )
    asked_s = await at.confirm("sleep", 0)
    await at.shows("ats", "wake/T3", "asleep", "state", 40)
    await line.sleep(2)
    bench["7.4.9.4"].true(
        "after the answer, the train's low voltage is off", not at.last("VehicleReport", "T3.vehicle").status
    )
    steps = at.history("ats", "wake/T3", "state", asked_s)
    bench["7.4.2.6"].equal("the steps shown as the train goes to sleep", steps, ["going_to_sleep", "asleep"])

    orders, motion = at.sent("TrainOrders", "ats", "T3.atp"), Motion(bench, line, "T3")
    transfer = at.layout.segment_of("way out 2")
    for number, work, what, low_m, high_m in (
        (
            "7.8.1.5",
            "SERVICE",
            "going out, it is ordered into",
            transfer["low_m"] - 10,
            transfer["high_m"],
        ),
        ("7.8.1.6", "OUT_OF_SERVICE", "coming back, it is ordered out of", transfer["low_m"], 0),
    ):
        head_m = motion.truth(first_s(t for t, one in orders if one.work.name == work)).head_m
        bench[number].between(f"{what} service on the transfer track, at", head_m, low_m, high_m, "m")
    reports = at.sent("VehicleReport", "T3.vehicle", None, out_s - 10)
    vehicle = [status for _, report in reports for status in report.status]
    had = [work for work in in_turn(one.work.name for one in vehicle) if work != "NONE"]
    expected = ["STANDBY", "DEPOT", "SERVICE", "OUT_OF_SERVICE", "DEPOT"]
    bench["7.10.7.2"].equal("the vehicle's conditions, out and back", had[:5], expected)
    bench["7.10.7.2"].true(
        "back in its road, the train is given the cleaning condition", "CLEANING" in had[5:]
    )
    for work, where, on in (("SERVICE", "in service", True), ("DEPOT", "running in the depot", False)):
        state = last((one for one in vehicle if one.work.name == work), f"the train {where}")
        bench["7.10.7.1"].equal(f"{where}, the lights are on", state.lights, on)
        bench["7.10.7.1"].equal(f"{where}, the air conditioning is on", state.air_conditioning, on)
    unshown = {work.lower() for work in had} - set(at.history("ats", "vehicle/T3", "work"))
    bench["7.10.7.1"].equal("conditions that the ATS never showed", unshown, set())
    roads = [one for one in at.history("depot", "roster/T3", "stands") if one]
    bench["7.8.1.3"].equal("the road that the train left, and that it came back to", roads, ["road 3"] * 2)
    moved = at.times("started", "T1") + at.times("started", "T2")
    bench["7.8.1.3"].true("the trains that were not due stayed in their roads", not moved)


@scenario("FAO 7.4.1.9")
@runs_on(ground, (0, 300), NO_STAFF, depot=True, faults=["equipment T1 unit=lights permanent=true"])
async def failed_waking_shown(at: Ground, bench: Bench) -> None:
    """The plan wakes a train whose lights have failed."""
    state = await at.shows("ats", "wake/T1", "wake_failed", "state", 60)
    bench["7.4.1.9"].equal("the result shown for a train with no lights", state, "wake_failed")
    bench["7.4.1.9"].equal("the test shown as failed", at.shown("ats", "wake/T1", "failed"), "lights")


@scenario("FAO 7.4.5.1 7.4.6.1 7.4.6.2 7.4.7.1 7.4.7.2 7.5.2.5 7.8.1.3 7.10.7.2 9.5.3")
@runs_on(
    ground,
    (0, 300),
    {
        "centre.service_begins": "2 h",
        "driverless.asleep": "none",
        "driverless.end_wash": 2,
        "driverless.wash_kmh": 8,
        "trains.T2.start_m": 0,
        "trains.T2.equipped": True,
    },
    trains=2,
    depot=True,
)
async def washing_and_shunting_plans(at: Ground, bench: Bench) -> None:
    """A stabled train is washed by the plan and put away in the innermost road, and then shunted back."""
    line = at.line
    line.dispatcher.hold("S1", "up")
    line.operate("sleep", "T2")
    line.operate("wash", "T1", at=15)
    started_s = await at.event_s("started", 60, train="T1")
    await at.shows("depot", "wash/T1", "done", "state", 400)
    await at.shows("depot", "roster/T1", "clean", "job", 200)
    bench["9.5.3 7.4.7.1"].between("with a wash planned at 15 s, the train starts at", started_s, 15, 45, "s")
    bench["9.5.3"].true("the plan shows the time of the wash", at.shown("depot", "wash/T1", "at"))
    states = at.history("depot", "wash/T1", "state")
    bench["9.5.3"].equal("the states that the plan shows in turn", states, ["planned", "washing", "done"])
    statuses = [one for _, one in at.sent("DriverlessStatus", "T1.atp", "ats")]
    steps = [step for step in in_turn(one.wash.name for one in statuses) if step != "NONE"]
    expected = ["APPROACH", "FRONT_END", "SIDES", "REAR_END", "FINISHED"]
    bench["7.4.7.1"].equal("the steps of the wash", steps, expected)
    controls = [one for _, one in at.sent("SiteControls", "ci1", "trackside")]
    bench["7.4.7.1"].true("the washer is told to wash the front", any(one.at_front_wash for one in controls))
    bench["7.4.7.1"].true("the washer is told to wash the rear", any(one.at_rear_wash for one in controls))
    works = {one.work.name for one in statuses if one.wash.name == "SIDES"}
    bench["7.10.7.2"].equal("the train's condition in the washer", works, {"WASH"})
    stood = in_turn(at.stop_name(one.stop) for one in statuses if one.stop)
    expected = ["road 1", "neck", "wash", "neck", "road 2"]
    bench["7.4.7.2"].equal("where the train stood in turn, with no route set by hand", stood, expected)

    def stands_in(road: str) -> bool:
        segment, head_m = at.layout.segment_of(road), line.train("T1").head_m
        clear = at.last("FieldIndications", "trackside", "ci1").sections_clear[segment["section"] - 1]
        return bool(segment["low_m"] <= head_m <= segment["high_m"] and not clear)

    bench["7.8.1.3"].true("with both roads free, the train is put away in the inner", stands_in("road 2"))
    asked_s = await at.act("shunt", "T1", 0, road="road 1")
    await at.shows("depot", "roster/T1", "road 1", "stands", 250)
    asked = {one.number for _, some in at.sent("RouteRequests", "ats", None, asked_s) for one in some.routes}
    neck = at.layout.segment_of("neck")["id"]
    into_neck = [row for row in at.layout["routes"] if row["id"] in asked and neck in row["segments"]]
    bench["7.4.6.2"].true("for a shunt, a route into the neck is asked for", into_neck)
    bench["7.4.6.2 7.4.6.1"].true("the train ends in the road that was named", stands_in("road 1"))
    bench["7.4.5.1"].true("the train has turned back in the depot's neck", stands_in("road 1") and into_neck)
    modes = {one.mode.name for _, one in at.sent("DriverlessOutputs", "T1.atp", "T1.vehicle", asked_s)}
    bench["7.4.6.1"].equal("the train's modes between the roads", modes, {"FAM"})
    await at.act("staff_switch", "depot.throat", 3)
    states = at.history("depot", "staff_switch/depot.throat")
    bench["7.5.2.5"].equal("a staff switch that is turned on, as the depot shows it", states, ["off", "on"])


@scenario("FAO 7.8.3.2 7.8.1.3 9.5.4")
@runs_on(ground, (0, 300), {"driverless.asleep": "none"}, trains=2, depot=True)
async def alternative_way_out(at: Ground, bench: Bench) -> None:
    """The first way out of the depot is blocked. Two trains leave by the other, the outer one first."""
    line = at.line
    line.dispatcher.block(at.layout.section(at.layout.segment_of("way out 1")["id"])["name"])
    line.operate("roster", "T2", leaves=70)
    await line.until("stopped", train="T1", station="S1", within=200)
    await line.sleep(2)
    told, clause = at.arrival("S1"), bench["7.8.3.2"]
    left_s = await at.event_s("departed", 60, train="T1", station="S1")
    clause.true("the blocked way out is not used", not _was_occupied(at, "way out 1"))
    clause.true("the other is, with no route set by hand", _was_occupied(at, "way out 2"))
    clause.equal("the train's trip is still the plan's", told.trip, 101)
    clause.at_most(
        "the train leaves the first platform late by",
        left_s - at.run_time_s(told.planned_departure_s),
        10,
        "s",
    )
    outer_s, inner_s = (first_s(at.times("started", train)) for train in ("T1", "T2"))
    bench["7.8.1.3"].at_least(
        "the outer road's train starts before the inner's by", inner_s - outer_s, 5, "s"
    )
    bench["9.5.4"].between("a train that is set to leave at 70 s starts at", inner_s, 70, 100, "s")


@scenario("FAO 9.5.4")
@runs_on(
    ground,
    (0, 300),
    {
        "driverless.start": "line",
        **going_down("T1", 0),
        "trains.T2.start_m": 300,
        "centre.regulation": "none",
    },
    trains=2,
    depot=True,
    faults=["gap S2 dir=up"],
)
async def road_by_the_plan(at: Ground, bench: Bench) -> None:
    """With the depot empty, a train that comes back is given the outer road in the dispatching plan."""
    line = at.line
    line.operate("roster", "T1", road="road 1")
    line.operate("number", "T1", destination="depot")
    await at.shows("depot", "roster/T1", "clean", "job", 200)
    bench["9.5.4"].equal("the road in the plan", at.shown("depot", "roster/T1", "road"), "road 1")
    bench["9.5.4"].true("the train comes back to that road", _was_occupied(at, "road 1"))
    bench["9.5.4"].true(
        "the inner road, which the train would else take, stays free", not _was_occupied(at, "road 2")
    )
