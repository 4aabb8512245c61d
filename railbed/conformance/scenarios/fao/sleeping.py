"""Waking, sleeping and maintenance."""

from contextlib import suppress

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.outside import NotSeen
from railbed.conformance.scenarios.fao.common.lines import AWAKE, IN_THE_DEPOT, driverless, runs_on
from railbed.conformance.scenarios.fao.common.run import Run, names, says

SELF = ["ATP", "ATO", "VEHICLE", "COMMUNICATIONS", "POSITION"]
STATIC = ["HIGH_VOLTAGE", "COMPRESSOR", "LIGHTS", "AIR_CONDITIONING", "BRAKES", "DOORS", "LOUDSPEAKERS"]
_STEPS = ["POWERING_UP", "SELF_TEST", "STATIC_TEST", "DYNAMIC_TEST", "AWAKE"]


async def _wake(run: Run) -> float:
    """Until the waking has ended, well or badly. Returns when the order was given."""
    since = run.now
    run.line.operate("wake", "T1")
    await run.wait("WakeStatus", says("state", "POWERING_UP"), 10, what="the train to power up")
    await run.wait("WakeStatus", says("state", "AWAKE", "WAKE_FAILED"), 90, what="the end of the waking")
    await run.line.sleep(2)
    return since


def _tests_run(run: Run, since: float) -> list[str]:
    return [name for name in run.states("WakeLines", "test", since) if name != "NONE"]


def _computer_packets(run: Run, since: float) -> int:
    return len(run.line.capture.packets(src=["T1.atp", "T1.ato"], since=since))


def _check_remote_waking(run: Run, bench: Bench, since: float) -> None:
    bench["7.4.1.1"].equal(
        "the states reported, from sleep on", run.states("WakeStatus", "state"), ["ASLEEP", *_STEPS]
    )
    bench["7.4.1.2 7.4.1.7"].equal(
        "the state of a sound train after a waking from the centre",
        run.last("WakeStatus").state.name,
        "AWAKE",
    )
    bench["7.4.1.4"].equal(
        "the tests run in a depot road", _tests_run(run, since), [*SELF, *STATIC, "TRACTION"]
    )
    for what, field, states in (
        ("the lights", "lights", ["off", "on", "off"]),
        ("the air conditioning", "air_conditioning", ["off", "on", "off"]),
        ("the high voltage", "high_voltage", ["off", "on"]),
        ("the sign that doors are open", "doors_open", ["off", "on", "off"]),
    ):
        bench["7.4.1.4"].equal(f"{what} during the tests", run.switched("VehicleStatus", field), states)
    bench["7.4.1.4"].equal(
        "the emergency brake while the brakes' test runs",
        run.switched(
            "VehicleInputs",
            "volts.emergency_brake_applied",
            run.when("WakeLines", says("test", "BRAKES")),
            run.when("WakeLines", says("test", "DOORS")),
        )[-2:],
        ["on", "off"],
    )
    bench["7.4.1.4"].true(
        "the loudspeakers play their test", run.ever("MediaStatus", says("broadcast", "TEST"))
    )
    bench["7.4.1.4"].at_most("movement during the tests", run.moved_m(0), 0, "m")
    bench["7.4.1.7"].equal("the test reported as failed", run.last("WakeStatus").failed.name, "NONE")
    bench["7.4.1.3 5.2.4"].between(
        "the furthest front that the woken train reports, beyond the true one",
        run.chainage_m(run.last("PositionReport").envelope.max_front) - run.line.train("T1").head_m,
        0,
        0.6,
        "m",
    )
    bench["5.2.4"].true(
        "the train has slept with its antenna over a balise", run.last("VehicleInputs").fixed.standing
    )
    bench["7.4.1.8"].equal(
        "the working condition of the woken train", run.last("VehicleStatus").work.name, "STANDBY"
    )
    bench["9.3.3"].true(
        "in its road, the cab shows that the train may sleep there",
        run.last("DriverlessOutputs").in_sleep_window,
    )


