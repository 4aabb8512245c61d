"""The emergency brake and its release, faults of the vehicle, and what can be done about them from afar."""

from itertools import pairwise
from operator import attrgetter

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios._series import most
from railbed.conformance.scenarios.fao._run import Run, checking, driverless, fao, names


async def moving(run: Run, kmh: float = 10, within: float = 30) -> float:
    await run.wait("AtpOutputs", lambda frame: frame.display.speed_kmh > kmh, within)
    return run.now


@fao("7.4.10.1 7.4.10.2 7.4.10.3 7.4.10.4 7.2.2.4 7.10.5.2 7.10.5.3 7.10.5.4", timing=True)
async def brakes_that_release(bench: Bench) -> None:
    """A train is braked for one cause after another. Each goes away, and the last leaves a valve stuck."""
    with checking(bench) as check:
        async with driverless(bench, (0, 900)) as run:
            line = run.line
            for what, fault, cause in (
                ("f)", "platform_doors S1 dir=up", "platform_doors_open"),
                ("g)", "stop_button S1 dir=up", "stop_button"),
                ("h)", "staff_switch S1.up.out", "staff_protection"),
                ("c)", "cut T1.radio", "radio_timeout"),
                ("b)", "cut zc1~ci1", "zc_order"),
            ):
                since = await moving(run, 4)
                with line.fault(fault):
                    await run.stand()
                    await line.sleep(2)
                ended_s = run.now
                await line.until("started", within=20)
                check["7.4.10.3 7.4.10.1"].equal(f"{what} brake", run.brakes(since), [cause])
                check["7.4.10.3"].between(
                    f"{what} from its end until the train moves",
                    run.moved_s(run.stood_s(since)) - ended_s,
                    0,
                    8,
                    "s",
                )
                if cause == "radio_timeout":
                    check["7.2.2.4"].between(
                        "from the last authority until the line drops", run.braked_s(since) - since, 5, 7, "s"
                    )
                else:
                    check["7.4.10.2"].equal(f"{what} told to the ATS", run.reasons(since)[:1], [cause])

            since = await moving(run, 35)
            line.operate("brake", "T1")
            await line.until("emergency_brake", within=5)
            ordered_s = run.when("TrainOrders", lambda orders: orders.emergency_brake)
            line.operate("release_brake", "T1")
            await run.confirm("release_brake")
            await line.until("started", within=30)
            stood_s, braked_s = run.stood_s(since), run.braked_s(since)
            check["7.10.5.2"].at_most("from the order until the line drops", braked_s - ordered_s, 0.5, "s")
            check["7.10.5.2"].equal("brake", run.brakes(since), ["remote"])
            check["7.10.5.3"].at_least(
                "the release came this long before the stand",
                stood_s - run.when("TrainOrders", lambda o: not o.emergency_brake, braked_s),
                1,
                "s",
            )
            check["7.10.5.3"].at_least(
                "from the stand until the line is energised", run.released_s(braked_s) - stood_s, 0, "s"
            )

            since = await moving(run, 4)
            line.fault("brake_valve T1")
            line.operate("brake", "T1")
            stood_s = await run.stand()
            await line.sleep(6)
            check["7.10.5.4"].equal(
                "brake line with no release given", line.wires("T1")["no_emergency_brake"], 0
            )
            line.operate("release_brake", "T1")
            await run.confirm("release_brake")
            status = await run.settled(after_s=10)
            check["7.10.5.4"].equal("and with it", line.wires("T1")["no_emergency_brake"], 110)
            check["7.4.10.4"].equal(
                "a valve that sticks: alarm, and movement",
                (status.alarms.brake_not_released, run.moved_m(stood_s)),
                (True, 0),
            )
            check["7.4.10.2"].equal(
                "the vehicle's own brake, told to the ATS", run.reasons(since), ["remote", "vehicle_brake"]
            )
            since = run.now
            line.crew("T1").release_brake()
            check["7.4.10.4 7.4.10.1"].at_most(
                "from the release by hand until it moves",
                (await line.until("started", within=15))["t"] - since,
                5,
                "s",
            )


