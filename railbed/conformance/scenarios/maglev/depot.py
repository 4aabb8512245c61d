"""The morning: power, waking, the spare train and the way out. Then shunting, washing and sleep."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import every, first_s, last, most
from railbed.conformance.scenarios.fao.common.lines import runs_on
from railbed.conformance.scenarios.fao.common.run import says
from railbed.conformance.scenarios.fao.creeping import runs_away
from railbed.conformance.scenarios.maglev.common.run import IN_THE_DEPOT, LEAVING_AT_ONCE, Run, maglev

# By the numbers that their reports give.
_PLACES = {1: "station S1", 2: "station S2", 3: "the depot"}
_VIEWS = {
    "the depot": ["depot"],
    "every platform": ["S1 up", "S1 down", "S2 up", "S2 down"],
    "every stretch of the line": ["S1 to S2", "S2 to S1", "S1 to turnback", "S2 to turnback"],
}
_AWAKE = {**IN_THE_DEPOT, "driverless.asleep": "none", "driverless.depot_kmh": 40}


async def _power_up(run: Run, bench: Bench) -> None:
    _line, at = run.line, run.ground
    await at.prompted("iscs", "power_up", "line", 30)
    asked_s = at.shown_s("iscs", "prompt/power_up/line")
    t, report = last(at.sent("TrafficReport", "ats", "iscs"), "the ATS give the supervision its plan")
    bench["10.1.2"].between(
        "The prompt to power up comes before the plan's first waking, with 10 s set, by",
        report.first_wake_s - report.ring.time_s + t - asked_s,
        8,
        12,
        "s",
    )
    for what, views in _VIEWS.items():
        shown_s = [at.shown_s("iscs", f"video/{view}") for view in views]
        bench["10.1.3"].true(
            f"Pictures of {what} come up on the dispatcher's screen 2 to 5 s before the prompt, with 4 s set",
            all(2 <= asked_s - t <= 5 for t in shown_s),
        )
    for place, name in _PLACES.items():
        said_s = first_s(t for t, one in at.reports(place) if one.plant.broadcast.name == "POWER_UP")
        bench["10.1.3"].between(
            f"The recorded warning at {name} begins before the prompt by", asked_s - said_s, 2, 5, "s"
        )
    await run.act("staff_switch", "depot.wash", on=True, after_s=3)
    bench["10.1.1 10.1.4"].true(
        "With no confirmation, every section stays dead",
        not any(at.last("SupervisionReport", "iscs", "ats").power),
    )
    await at.act("confirm", after_s=5, kind="power_up")
    bench["10.1.1"].equal(
        "The line's supply on the dispatcher's screen after it", at.shown("ats", "power/S1"), "live"
    )
    bench["10.1.4"].equal(
        "Sections of the depot that stay dead with staff in one", at.live("depot").count(False), 1
    )
    await at.act("staff_switch", "depot.wash", 4, on=False)
    for place, name in _PLACES.items():
        bench["10.1.4"].true(
            f"With the confirmation and no staff, every section of {name} is live",
            every(at.plant(place).power),
        )


async def _failed_waking(run: Run, bench: Bench) -> float:
    """Returns when the spare was told to wake."""
    at, failure = run.ground, bench["10.2.3"]
    failed_s = await run.wait("WakeStatus", says("state", "WAKE_FAILED"), 40, what="the waking to fail")
    bench["10.2.1"].true(
        "The plan has a train woken with no one's order", "WAKE" in run.states("RemoteCommand", "action")
    )
    failure.equal(
        "The dispatcher's screen shows the failed train as",
        await at.shows("ats", "wake/T1", "wake_failed", "state"),
        "wake_failed",
    )
    failure.true(
        "The dispatcher is asked to wake the train again", await at.prompted("ats", "wake_again", "T1")
    )
    await run.line.sleep(3)
    run.line.operate("sleep", "T1")
    asleep_s = await run.wait("WakeStatus", says("state", "ASLEEP"), 15, what="the failed train to sleep")
    await run.line.sleep(1)
    await run.act("wake", "T1", after_s=8)
    failure.true(
        "Sent to sleep, the train can be woken again from the centre",
        "SELF_TEST" in run.states("WakeStatus", "state", asleep_s),
    )
    woken_s = run.when("RemoteCommand", says("action", "WAKE"), train="T2")
    bench["10.2.5"].between(
        "From the failure until the spare is told to wake", woken_s - failed_s, -1, 8, "s"
    )
    return woken_s


@scenario(
    "MAG 10.1.1 10.1.2 10.1.3 10.1.4 10.2.1 10.2.2 10.2.3 10.2.5 10.3.2 10.3.4 10.3.6 10.4 6.2.1 6.2.8 8.4.6"
)
async def maglev_morning(bench: Bench) -> None:
    """The line is powered up. The first train fails to wake, and the spare takes its service."""
    settings = {**IN_THE_DEPOT, "centre.regulation": "timetable", "centre.power": "off"}
    settings |= {"centre.service_begins": 20, "centre.service_ends": 0, "fleet.headway": 3600}
    settings |= {"centre.power_lead": 10, "centre.power_warning": 4, "centre.wake_lead": 30}
    settings |= {"driverless.depot_kmh": 40}
    faults = ["sensor T1 unit=radar"]
    async with maglev(bench, settings=settings, trains=2, by_hand=True, faults=faults) as run:
        line, at = run.line, run.ground
        line.operate("roster", "T2", status="spare")
        await _power_up(run, bench)
        woken_s = await _failed_waking(run, bench)
        out_s = (await line.until("started", train="T2", within=70))["t"]
        arrived = await run.stop(120, "T2")
        shown = at.history("ats", "wake/T2", "state")
        bench["10.2.2"].equal(
            "Steps of the spare's waking that the dispatcher's screen did not show",
            {"self_test", "static_test", "awake"} - set(shown),
            set(),
        )
        bench["8.4.6"].equal(
            "Control level of a train that has woken over its balise, before it moves",
            run.at(out_s, "PositionReport", "T2").level.name,
            "CBTC",
        )
        command = run.at(out_s, "AtsCommand", "T2")
        bench["10.3.2"].equal(
            "The train's destination, set before it moves", at.stop_name(int(command.destination)), "S2"
        )
        bench["10.3.2"].at_least(
            "The train's route out opens unasked, before it comes to the road's door by",
            first_s(horn["t"] for horn in line.events("horn", train="T2"))
            - run.when("MovementAuthority", "signal_proceed", woken_s, "T2"),
            0,
            "s",
        )
        spare = bench["10.3.4"]
        spare.equal("The service that the spare is given, the failed train's being 1", command.service, 1)
        spare.equal("The spare train's first stop", arrived["station"], "S1")
        spare.at_most("Movement of the failed train", run.moved_m(0), 0, "m")
        bench["10.3.6"].equal(
            "The vehicle's working conditions from its road to the line",
            run.states("VehicleStatus", "work", out_s - 20, train="T2")[-3:],
            ["STANDBY", "DEPOT", "SERVICE"],
        )

        def front(t: float) -> int:
            return int(run.at(t, "PositionReport", "T2").envelope.max_front.segment)

        served_s = run.when("TrainOrders", says("work", "SERVICE"), train="T2")
        bench["10.4"].equal(
            "Track on which the spare train is told to enter service", run.role(front(served_s)), "transfer"
        )
        bench["10.4"].equal(
            "The trip number that the train has on entering service",
            run.at(served_s, "AtsCommand", "T2").trip,
            101,
        )
        for t, where in (
            (out_s, "its road"),
            (served_s, "the transfer track"),
            (arrived["t"], "the platform"),
        ):
            section = run.layout.section(front(t))["name"]
            bench["6.2.1"].true(
                f"The dispatcher's screen showed the train in {where}",
                "occupied" in at.history("ats", f"section/{section}"),
            )
        bench["6.2.8"].equal(
            "The train's modes from sleep to service", run.modes(train="T2"), ["RM", "CM", "FAM"]
        )
        bench["6.2.8"].equal("Drivers who boarded", len(line.events("driver_boarded")), 0)


@scenario("MAG 10.2.4")
async def first_train_proves_the_line(bench: Bench) -> None:
    """The second train in the depot is named to go first. Another is named while it stands at a platform."""
    settings = {
        **IN_THE_DEPOT,
        "centre.regulation": "timetable",
        "centre.service_begins": 5,
        "fleet.headway": 900,
    }
    clause = bench["10.2.4"]
    async with maglev(bench, settings=settings, trains=2) as run:
        run.line.operate("sweep", "T2")
        await run.wait("WakeStatus", says("state", "SELF_TEST"), 30, "T2", what="the named train to wake")
        clause.equal(
            "State of the train that the plan had first, as the named one wakes",
            run.last("WakeStatus").state.name,
            "ASLEEP",
        )
    async with maglev(bench, (0, 900)) as run:
        run.line.operate("sweep", "T1")
        await run.running(25)
        clause.between(
            "Top speed of the train that proves the line, with 45 km/h set", run.top_kmh(0), 35, 45, "km/h"
        )
        clause.between(
            "The limit that the ATP of the train that proves the line enforces",
            run.last("AtpOutputs").display.ceiling_kmh,
            44,
            45.1,
            "km/h",
        )
        clause.equal("The train's working condition", run.last("VehicleStatus").work.name, "OUT_OF_SERVICE")


@scenario("MAG 10.16.1 10.16.2 10.16.3 10.18.4 6.2.1 6.2.3 10.15.1 10.15.3")
async def shunting_with_a_fire(bench: Bench) -> None:
    """The depot sends a train to another road. It catches fire on the way, and is then told to sleep."""
    settings = {**_AWAKE, "driverless.start": "line", "trains.T1.from_depot": True}
    settings |= {"trains.T2.equipped": False, "trains.T2.start_m": 250, "signalling.protection_m": 50}
    async with maglev(bench, settings=settings, trains=2, by_hand=True) as run:
        line, at, fire = run.line, run.ground, bench["10.18.4"]
        line.driver("T2").take_over()
        await line.sleep(3)
        asked_s = run.now
        line.operate("shunt", "T1", road="road 2")
        await line.until("started", train="T1", within=30)
        bench["6.2.3 6.2.1"].within_s(
            "From an order at the depot's desk until the train moves", run.moved_s(0) - asked_s, 30
        )
        await line.sleep(8)
        fire_s = run.now
        with line.fault("fire T1"):
            stood_s = await run.stand()
            await run.act("sleep", "T1", after_s=4)
            fire.within_s("From a fire in the depot until the brake line drops", run.reaction_s(fire_s), 1)
            fire.equal("Cause in the cab", run.brakes(fire_s), ["depot_fire"])
            fire.true("The brake stays on at a stand", not line.wires("T1")["no_emergency_brake"])
            fire.at_most("Movement while the train waits", run.moved_m(stood_s), 0, "m")
            bench["10.15.3"].true(
                "A sleep that the train refuses raises an alarm at the centre",
                "sleep_refused" in run.alarms("T1", fire_s),
            )
        reset_s = run.now
        line.operate("reset", "T1", what="fire")
        await run.wait("WakeStatus", says("state", "ASLEEP"), 240, what="the train to sleep in its new road")
        await line.sleep(2)
        bench["10.15.1"].true(
            "At the end of its move, the centre sends the train to sleep with no new order",
            "SLEEP" in run.states("RemoteCommand", "action", reset_s + 30),
        )
        bench["10.15.3"].equal(
            "States on the dispatcher's screen for a sleep that succeeds",
            at.history("ats", "wake/T1", "state")[-2:],
            ["going_to_sleep", "asleep"],
        )
        bench["10.16.1"].equal(
            "Where the train from road 1 ends", at.stop_name(run.last("WakeStatus").stop), "road 2"
        )
        bench["10.16.1"].equal("The train's modes on the way", run.modes(5), ["FAM"])
        goals = [at.stop_name(stop) for stop in run.states("AtsCommand", "next_stop", asked_s + 3) if stop]
        bench["10.16.2"].equal(
            "The goals that the train is given for that destination",
            [one for one in goals if one != "road 1"],
            ["neck", "road 2"],
        )
        bench["10.16.2 6.2.3"].equal(
            "Routes that are set for it with no one's order, and that it takes",
            len(run.routes_taken(asked_s)),
            2,
        )
        bench["10.16.3"].between("Top speed in the depot, with 40 km/h set", run.top_kmh(0), 25, 40, "km/h")
        bench["10.16.3"].at_most(
            "The highest limit that the ATP enforces in the depot",
            most(one.message.display.ceiling_kmh for one in run.seen("AtpOutputs")),
            40.1,
            "km/h",
        )


@scenario("MAG 10.16.3")
@runs_on(
    maglev,
    settings={**_AWAKE, "driverless.depot_kmh": 15, "onboard.ato_interface": "wires"} | LEAVING_AT_ONCE,
)
async def runaway_in_the_depot(run: Run, bench: Bench) -> None:
    """The traction of a train that is leaving its road sticks on."""
    await run.moving(3, 60)
    await runs_away(run, bench, "10.16.3", "the depot", limit_kmh=15)


@scenario("MAG 11.4")
@runs_on(maglev, settings=_AWAKE)
async def depot_doors_and_washer(run: Run, bench: Bench) -> None:
    """A train is sent from its road to the washer, which is out of order at first."""
    line, clause = run.line, bench["11.4"]
    with line.fault("washer wash"):
        await line.sleep(4)
        line.operate("wash", "T1")
        await line.until("turned_back", within=130)
        await line.sleep(10)
        clause.true(
            "Depot doors: the road's door opened for the train",
            True in run.states("SiteIndications", lambda seen: seen.depot_doors[0].open_and_locked),
        )
        clause.true("Washer: the STC asks it for a wash", run.last("SiteControls").wash_request)
        clause.true(
            "Washer: while the washer is not ready, its signal is at stop",
            not run.last("MovementAuthority").signal_proceed,
        )
    opened_s = await run.wait(
        "MovementAuthority", "signal_proceed", 30, what="the signal to the washer to open"
    )
    clause.within_s(
        "Washer: from the washer's agreement until its signal opens",
        opened_s - run.when("SiteIndications", "washer.wash_agreed"),
        25,
    )


@scenario("MAG 10.15.2")
@runs_on(maglev, settings=_AWAKE)
async def sleep_out_of_fam(run: Run, bench: Bench) -> None:
    """A driver boards a train in its road, and presses its sleep button."""
    await run.mode("FAM", 15)
    run.line.crew("T1").board("CM")
    await run.mode("CM", 15)
    run.line.crew("T1").sleep()
    status = await run.settled("WakeStatus", after_s=5)
    bench["10.15.2"].equal("State of a train in CM after its sleep button", status.state.name, "ASLEEP")
    bench["10.15.2"].true("The train's low voltage is off", not status.low_voltage)
