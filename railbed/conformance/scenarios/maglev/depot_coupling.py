"""A virtually coupled pair leaves the depot, and comes back."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first, first_s, last, most
from railbed.conformance.scenarios.fao.common.lines import placed, runs_on
from railbed.conformance.scenarios.fao.common.run import says
from railbed.conformance.scenarios.maglev.common import pairs
from railbed.conformance.scenarios.maglev.common.run import LEAVING_AT_ONCE, PAIR, PAIR_IN_A_ROAD, Run, maglev
from railbed.conformance.scenarios.maglev.common.worst_case import Follower, check_curve
from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.messages.wires import OPEN_DOORS

_BOTH_UNITS_DOORS = 0xFFF


def _roads(run: Run) -> list[int]:
    """Their segments, in the order of their doors."""
    return [segment["id"] for segment in run.layout["segments"] if run.role(segment["id"]) == "road"]


def _door_opened_s(run: Run, index: int) -> float:
    return run.when("SiteIndications", lambda seen: seen.depot_doors[index].open_and_locked)


def _door_commanded_s(run: Run, index: int) -> float:
    return run.when("SiteControls", lambda controls: OPEN_DOORS in controls.depot_doors[index : index + 1])


def _horns_m(run: Run) -> list[float]:
    """Where T1's head was each time that its horn sounded."""
    return [run.truth(horn["t"]).head_m for horn in run.line.events("horn", train="T1")]


@scenario("MAG 10.2.8 10.3.3 10.3.5", timing=True)
@runs_on(
    maglev,
    settings=PAIR_IN_A_ROAD | LEAVING_AT_ONCE,
    trains=2,
    faults=["depot_door road_1 mode=stuck for=20s"],
)
async def pair_out_of_the_depot(run: Run, bench: Bench) -> None:
    """Two trains in one road are coupled by the plan, and leave as one when its door, which sticks at first,
    has opened.
    """
    line, forming = run.line, bench["10.2.8"]
    left_s = (await line.until("horn", train="T2", within=90))["t"]
    await line.sleep(8)
    pairs.check_planned_order(run, forming)
    pairs.check_prepared(run, forming)
    forming.true(
        "When the leader is ready, the follower has told it that it stands",
        run.at(run.said_s("T1", "READY"), "UnitReport", "T2").standing,
    )
    pairs.check_confirmed(run, forming)
    formed_s = run.ordered_s("T2", "RUN")
    forming.at_least("From the confirmation until the leader moves", run.moved_s(0) - formed_s, 0, "s")
    check_curve(run, forming, "Leaving the road", formed_s, Follower())
    forming.between("Gap as the follower leaves the road", run.gap_m(left_s + 5), 25, 70, "m")
    opened_s = _door_opened_s(run, 0)
    passes_s = run.when("MovementAuthority", "signal_proceed")
    bench["10.3.3"].at_least(
        "From the route calling for the door until it is open and locked",
        opened_s - _door_commanded_s(run, 0),
        12,
        "s",
    )
    bench["10.3.3"].within_s("From then until the signal lets the train go", passes_s - opened_s, 2)
    await run.wait(
        "InterlockingStatus",
        lambda status: RouteState.IN_USE in status.routes,
        20,
        what="the route out of the road to close behind the follower",
    )
    horns_m = _horns_m(run)
    bench["10.3.5"].equal("Times that the leader sounds its horn on the way out", len(horns_m), 1)
    bench["10.3.5"].between(
        "The leader sounds its horn before the road's door by",
        run.layout.row("segments", _roads(run)[0])["high_m"] - first(horns_m, "the leader's horn"),
        5,
        25,
        "m",
    )


def _check_way_in(run: Run, bench: Bench, stood_s: float) -> int:
    """Returns the index of the road."""
    road = run.layout.row("segments", run.at(stood_s, "PositionReport").envelope.max_front.segment)
    inside_s = run.when(
        "PositionReport", lambda report: run.role(report.envelope.min_rear.segment) == "transfer"
    )
    bench["10.13"].at_most(
        "From the train being wholly in the transfer track until it is told to end its service",
        run.when("TrainOrders", says("work", "OUT_OF_SERVICE")) - inside_s,
        2,
        "s",
    )
    bench["10.13"].equal(
        "The vehicle's working conditions on the way",
        run.states("VehicleStatus", "work", 8)[:3],
        ["SERVICE", "OUT_OF_SERVICE", "DEPOT"],
    )
    command = run.at(inside_s + 3, "AtsCommand")
    bench["10.14.1"].true(
        "In the transfer track the pair has a destination code for the depot",
        command.destination.strip() and command.to_depot,
    )
    bench["10.14.1"].equal("With no one's help the train ends its run in a", run.role(road["id"]), "road")
    bench["10.14.2"].between(
        "On the way in, the train's horn sounds before the road's door by",
        first(_horns_m(run), "the leader's horn") - road["high_m"],
        5,
        25,
        "m",
    )
    index = _roads(run).index(road["id"])
    opened_s = _door_opened_s(run, index)
    reaches_s = run.when("MovementAuthority", lambda authority: authority.protection.segment == road["id"])
    bench["10.14.3"].at_least(
        "From the route calling for the door until it is open and locked",
        opened_s - _door_commanded_s(run, index),
        5,
        "s",
    )
    bench["10.14.3"].at_least(
        "From then until the authority reaches into the road", reaches_s - opened_s, 0, "s"
    )
    ends = {run.role(one.message.protection.segment) for one in run.seen("MovementAuthority")}
    for role in ("transfer", "road"):
        bench["8.2.3"].true(f"The STC gives authorities that end in the depot's {role} track", role in ends)
    bench["8.2.3"].equal(
        "Control levels from the line to the road", run.states("PositionReport", "level", 5), ["CBTC"]
    )
    return index


