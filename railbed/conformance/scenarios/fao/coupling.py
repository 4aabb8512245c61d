"""Coupling, uncoupling and rescue."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first, last, least, most
from railbed.conformance.scenarios.fao.common.lines import driverless, placed, runs_on
from railbed.conformance.scenarios.fao.common.run import Run, says
from railbed.nodes.messages.wayside import LOCKED
from railbed.nodes.track.data import UP, Lie

_PAIR = ("T1", "T2")
# T1 stands at the second platform, with its tail at 240 m.
_SETTINGS: dict[str, object] = {**placed(300, 130), "trains.T2.cars": 2, "trains.T2.length_m": 40}
_TAIL_M, _COUPLING_KMH = 240, 5


def _check_approach(run: Run, bench: Bench, coupled_s: float) -> None:
    for train, order, who in (("T1", "RECEIVE", "standing"), ("T2", "APPROACH", "approaching")):
        bench["7.4.11.4"].equal(
            f"the ATS's order to the {who} train",
            run.at(coupled_s - 5, "TrainOrders", train).formation.name,
            order,
        )
    bench["7.4.11.4"].equal("the standing train's brake", run.brakes(coupled_s - 5, coupled_s), ["coupling"])
    bench["7.4.11.4"].at_most("the standing train's movement", run.moved_m(0), 0, "m")
    bench["7.4.11.4"].between(
        "the coupling train's speed in its last 3 m",
        most(s.speed_mps * 3.6 for s in run.samples("T2") if s.head_m > _TAIL_M - 4),
        1,
        _COUPLING_KMH,
        "km/h",
    )
    authorities = run.seen("MovementAuthority", "T2", 5, coupled_s - 1)
    beyond = [(one.t, run.chainage_m(one.message.protection) - _TAIL_M) for one in authorities]
    bench["7.4.11.3"].at_most(
        "at first the coupling train's authority ends beyond the other's tail by",
        first(beyond, "an authority")[1],
        0,
        "m",
    )
    bench["7.4.11.3"].between(
        "at last the coupling train's authority ends beyond the other's tail by",
        last(beyond, "an authority")[1],
        0,
        25,
        "m",
    )
    granted = run.truth(least(t for t, beyond_m in beyond if beyond_m > 0), "T2")
    bench["7.4.11.3"].at_most(
        "the coupling train's speed when its authority is lengthened",
        granted.speed_mps * 3.6,
        _COUPLING_KMH,
        "km/h",
    )
    bench["7.4.11.3"].at_most(
        "the distance between the trains when the authority is lengthened", _TAIL_M - granted.head_m, 50, "m"
    )
    layout = run.layout
    section = layout.platform_section("S2")["id"]
    route = first((r for r in layout["routes"] if section in r["sections"]), "a route into the platform")
    bench["7.4.11.2"].equal("the state of the route into the platform", run.route_state(route).name, "OPEN")
    bench["7.4.11.2"].true(
        "the platform's section is locked in their direction all the while",
        not run.ever("InterlockingStatus", lambda status: not status.sections[section - 1] & LOCKED[UP], 5),
    )


@scenario("FAO 7.4.11.1 7.4.11.2 7.4.11.3 7.4.11.4 7.4.11.5 7.4.11.6 7.4.11.7 7.4.11.8 5.3.2")
@runs_on(
    driverless,
    (0, 300, 700, 1100),
    _SETTINGS,
    trains=2,
    faults=["gap S2 for=6s"],
    limits=((0, 70), (400, 30), (420, 70)),
)
async def coupling_and_uncoupling(run: Run, bench: Bench) -> None:
    """A train of two cars couples to one of three at a platform. They run to the next as one, and part."""
    line = run.line
    line.operate("couple", "T2", to="T1")
    coupled = await line.until("coupled", within=120)
    await line.sleep(1)
    _check_approach(run, bench, coupled["t"])
    left = await line.until("departed", train="T1", within=40)
    await line.sleep(3)
    bench["7.4.11.5"].equal(
        "the front unit's states",
        run.states("DriverlessStatus", "coupling", 5),
        ["READY", "TESTING", "LEADING"],
    )
    bench["7.4.11.5"].at_least(
        "from the end of the formation's test until the train moves",
        left["t"] - run.when("DriverlessInputs", lambda inputs: inputs.partner and inputs.formation_proved),
        0,
        "s",
    )
    bench["7.4.11.5"].equal(
        "the cars that the TCMS counts, before and after coupling", run.states("TcmsReport", "cars"), [3, 5]
    )
    rear = run.last("DriverlessStatus", "T2")
    bench["7.4.11.8"].equal(
        "the ATS is told that the rear unit is", f"{rear.coupling.name} T{rear.partner}", "TRAILING T1"
    )
    line.operate("uncouple", "T1")
    stop = await run.stop()
    parted = await line.until("uncoupled", within=15)
    samples = run.samples("T2", left["t"], run.now - 0.5)
    gaps_m = [run.truth(s.t).tail_m - s.head_m for s in samples[::3]]
    bench["7.4.11.1 5.3.2"].at_most(
        "coupled for 400 m, the gap between the units varies by", most(gaps_m) - least(gaps_m), 0.3, "m"
    )
    bench["7.4.11.5"].between(
        "the top speed while the rear unit is in a limit of 30 km/h",
        most(s.speed_mps * 3.6 for s in samples if s.head_m >= 400 and s.tail_m <= 420),
        20,
        30,
        "km/h",
    )
    bench["7.4.11.1"].equal(
        "emergency brakes of either on the way",
        [c for t in _PAIR for c in run.brakes(left["t"], train=t)],
        [],
    )
    bench["7.4.11.6"].within_s(
        "ordered on the move, the units part this long after the stop", parted["t"] - stop["t"], 6
    )
    bench["7.4.11.6"].at_least(
        "the ATP tells the vehicle to uncouple this long after the stop",
        run.when("DriverlessOutputs", "uncouple") - stop["t"],
        0,
        "s",
    )
    section = run.layout.platform_section("S3")["id"]
    await line.until("departed", train="T1", within=40)
    bench["7.4.11.2"].true(
        "the section in which they part stays locked in their direction",
        not run.ever("InterlockingStatus", lambda one: not one.sections[section - 1] & LOCKED[UP], stop["t"]),
    )
    await line.sleep(3)
    for train, cars in zip(_PAIR, (3, 2), strict=True):
        bench["7.4.11.7"].equal(
            f"the states of {train} after parting",
            run.states("DriverlessStatus", "coupling", parted["t"] + 1, train=train)[-2:],
            ["TESTING", "SINGLE"],
        )
        bench["7.4.11.7"].equal(
            f"the cars that the TCMS of {train} then counts", run.last("TcmsReport", train).cars, cars
        )
    bench["7.4.11.1 7.4.11.7"].equal(
        "the rear unit then calls by itself at", (await run.stop(60, "T2"))["station"], "S3"
    )


@scenario("FAO 7.4.11.1 7.4.11.3 7.4.11.4 7.4.11.5 7.4.11.8")
async def coupling_goes_wrong(bench: Bench) -> None:
    """The standing train is not at a platform. Another time the approach runs away, and the coupled train
    then fails its test.
    """
    settings = _SETTINGS | placed(450, 350)
    async with driverless(bench, (0, 150, 700), settings, trains=2, faults=["parking_brake T1"]) as run:
        await run.act("couple", "T2", to="T1", after_s=30)
        tail_m = run.line.train("T1").tail_m
        bench["7.4.11.1"].true(
            "between stations a train does not make ready to be coupled to",
            "READY" not in run.states("DriverlessStatus", "coupling"),
        )
        bench["7.4.11.1 7.4.11.3"].at_least(
            "the other's authority ends short of its tail by", tail_m - run.authority_end_m("T2"), 0, "m"
        )

    settings = _SETTINGS | {**placed(130, 300), "onboard.ato_interface": "wires"}
    async with driverless(bench, (0, 300, 700), settings, trains=2, faults=["gap S2 for=6s"]) as run:
        line = run.line
        line.fault("equipment T2 unit=network both=true permanent=true", on="coupled")
        line.operate("couple", "T1", to="T2")
        await run.wait("TrainPermit", says("grants", "COUPLE"), 90, what="a permit to couple")
        await run.moving(1)
        braked_s = await run.stick_traction(10, within=20)
        await line.sleep(0.5)
        bench["7.4.11.4"].between(
            "when the traction sticks on in the approach, the brake line drops at",
            run.kmh(braked_s),
            3,
            _COUPLING_KMH + 1,
            "km/h",
        )
        since = (await line.until("coupled", within=90))["t"]
        await run.wait(
            "DriverlessStatus",
            says("coupling", "FAILED"),
            40,
            "T2",
            what="the coupling to be reported as failed",
        )
        await line.sleep(4)
        bench["7.4.11.5"].at_most(
            "movement of a train whose new formation is not proved",
            run.moved_m(since + 1, train="T2"),
            0,
            "m",
        )
        bench["7.4.11.8"].true(
            "the centre shows an alarm for the formation",
            "coupling_failed" in run.ground.listed("ats", "annunciator/T2"),
        )


async def _check_points_are_kept(run: Run, bench: Bench) -> None:
    """T2 has set out on its route over the crossover's points."""
    line, since, routes = run.line, run.now, run.layout["routes"]
    signal = run.last("MovementAuthority", "T2").signal
    across = first(
        (r for r in routes if r["signal"] == signal and r["points"][0][1] == Lie.REVERSE), "a route across"
    )
    points = across["points"][0][0]
    line.dispatcher.throw(run.layout["points"][points - 1]["name"], "reverse")
    line.dispatcher.route(across["name"], "set")
    await line.sleep(6)
    bench["7.4.11.2"].equal(
        "the lie of points before a train that comes to couple, thrown and called by a conflicting route",
        run.states("FieldIndications", lambda field: Lie(field.points[points - 1]), since),
        ["NORMAL"],
    )
    line.dispatcher.route(across["name"], "release")


