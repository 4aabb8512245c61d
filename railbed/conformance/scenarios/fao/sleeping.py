"""Waking, sleeping and maintenance."""

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios.fao._run import IN_THE_DEPOT, Run, checking, driverless, fao, names

SELF = ["ATP", "ATO", "VEHICLE", "COMMUNICATIONS", "POSITION"]
STATIC = ["HIGH_VOLTAGE", "COMPRESSOR", "LIGHTS", "AIR_CONDITIONING", "BRAKES", "DOORS", "LOUDSPEAKERS"]


async def woken(run: Run, state: str = "awake") -> float:
    """Returns when the order was given."""
    since = run.now
    run.line.operate("wake", "T1")
    await run.line.until("wake_state", state=state, within=90)
    await run.line.sleep(2)
    return since


def tests_run(run: Run, since: float) -> list[str]:
    wires = run.line.capture.stream(message="WakeLines", src="T1.wake", since=since)
    return [
        name for name in dict.fromkeys(packet["WakeLines"].test.name for packet in wires) if name != "NONE"
    ]


def atp_packets(run: Run, since: float) -> int:
    return len(run.line.capture.packets(src=["T1.atp", "T1.ato"], since=since))


@fao(
    "5.2.4 7.4.1.1 7.4.1.2 7.4.1.3 7.4.1.4 7.4.1.5 7.4.1.7 7.4.1.8 7.4.2.1 "
    "7.4.2.2 7.4.2.4 7.4.2.5 9.3.1 9.3.3",
    timing=True,
)
async def wake_and_sleep(bench: Bench) -> None:
    """A train in its road is woken and put to sleep from the centre, and then by the buttons in its cab."""
    with checking(bench) as check:
        async with driverless(bench, settings=IN_THE_DEPOT) as run:
            line = run.line
            await line.sleep(2)
            check["7.4.1.1"].equal("packets from ATP and ATO while asleep", atp_packets(run, 0), 0)
            since = await woken(run)
            steps = ["POWERING_UP", "SELF_TEST", "STATIC_TEST", "DYNAMIC_TEST", "AWAKE"]
            check["7.4.1.1"].equal("states", run.states("WakeStatus", "state"), ["ASLEEP", *steps])
            check["7.4.1.2"].equal("woken from the centre", run.last("WakeStatus").state.name, "AWAKE")
            check["7.4.1.4"].equal("tests in a road", tests_run(run, since), [*SELF, *STATIC, "TRACTION"])
            for what, field, states in (
                ("lights", "lights", [False, True, False]),
                ("air conditioning", "air_conditioning", [False, True, False]),
                ("high voltage", "high_voltage", [False, True]),
                ("doors", "doors_open", [0, 0xFFF, 0]),
            ):
                check["7.4.1.4"].equal(f"{what} under test", run.states("VehicleStatus", field), states)
            check["7.4.1.4"].equal("brake test", run.brakes(since), ["power_up", "daily_test"])
            check["7.4.1.4"].equal(
                "loudspeakers", run.states("MediaStatus", "broadcast"), ["NONE", "TEST", "NONE"]
            )
            check["7.4.1.4"].at_most("movement", run.moved_m(0), 0, "m")
            check["7.4.1.7"].equal(
                "failed, with every test passed", run.last("WakeStatus").failed.name, "NONE"
            )
            front = run.last("PositionReport").envelope.max_front
            front_m = line.layout["segments"][front.segment - 1]["low_m"] + front.offset_cm / 100
            check["7.4.1.3 5.2.4"].between(
                "its furthest front, beyond the true one", front_m - line.train("T1").head_m, 0, 0.6, "m"
            )
            check["5.2.4"].equal("it stands over a balise", run.last("VehicleInputs").fixed.standing, True)
            check["7.4.1.8"].equal("working condition", run.last("VehicleStatus").work.name, "STANDBY")
            check["9.3.3"].equal(
                "sleep window in the cab", run.last("DriverlessOutputs").in_sleep_window, True
            )

            since = run.now
            line.operate("sleep", "T1")
            await line.until("wake_state", state="asleep", within=15)
            await line.sleep(3)
            high_s = run.when(
                "VehicleReport", lambda report: report.status and not report.status[0].high_voltage, since
            )
            low_s = run.when("VehicleReport", lambda report: not report.status, since)
            check["7.4.2.4"].between(
                "from high voltage off until low voltage off", low_s - high_s, 0.5, 5, "s"
            )
            check["7.4.2.1 7.4.2.2"].equal(
                "packets from ATP and ATO once asleep by order", atp_packets(run, run.now - 2), 0
            )
            check["9.3.1"].equal(
                "in the cab", run.states("DriverlessOutputs", "wake_state"), [*steps, "GOING_TO_SLEEP"]
            )

            since = run.now
            line.crew("T1").wake()
            await line.until("wake_state", state="awake", within=30)
            status = await run.settled("WakeStatus")
            check["7.4.1.2"].equal("woken in the cab", (status.state.name, status.local), ("AWAKE", True))
            check["7.4.1.5"].equal(
                "low voltage and tests", (status.low_voltage, tests_run(run, since)), (True, SELF)
            )
            line.crew("T1").sleep()
            status = await run.settled("WakeStatus", after_s=5)
            check["7.4.2.5"].equal(
                "state and low voltage", (status.state.name, status.low_voltage), ("ASLEEP", False)
            )
            check["7.4.2.2 7.4.2.5"].equal(
                "packets from ATP and ATO once asleep by the button", atp_packets(run, run.now - 2), 0
            )

        async with driverless(bench, settings={"driverless.asleep": "all"}) as run:
            since = await woken(run)
            check["7.4.1.4"].equal(
                "tests at a platform",
                tests_run(run, since),
                [*SELF, *(t for t in STATIC if t != "DOORS"), "TRACTION"],
            )
            check["5.2.4"].equal("located on waking at a platform", run.last("TrainStatus").located, True)
            await run.wait("AtpOutputs", lambda frame: frame.display.speed_kmh > 20, 40)
            run.line.operate("brake", "T1")
            await run.stand()
            run.line.operate("sleep", "T1")
            status = await run.settled("WakeStatus", after_s=6)
            check["7.4.2.1"].equal(
                "told to sleep on the line", (status.state.name, status.accepted), ("AWAKE", False)
            )
            check["9.3.3"].equal(
                "sleep window on the line", run.last("DriverlessOutputs").in_sleep_window, False
            )