@scenario(
    "FAO 5.2.4 7.4.1.1 7.4.1.2 7.4.1.3 7.4.1.4 7.4.1.5 7.4.1.7 7.4.1.8 7.4.2.1 "
    "7.4.2.2 7.4.2.4 7.4.2.5 9.3.1 9.3.3",
    timing=True,
)
async def wake_and_sleep(bench: Bench) -> None:
    """A train in its road is woken and put to sleep from the centre, and then by the buttons in its cab.

    Another wakes at a platform, and is told to sleep where it may not.
    """
    async with driverless(bench, settings=IN_THE_DEPOT) as run:
        line = run.line
        await line.sleep(2)
        bench["7.4.1.1"].equal("packets from ATP and ATO while asleep", _computer_packets(run, 0), 0)
        _check_remote_waking(run, bench, await _wake(run))

        since = run.now
        line.operate("sleep", "T1")
        await run.wait("WakeStatus", says("state", "ASLEEP"), 15, what="the train to sleep")
        await line.sleep(3)
        high_s = run.when(
            "VehicleReport", lambda report: report.status and not report.status[0].high_voltage, since
        )
        low_s = run.when("VehicleReport", lambda report: not report.status, since)
        bench["7.4.2.4"].between("from high voltage off until low voltage off", low_s - high_s, 0.5, 5, "s")
        bench["7.4.2.1 7.4.2.2"].equal(
            "packets from ATP and ATO once asleep by order", _computer_packets(run, run.now - 2), 0
        )
        bench["9.3.1"].equal(
            "the cab shows, of a remote waking and sleep",
            run.states("DriverlessOutputs", "wake_state"),
            [*_STEPS, "GOING_TO_SLEEP"],
        )

        since = run.now
        line.crew("T1").wake()
        await run.wait("WakeStatus", says("state", "AWAKE", "WAKE_FAILED"), 30, what="the end of the waking")
        status = await run.settled("WakeStatus")
        bench["7.4.1.2"].equal("the state after a waking by the cab's button", status.state.name, "AWAKE")
        bench["7.4.1.2"].true("the centre is told that it was woken on the spot", status.local)
        bench["7.4.1.5"].true("the low voltage is then on", status.low_voltage)
        bench["7.4.1.5"].equal(
            "the first tests that the train runs", _tests_run(run, since)[: len(SELF)], SELF
        )
        bench["9.3.1"].true(
            "the cab shows the self-test of a local waking",
            "SELF_TEST" in run.states("DriverlessOutputs", "wake_state", since),
        )
        line.crew("T1").sleep()
        status = await run.settled("WakeStatus", after_s=5)
        bench["7.4.2.5"].equal("the state after the cab's sleep button", status.state.name, "ASLEEP")
        bench["7.4.2.5"].true("the low voltage is then off", not status.low_voltage)
        bench["7.4.2.2 7.4.2.5"].equal(
            "packets from ATP and ATO once asleep by the button", _computer_packets(run, run.now - 2), 0
        )

    async with driverless(bench, settings={"driverless.asleep": "all"}) as run:
        since = await _wake(run)
        bench["7.4.1.4"].equal(
            "the tests run at a platform, where the doors must stay shut",
            _tests_run(run, since),
            [*SELF, *(test for test in STATIC if test != "DOORS"), "TRACTION"],
        )
        bench["5.2.4"].true("a train woken at a platform knows its place", run.last("TrainStatus").located)
        since = await run.moving(10)
        await run.act("sleep", "T1", after_s=4)
        run.line.operate("brake", "T1")
        await run.stand()
        run.line.operate("sleep", "T1")
        status = await run.settled("WakeStatus", after_s=6)
        bench["7.4.2.1 7.4.2.4"].equal(
            "the states of a train told to sleep on the move, and standing between stations",
            run.states("WakeStatus", "state", since),
            ["AWAKE"],
        )
        bench["7.4.2.4"].true("the centre is told that the order is refused", not status.accepted)
        bench["9.3.3"].true(
            "between stations, the cab shows that the train may not sleep there",
            not run.last("DriverlessOutputs").in_sleep_window,
        )