@scenario("FAO 7.4.11.2 7.4.11.8")
@runs_on(
    driverless,
    (0, 600, 900),
    _SETTINGS | {"signalling.crossovers": "200", **placed(600, 150)},
    trains=2,
    faults=["gap S2 dir=up"],
)
async def coupling_beyond_points(run: Run, bench: Bench) -> None:
    """A train runs over a crossover's points to couple to another. As they part again, its network fails."""
    line = run.line
    line.operate("couple", "T2", to="T1")
    await run.moving(0, 40, "T2")
    await _check_points_are_kept(run, bench)
    await line.until("coupled", within=120)
    await run.wait(
        "DriverlessStatus", says("coupling", "LEADING"), 30, what="the coupled train to pass its test"
    )
    line.fault("equipment T2 unit=network both=true permanent=true", on="uncoupled")
    line.operate("uncouple", "T1")
    await line.until("uncoupled", within=15)
    await run.wait(
        "DriverlessStatus",
        says("coupling", "FAILED"),
        40,
        "T2",
        what="the uncoupling to be reported as failed",
    )
    await line.sleep(4)
    bench["7.4.11.8"].true(
        "the centre shows an alarm for a unit that fails its test after parting",
        "coupling_failed" in run.ground.listed("ats", "annunciator/T2"),
    )