@fao("7.7.7.1 7.7.7.2 7.7.7.3 7.7.7.4 7.7.7.5 6.2.6.3 7.10.6.2 10.2.8")
async def brake_faults(bench: Bench) -> None:
    """The parking brake sticks, the breaker trips, and bogies stick and fail.

    The centre mends what it can.
    """
    with checking(bench) as check:
        faults = ["parking_brake T1", "equipment T1 unit=traction", "equipment T1 unit=brake_control"]
        async with driverless(bench, (0, 1600), faults=faults, limits=((0, 80),)) as run:
            line = run.line

            async def release(what: str) -> bool:
                line.operate("release_vehicle_brake", "T1", what=what)
                await run.confirm("release_vehicle_brake")
                await line.until("remote_command", within=10)
                return bool((await run.settled("WakeStatus", after_s=1.5)).accepted)

            status = await run.settled("VehicleStatus", after_s=6)
            check["7.10.6.2 10.2.8"].equal(
                "alarms at the centre", names(status.alarms), {"parking_brake", "traction", "brake_control"}
            )
            check["7.10.6.2"].equal(
                "and states",
                (status.lights, status.high_voltage, status.battery_percent, status.air_bar),
                (True, True, 100, 9),
            )
            check["7.7.7.4"].at_most("movement with the parking brake on", run.moved_m(0), 0, "m")
            check["7.7.7.4"].equal("the release is answered", await release("parking"), True)
            since = await moving(run, 20)
            check["7.7.7.4"].equal(
                "parking brake, under way", run.last("VehicleStatus").alarms.parking_brake, False
            )
            check["6.2.6.3"].equal(
                "brakes with one traction and one brake unit failed", run.brakes(run.ready_s), []
            )
            check["6.2.6.3"].at_least("acceleration", most(s.accel_mps2 for s in run.samples()), 1, "m/s²")

            line.fault("brake_breaker T1")
            await run.stand()
            check["7.7.7.1 7.7.7.2"].equal(
                "breaker: brake and alarm",
                (run.brakes(since), run.last("VehicleStatus").alarms.brake_breaker),
                (["brake_fault"], True),
            )
            since = run.now
            line.operate("reset", "T1", what="brake_breaker")
            check["7.7.7.2"].at_most(
                "from the reset until it moves", (await line.until("started", within=20))["t"] - since, 8, "s"
            )

            since = await moving(run, 5)
            with line.fault("bogie T1 bogies=2 mode=stuck"):
                await run.stand()
                check["7.7.7.5"].equal(
                    "two stuck of six: released",
                    (await release("bogies"), run.last("VehicleStatus").bogies_released),
                    (False, 0),
                )
            await moving(run, 5)
            with line.fault("bogie T1 mode=stuck"):
                await run.stand()
                check["7.7.7.5"].equal(
                    "one stuck: released",
                    (await release("bogies"), run.last("VehicleStatus").bogies_released.bit_count()),
                    (True, 1),
                )
                since = await moving(run, 50)
                await line.sleep(8)
                check["7.7.7.5 7.7.7.1"].equal(
                    "the ATP's ceiling", round(run.last("AtpOutputs").display.ceiling_kmh), 60
                )
                check["7.7.7.5"].between("top speed", run.top_kmh(since), 50, 60, "km/h")
            since = await moving(run, 66)
            with line.fault("bogie T1"):
                await line.sleep(12)
                check["7.7.7.3"].equal(
                    "one does not brake: reported, and brakes",
                    (run.last("VehicleStatus").bogies_failed, run.brakes(since)),
                    (1, []),
                )
                check["7.7.7.3"].between("speed", line.train("T1").speed_mps * 3.6, 45, 60, "km/h")
            since = run.now
            line.fault("bogie T1 bogies=2")
            await run.stand(60)
            check["7.7.7.3 7.7.7.1"].equal("two do not: brake", run.brakes(since), ["brake_fault"])


@fao("7.10.6.3 6.2.6.2 6.2.6.6", timing=True)
async def remote_control_and_redundancy(bench: Bench) -> None:
    """A standing train is worked from the centre.

    It then runs with a channel of ATO and wake unit upset, on one radio.
    """
    with checking(bench) as check:
        async with driverless(bench, settings={"onboard.redundancy": "2x2oo2"}, faults=["gap S1"]) as run:
            line = run.line
            line.fault("equipment T1 unit=compressor")
            await line.sleep(3)
            for what, action, keys, read, expected in (
                ("c) lights", "lights", {"on": False}, attrgetter("lights"), False),
                (
                    "d) air conditioning",
                    "air_conditioning",
                    {"on": True, "temperature": 19},
                    attrgetter("temperature_c"),
                    19,
                ),
                ("e) pantograph down", "pantograph", {"on": False}, attrgetter("high_voltage"), False),
                ("e) pantograph up", "pantograph", {"on": True}, attrgetter("high_voltage"), True),
                ("f) reset", "reset", {"what": "equipment"}, attrgetter("alarms.compressor"), False),
            ):
                before = read(await run.settled("VehicleStatus", after_s=1))
                line.operate(action, "T1", **keys)
                after = read(await run.settled("VehicleStatus", after_s=5))
                check["7.10.6.3"].equal(what, (before != after, after), (True, expected))
            for what, unit in (("a)", "atp"), ("b)", "ato")):
                since = run.now
                line.operate("restart", "T1", unit=unit)
                await line.sleep(12)
                times = [packet.t for packet in line.capture.stream(src=f"T1.{unit}", since=since)]
                check["7.10.6.3"].between(
                    f"{what} the {unit.upper()} is silent, and then back",
                    most(b - a for a, b in pairwise(times)),
                    1.5,
                    4,
                    "s",
                )
            check["7.10.6.3"].equal("mode afterwards", run.last("DriverlessStatus").mode.name, "FAM")

        async with driverless(bench, (0, 250), {"onboard.redundancy": "2x2oo2"}) as run:
            line = run.line
            await run.running(4)
            since = run.now
            line.fault("upset T1.ato")
            line.fault("upset T1.wake")
            line.link("T1.radio.a").cut()
            stop = await run.stop()
            check["6.2.6.2"].equal(
                "the standby pair takes over in",
                {event["node"] for event in line.events("takeover")},
                {"T1.ato", "T1.wake"},
            )
            check["6.2.6.2 6.2.6.6"].equal("brakes", run.brakes(since), [])
            check["6.2.6.2"].at_most("off the mark", abs(stop["error_m"]), 0.3, "m")
            check["6.2.6.2"].equal(
                "the wake unit reports on, without redundancy",
                run.states("WakeStatus", "redundant", since + 3),
                [False],
            )
            check["6.2.6.6"].equal("links lost with one network cut", line.events("link_down"), [])
            check["6.2.6.6"].at_least(
                "packets dropped on it",
                len(line.capture.packets(link="T1.radio.a", dropped=True, since=since)),
                100,
            )