@fao("7.4.1.6 7.4.1.7")
async def waking_fails(bench: Bench) -> None:
    """A train is woken with a dead radar, a silent network, a faulty traction unit, and dead lights
    in turn.
    """
    with checking(bench) as check:
        async with driverless(bench, settings=IN_THE_DEPOT) as run:
            for fault, failed, expected in (
                ("sensor T1 unit=radar", "ATP", SELF[:1]),
                ("cut T1.trdp", "ATO", SELF[:2]),
                ("equipment T1 unit=traction", "VEHICLE", [*SELF, *STATIC]),
                ("equipment T1 unit=lights", "LIGHTS", [*SELF, *STATIC]),
            ):
                with run.line.fault(fault):
                    await run.line.sleep(3)
                    since = await woken(run, "wake_failed")
                    status = run.last("WakeStatus")
                check["7.4.1.7"].equal(
                    fault, (status.state.name, status.failed.name), ("WAKE_FAILED", failed)
                )
                check["7.4.1.6"].equal(f"{fault}: tests", tests_run(run, since), expected)
            check["7.4.1.7"].equal("modes of a train that failed", run.modes(), ["RM"])


@fao("7.4.2.3 7.4.8.1 7.4.8.2 7.4.8.3 7.4.8.4 7.4.8.5")
async def maintenance_switch(bench: Bench) -> None:
    """The switch is turned in a sleeping train, and in one that is awake and told to shunt, sleep
    and clean.
    """
    with checking(bench) as check:
        async with driverless(bench, settings=IN_THE_DEPOT) as run:
            line, crew = run.line, run.line.crew("T1")
            crew.maintenance()
            check["7.4.8.2"].equal(
                "seen by the sleeping train's unit", (await run.settled("WakeStatus")).maintenance, True
            )
            line.operate("wake", "T1")
            await line.sleep(6)
            check["7.4.8.3"].equal(
                "told to wake",
                (run.states("WakeStatus", "state"), len(run.seen("RemoteCommand")) > 0),
                (["ASLEEP"], True),
            )
            crew.maintenance(on=False)
            crew.wake()
            await line.until("mode", to="FAM", within=30)
            line.fault("equipment T1 unit=compressor")
            before = await run.settled("VehicleStatus")
            since = run.now
            crew.maintenance()
            during = await run.settled("VehicleStatus")
            check["7.4.8.2 7.4.8.4"].equal(
                "reported by the TCMS", (before.maintenance, during.maintenance), (False, True)
            )
            check["7.4.8.3"].equal("brake of the train that is awake", run.brakes(since), ["maintenance"])
            line.operate("sleep", "T1")
            await line.sleep(6)
            check["7.4.2.3"].equal(
                "told to sleep",
                (run.last("RemoteCommand").action.name, run.states("WakeStatus", "state", since)),
                ("SLEEP", ["AWAKE"]),
            )
            line.operate("work", "T1", condition="cleaning")
            line.operate("rain_and_snow", "line", on=True)
            await run.confirm("rain_and_snow")
            line.dispatcher.route(run.route(".road", ".neck")["name"], "set")
            status = await run.settled(after_s=16)
            orders = run.last("TrainOrders")
            check["7.4.8.5"].equal("ordered", (orders.work.name, orders.rain_and_snow), ("CLEANING", True))
            check["7.4.8.5"].equal("obeyed", (status.work.name, status.rain_and_snow), ("STANDBY", False))
            check["7.4.8.1"].equal(
                "an authority out of the road", run.last("MovementAuthority").signal_proceed, True
            )
            check["7.4.8.1"].equal(
                "brake line, and movement", (line.wires("T1")["no_emergency_brake"], run.moved_m(0)), (0, 0)
            )
            crew.maintenance(on=False)
            after = await run.settled("VehicleStatus")
            check["7.4.8.4"].equal(
                "faults before, during and after",
                [names(s.alarms) for s in (before, during, after)],
                [{"compressor"}, set(), {"compressor"}],
            )
            check["7.4.8.5"].equal("obeyed afterwards", run.last("DriverlessStatus").work.name, "CLEANING")