@scenario("FAO 7.4.11.3")
@runs_on(driverless, (0, 300, 900), _SETTINGS, trains=2, faults=["gap S2 for=6s"], by_hand=False)
async def front_unit_falls_silent(run: Run, bench: Bench) -> None:
    """The front unit of a coupled train loses its radio between stations, and the two are parted by hand."""
    line = run.line
    line.operate("couple", "T2", to="T1")
    await line.until("departed", train="T1", within=90)
    await line.sleep(10)
    line.link("T1.radio").cut()
    await run.stand()
    await line.sleep(3)
    line.crew("T2").uncouple()
    since = (await line.until("uncoupled", train="T2", within=5))["t"]
    await line.sleep(10)
    ends_m = [
        run.chainage_m(one.message.protection) for one in run.seen("MovementAuthority", "T2", since + 3)
    ]
    bench["7.4.11.3"].true(
        "parted from a silent front unit, the rear one has no authority into it",
        all(end_m <= line.train("T1").tail_m for end_m in ends_m),
    )
    bench["7.4.11.3"].at_most("the rear unit's movement", run.moved_m(since, train="T2"), 0, "m")


@scenario("FAO 7.7.19.1 7.7.19.4 7.4.11.1")
@runs_on(
    driverless,
    (0, 500),
    placed(330, 200, 90),
    trains=3,
    faults=["equipment T1 unit=traction both=true permanent=true"],
    by_hand=False,
)
async def rescue_by_hand(run: Run, bench: Bench) -> None:
    """A train loses both traction units on the line.

    A driver couples the next to it, and pushes it to a platform.
    """
    line = run.line
    await line.until("halted", train="T2", within=60)
    line.crew("T2").rescue("T1")
    coupled = await line.until("coupled", within=90)
    bench["7.7.19.4"].equal("the rescuing train's mode", run.cab_mode("T2"), "EUM")
    bench["7.7.19.4"].between(
        "the rescuing train's speed in the last 3 m",
        most(s.speed_mps * 3.6 for s in run.samples("T2") if s.head_m > 266),
        1,
        _COUPLING_KMH,
        "km/h",
    )
    bench["7.7.19.1"].at_most(
        "the failed train's movement until the rescuing train has come", run.moved_m(0), 0, "m"
    )
    await line.sleep(6)
    bench["7.7.19.4"].equal(
        "the cars that the rescuing train's TCMS counts", run.last("TcmsReport", "T2").cars, 6
    )
    stop = await line.until("halted", train="T2", within=90)
    await line.sleep(1)
    bench["7.7.19.1 7.4.11.1"].at_most(
        "the failed train is pushed to the platform, and is off the mark by",
        abs(line.train("T1").head_m - 500),
        1,
        "m",
    )
    behind_m = least(run.truth(s.t, "T2").tail_m - s.head_m for s in run.samples("T3", until=stop["t"])[::5])
    bench["7.7.19.1"].at_least("the next train keeps behind the pair by", behind_m, 5, "m")
    bench["7.7.19.1"].at_least(
        "the next train's authority ends short of the pair by",
        line.train("T2").tail_m - run.authority_end_m("T3"),
        0,
        "m",
    )
    line.crew("T2").uncouple()
    bench["7.4.11.1"].at_least(
        "uncoupled by hand, having been coupled for",
        (await line.until("uncoupled", within=5))["t"] - coupled["t"],
        10,
        "s",
    )