async def _fails(run: Run, bench: Bench, what: str, fault: str, test: str) -> list[str]:
    """Returns the tests that were run."""
    with run.line.fault(fault):
        await run.line.sleep(2)
        since = await _wake(run)
        status = run.last("WakeStatus")
    bench["7.4.1.7"].equal(f"the state after a waking with {what}", status.state.name, "WAKE_FAILED")
    bench["7.4.1.4 7.4.1.7"].equal(f"the test that finds {what}", status.failed.name, test)
    return _tests_run(run, since)


@scenario("FAO 5.2.4 7.4.1.3 7.4.1.4 7.4.1.6 7.4.1.7")
@runs_on(driverless, settings=IN_THE_DEPOT)
async def waking_fails(run: Run, bench: Bench) -> None:
    """A train is woken with one fault after another, each of which a self-test must find."""
    train = run.line.train("T1")
    under = [one for one in run.layout["balises"] if train.tail_m < one["at_m"] < train.head_m]
    dead = [run.line.fault(f"balise {one['id']}") for one in under]
    await _wake(run)
    bench["5.2.4 7.4.1.3"].true(
        "woken over a dead balise, the train claims no position", not run.ever("TrainStatus", "located")
    )
    for one in dead:
        one.end()
    for what, fault, test, expected in (
        ("a dead radar of the ATP", "sensor T1 unit=radar", "ATP", SELF[:1]),
        ("the ATO cut off from the train", "cut T1.trdp", "ATO", SELF[:2]),
        ("a failed traction unit", "equipment T1 unit=traction", "VEHICLE", [*SELF, *STATIC]),
        ("dead loudspeakers", "equipment T1 unit=loudspeakers", "COMMUNICATIONS", [*SELF, *STATIC]),
    ):
        tests = await _fails(run, bench, what, fault, test)
        bench["7.4.1.6"].equal(f"the tests run with {what}", tests, expected)
    bench["7.4.1.7"].true(
        "a train that has not woken asks for neither CAM nor RRM",
        not run.ever("DriverlessStatus", lambda status: status.requests.cam or status.requests.rrm),
    )
    bench["7.4.1.7"].true("a train that failed never takes up FAM", "FAM" not in run.modes())


@scenario("FAO 7.4.1.4 7.4.1.7")
@runs_on(driverless, settings=IN_THE_DEPOT)
async def static_and_dynamic_tests_fail(run: Run, bench: Bench) -> None:
    """A train is woken with one fault after another that only working the equipment shows."""
    for what, fault, test in (
        ("a pantograph that does not rise", "equipment T1 unit=pantograph", "HIGH_VOLTAGE"),
        ("a dead compressor", "equipment T1 unit=compressor", "COMPRESSOR"),
        ("dead lights", "equipment T1 unit=lights", "LIGHTS"),
        ("dead air conditioning", "equipment T1 unit=air_conditioning", "AIR_CONDITIONING"),
        ("a bogie that does not brake", "bogie T1", "BRAKES"),
        ("dead doors", "equipment T1 unit=doors", "DOORS"),
    ):
        await _fails(run, bench, what, fault, test)
    run.line.operate("wake", "T1")
    await run.wait("WakeLines", says("test", "LOUDSPEAKERS"), 60, what="the last static test")
    run.line.fault("equipment T1 unit=traction both=true")
    await run.wait("WakeStatus", says("state", "AWAKE", "WAKE_FAILED"), 30, what="the end of the waking")
    status = run.last("WakeStatus")
    bench["7.4.1.7"].equal(
        "the state when the motors fail after the self-tests", status.state.name, "WAKE_FAILED"
    )
    bench["7.4.1.4"].equal("the test that finds the failed motors", status.failed.name, "TRACTION")
    bench["7.4.1.7"].true("a train that failed never takes up FAM", "FAM" not in run.modes())