@fao("8.4.6")
async def many_remote_commands(bench: Bench) -> None:
    """The sleep and wake unit is given 200 commands over one radio network that loses 5% of its packets."""
    settings = {**IN_THE_DEPOT, "driverless.asleep": "none", "radio.networks": 1, "radio.loss": "5%"}
    with checking(bench) as check:
        async with driverless(bench, settings=settings | {"timing.ats_cycle": 0.25}) as run:
            line, done = run.line, 0
            await line.sleep(6)
            for number in range(200):
                if number % 100 == 50:
                    line.operate("sleep", "T1")
                    done += (await line.until("wake_state", state="asleep", within=20))["state"] == "asleep"
                elif number % 100 == 51:
                    line.operate("wake", "T1")
                    done += (await line.until("mode", to="FAM", within=60))["to"] == "FAM"
                else:
                    line.operate("lights", "T1", on=number % 2 == 0)
                    done += (await line.until("remote_command", command="lights", within=10))["accepted"]
            check["8.4.6"].at_least("carried out", done / 2, 99.5, "%")


@fao("7.4.1.1 7.4.1.2 7.4.2.1 7.4.2.2 5.7.2 5.2.1")
async def from_sleep_to_sleep(bench: Bench) -> None:
    """The plan wakes a train, which works one round trip, comes back to its road, is cleaned and sleeps."""
    plan = {"centre.regulation": "timetable", "centre.service_begins": 10, "centre.service_ends": 0}
    settings = {**IN_THE_DEPOT, **plan, "driverless.cleaning": 10, "fleet.headway": 3600}
    with checking(bench) as check:
        async with driverless(bench, (0, 200), settings) as run:
            line = run.line
            woke = await line.until("mode", to="FAM", within=60)
            check["7.4.1.1 7.4.1.2"].at_most(
                "woken by the plan, with no dispatcher, after", woke["t"], 50, "s"
            )
            line.dispatcher.hand_back()
            await line.until("wake_state", state="asleep", within=600)
            calls = [f"{stop['station']} {stop['direction']}" for stop in line.events("stopped")]
            check["5.7.2"].equal("calls", calls, ["S1 up", "S2 up", "S2 down", "S1 down"])
            helped = [
                event["event"]
                for name in ("driver_boarded", "emergency_brake")
                for event in line.events(name)
            ]
            check["5.7.2 5.2.1"].equal(
                "changes of mode, drivers and brakes",
                ([e["to"] for e in line.events("mode")], helped),
                (["FAM"], []),
            )
            check["7.4.2.1 7.4.2.2"].at_most(
                "asleep after its day, from where it woke",
                abs(line.train("T1").head_m - run.truth(1).head_m),
                0.25,
                "m",
            )