@scenario("MAG 10.15.6 10.15.7 10.13 10.14.1 10.14.2 10.14.3 10.14.4 10.11.1 8.2.3", timing=True)
async def pair_into_the_depot(bench: Bench) -> None:
    """A pair is withdrawn. It is cleared at the last platform, runs into one road, parts, and sleeps."""
    settings = {**placed(-60, 90, direction="down"), "signalling.depot": "equipped"}
    settings |= {"driverless.depot_kmh": 40, "driverless.cleaning": 600}
    async with maglev(bench, (0, 300), settings, trains=2) as run:
        line, parting = run.line, bench["10.15.7"]
        line.operate("join", "T2", to="T1", at="S1")
        line.dispatcher.withdraw("T1")
        left_s = (await line.until("departed", train="T2", within=90))["t"]
        line.dispatcher.take_over()
        clearing = bench["10.11.1"]
        for train, unit in pairs.UNITS.items():
            clearing.true(
                f"At the last platform of its plan, {unit}'s passengers are told to leave",
                "LEAVE_THE_TRAIN" in run.states("MediaStatus", "broadcast", train=train),
            )
        down = run.platform("S1", -1)["id"]
        clearing.true(
            "The platform doors open beside both units",
            any(
                (one.platform, one.doors_open) == (down, _BOTH_UNITS_DOORS)
                for _, seen in run.seen("SiteIndications")
                for one in seen.platforms
            ),
        )
        cleared_s = run.when("TrainCommand", says("action", "CONFIRM_CLEARED"))
        clearing.at_least(
            "From the clearing being confirmed until the pair leaves", left_s - cleared_s, 3, "s"
        )
        await line.until("horn", train="T1", within=120)
        asked_s = run.now
        line.operate("sleep", "T2")
        parted_s = await run.ordered("NONE", 60)
        await line.sleep(3)
        stood_s = most(last(line.events("halted", train=one), f"{one} stop in its road")["t"] for one in PAIR)
        parting.at_least(
            "The plan's order to part comes before the stop in the road by",
            stood_s - run.ordered_s("T2", "PART"),
            5,
            "s",
        )
        parting.within_s(
            "From both units standing there until parting begins", run.said_s("T1", "PARTING") - stood_s, 4
        )
        parting.between("Gap between the two units on their marks", run.gap_m(stood_s + 0.5), 24.5, 25.5, "m")
        pairs.check_parting_at_rest(run, parting)
        index = _check_way_in(run, bench, stood_s)

        door, name = bench["10.14.4"], f"road {index + 1}"
        await run.ground.prompted("ats", "close_depot_door", name, 25)
        asked = run.ground.changes("ats", f"prompt/close_depot_door/{name}")
        door.within_s(
            "From both berths of the road being taken until the prompt to close its door",
            first_s(t for t, state in asked if state) - stood_s,
            25,
        )
        await line.sleep(3)
        door.true(
            "With no confirmation, the door stays open",
            run.last("SiteIndications").depot_doors[index].open_and_locked,
        )
        await run.confirm("close_depot_door")
        await line.sleep(10)
        door.true(
            "After the confirmation the depot door is closed",
            run.last("SiteIndications").depot_doors[index].closed,
        )
        sleeping = bench["10.15.6"]
        sleeping.at_least(
            "The dispatcher sent the follower to sleep before it parted by", parted_s - asked_s, 10, "s"
        )
        sleeping.within_s(
            "From the parting until the ATS passes that order on",
            run.when("RemoteCommand", says("action", "SLEEP"), train="T2") - parted_s,
            12,
        )
        sleeping.equal("The follower's state in the end", run.last("WakeStatus", "T2").state.name, "ASLEEP")


@scenario("MAG 10.15.6")
@runs_on(maglev, settings=PAIR_IN_A_ROAD, trains=2)
async def pair_does_not_sleep(run: Run, bench: Bench) -> None:
    """The sleep button is pressed in a unit of a pair that stands coupled in its road."""
    await run.ordered("RUN", 20)
    await run.line.sleep(2)
    run.line.crew("T2").sleep()
    await run.line.sleep(6)
    bench["10.15.6"].true(
        "A unit whose sleep button is pressed does not go to sleep while it is coupled",
        run.last("WakeStatus", "T2").state.name == "AWAKE"
        or run.last("MaglevStatus", "T2").state.name == "SINGLE",
    )
    bench["10.15.6"].true(
        "The partner of a unit whose sleep button is pressed sees no fault of the pair",
        "FAULT" not in run.states("MaglevStatus", "state"),
    )