@scenario("FAO 7.4.2.3 7.4.8.1 7.4.8.2 7.4.8.3 7.4.8.4 7.4.8.5")
async def maintenance_switch(bench: Bench) -> None:
    """The switch is turned in a sleeping train, and in one that is awake and is given order after order."""
    async with driverless(bench, settings=IN_THE_DEPOT) as run:
        line, crew = run.line, run.line.crew("T1")
        crew.maintenance()
        bench["7.4.8.2"].true(
            "the sleeping train's wake unit reports the switch", (await run.settled("WakeStatus")).maintenance
        )
        await run.act("wake", "T1", after_s=6)
        bench["7.4.8.3"].equal(
            "the order that reaches the sleeping train", run.last("RemoteCommand").action.name, "WAKE"
        )
        bench["7.4.8.3"].equal(
            "the states of a train in maintenance that is told to wake",
            run.states("WakeStatus", "state"),
            ["ASLEEP"],
        )
        crew.maintenance(on=False)
        crew.wake()
        await run.mode("FAM", 30)
        line.fault("equipment T1 unit=compressor")
        before = await run.settled("VehicleStatus")
        since = run.now
        crew.maintenance()
        during = await run.settled("VehicleStatus")
        bench["7.4.8.2 7.4.8.4"].equal(
            "the switch as the TCMS reports it",
            run.switched("VehicleStatus", "maintenance", since - 2),
            ["off", "on"],
        )
        bench["7.4.8.3"].equal("the brake of the train that is awake", run.brakes(since), ["maintenance"])
        await run.act("sleep", "T1", after_s=6)
        bench["7.4.2.3"].equal(
            "the order that reaches the train that is awake", run.last("RemoteCommand").action.name, "SLEEP"
        )
        bench["7.4.2.3"].equal(
            "the states of a train in maintenance that is told to sleep",
            run.states("WakeStatus", "state", since),
            ["AWAKE"],
        )
        line.operate("pantograph", "T1", on=False)
        line.operate("work", "T1", condition="cleaning")
        await run.order("rain_and_snow", "line", on=True)
        line.dispatcher.route(run.layout.route_between(".road", ".neck")["name"], "set")
        status = await run.settled(after_s=16)
        orders = run.last("TrainOrders")
        bench["7.4.8.5"].equal("the working condition that the ATS orders", orders.work.name, "CLEANING")
        bench["7.4.8.5"].equal("the one that the train keeps", status.work.name, "STANDBY")
        bench["7.4.8.5"].true("the ATS orders rain and snow mode", orders.rain_and_snow)
        bench["7.4.8.5"].true("the train does not enter that mode", not status.rain_and_snow)
        bench["7.4.8.1"].true(
            "the centre cannot move the pantograph of a train in maintenance",
            run.last("VehicleStatus").pantograph,
        )
        bench["7.4.8.1"].true(
            "the train is given an authority out of its road", run.last("MovementAuthority").signal_proceed
        )
        bench["7.4.8.1"].true(
            "the train's emergency brake stays on", not line.wires("T1")["no_emergency_brake"]
        )
        bench["7.4.8.1 7.4.8.3"].at_most("the movement of a train in maintenance", run.moved_m(0), 0, "m")
        crew.maintenance(on=False)
        after = await run.settled("VehicleStatus")
        for when, status, alarms in (
            ("before", before, {"compressor"}),
            ("during", during, set()),
            ("after", after, {"compressor"}),
        ):
            bench["7.4.8.4"].equal(f"the faults reported {when} maintenance", names(status.alarms), alarms)
        bench["7.4.8.5"].equal(
            "the working condition once the switch is off", run.last("DriverlessStatus").work.name, "CLEANING"
        )

    async with driverless(bench, faults=["gap S1"]) as run:
        await run.mode("FAM", 10)
        run.line.crew("T1").maintenance()
        since = await run.braked(3)
        run.line.operate("open_doors", "T1")
        run.line.dispatcher.hold("S1", "up")
        status = await run.settled(after_s=6)
        bench["7.4.8.5"].true(
            "at a platform, the centre's command opens no door of a train in maintenance",
            not run.ever("VehicleInputs", lambda frame: not frame.volts.doors_closed, since),
        )
        bench["7.4.8.5"].true(
            "the train answers that it has refused the command", status.answered and not status.accepted
        )
        bench["7.4.8.5"].true(
            "the train takes up no hold in maintenance", not run.last("AtpOutputs").display.hold
        )


@scenario("FAO 8.4.6")
@runs_on(driverless, settings={**AWAKE, "radio.networks": 1, "radio.loss": "5%", "timing.ats_cycle": 0.25})
async def many_remote_commands(run: Run, bench: Bench) -> None:
    """The sleep and wake unit is given 200 commands over one radio network that loses 5% of its packets."""
    line, done = run.line, 0
    await line.sleep(14)
    for number in range(200):
        with suppress(NotSeen):
            if number % 100 == 50:
                line.operate("sleep", "T1")
                await run.wait(
                    "WakeLines", lambda lines: not lines.low_voltage, 20, what="the low voltage to go off"
                )
            elif number % 100 == 51:
                line.operate("wake", "T1")
                await run.mode("FAM", 60)
            else:
                await _switch_lights(run, on=number % 2 == 0)
            done += 1
    bench["8.4.6"].at_least("of 200 commands, carried out by the vehicle", done / 2, 99.5, "%")


async def _switch_lights(run: Run, *, on: bool) -> None:
    run.line.operate("lights", "T1", on=on)
    await run.wait(
        "VehicleReport",
        lambda report: report.status and report.status[0].lights == on,
        10,
        what="the lights to obey",
    )


@scenario("FAO 7.4.1.1 7.4.1.2 7.4.2.1 7.4.2.2 5.7.2 5.2.1")
@runs_on(
    driverless,
    (0, 200),
    {
        **IN_THE_DEPOT,
        "centre.regulation": "timetable",
        "centre.service_begins": 10,
        "centre.service_ends": 0,
        "driverless.cleaning": 10,
        "fleet.headway": 3600,
    },
)
async def from_sleep_to_sleep(run: Run, bench: Bench) -> None:
    """The plan wakes a train, which works one round trip, comes back to its road, is cleaned and sleeps."""
    line = run.line
    woke_s = await run.mode("FAM", 60)
    bench["7.4.1.1 7.4.1.2"].at_most("woken by the plan, with no dispatcher, after", woke_s, 50, "s")
    line.dispatcher.hand_back()
    leaving_s = (
        await run.wait(
            "WakeStatus", says("state", "GOING_TO_SLEEP"), 600, what="the plan to send the train to sleep"
        )
        - 3
    )
    await run.wait("WakeStatus", says("state", "ASLEEP"), 15, what="the train to sleep")
    calls = [f"{stop['station']} {stop['direction']}" for stop in line.events("stopped")]
    bench["5.7.2"].equal("the calls of the train's day", calls, ["S1 up", "S2 up", "S2 down", "S1 down"])
    bench["5.7.2 5.2.1"].equal(
        "the train's modes in the depot and on the line",
        run.states("DriverlessStatus", "mode", woke_s + 2, leaving_s),
        ["FAM"],
    )
    bench["5.7.2"].equal("drivers who had to board", len(line.events("driver_boarded")), 0)
    bench["5.7.2"].true(
        "the train needs no emergency brake",
        not run.ever("TrainStatus", "emergency_brake", woke_s + 2, leaving_s),
    )
    bench["7.4.2.1 7.4.2.2"].at_most(
        "asleep by the plan, this far from where it woke",
        abs(line.train("T1").head_m - run.truth(1).head_m),
        0.25,
        "m",
    )
