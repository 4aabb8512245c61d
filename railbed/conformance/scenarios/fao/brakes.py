"""The emergency brake and its release, faults of the vehicle, and what can be done about them from afar."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import most, steps
from railbed.conformance.scenarios.fao.common.lines import driverless, runs_on
from railbed.conformance.scenarios.fao.common.run import Run, names, numbers


@scenario("FAO 7.4.10.1 7.4.10.2 7.4.10.3 7.2.2.4", timing=True)
@runs_on(driverless, (0, 900), by_hand=False)
async def brakes_that_release(run: Run, bench: Bench) -> None:
    """A train is braked for one cause after another, each of which then goes away."""
    line = run.line
    for what, fault, cause in (
        ("an unlocked platform door", "platform_doors S1 dir=up", "platform_doors_open"),
        ("the platform's stop button", "stop_button S1 dir=up", "stop_button"),
        ("a staff switch", "staff_switch S1.up.out", "staff_protection"),
        ("a lost radio link", "cut T1.radio", "radio_timeout"),
        ("the zone controller's order", "cut zc1~ci1", "zc_order"),
    ):
        since = await run.moving(4)
        with line.fault(fault):
            stood_s = await run.stand()
            await line.sleep(3)
        ended_s = run.now
        moved_s = await run.moving(0, 20)
        bench["7.4.10.3 7.4.10.1"].equal(f"the brake for {what}", run.brakes(since), [cause])
        bench["7.4.10.1"].at_most(f"movement while {what} lasts", run.moved_m(stood_s, ended_s), 0, "m")
        bench["7.4.10.3"].within_s(
            f"from the end of {what} until the train moves by itself", moved_s - ended_s, 8
        )
        bench["7.4.10.3"].at_most(
            f"from {what} until the brake line drops",
            run.reaction_s(since),
            7 if fault.startswith("cut") else 1.5,
            "s",
        )
        if cause == "radio_timeout":
            bench["7.2.2.4"].between(
                "from the last authority, which is good for 6 s, until the brake line drops",
                run.reaction_s(since),
                5,
                7,
                "s",
            )
        else:
            bench["7.4.10.2"].equal(f"what the ATS is told of {what}", run.reasons(since)[:1], [cause])


async def remote_brake(run: Run, bench: Bench, mode: str) -> None:
    """The dispatcher brakes the train, which is under way, and takes that back before it stands."""
    line, since = run.line, run.now
    line.operate("brake", "T1")
    braked_s = await run.braked(5)
    bench["7.10.5.2"].equal("the mode in which the centre's brake order comes", run.cab_mode(), mode)
    await run.order("release_brake", "T1")
    await run.stand()
    await run.moving(0, 30)
    stood_s = run.stood_s(since)
    ordered_s = run.when("TrainOrders", "emergency_brake", since)
    bench["7.10.5.2"].at_most(
        f"in {mode}, from the order until the brake line drops", braked_s - ordered_s, 0.5, "s"
    )
    bench["7.10.5.2"].equal(f"in {mode}, the cause of that brake", run.brakes(since), ["remote"])
    bench["7.10.5.3"].at_least(
        f"in {mode}, the order to release comes this long before the stand",
        stood_s - run.when("TrainOrders", lambda orders: not orders.emergency_brake, braked_s),
        1,
        "s",
    )
    bench["7.10.5.3"].at_least(
        f"in {mode}, the brake is released this long after the stand",
        run.released_s(braked_s) - stood_s,
        0,
        "s",
    )


@scenario("FAO 7.4.10.1 7.4.10.2 7.4.10.4 7.10.5.2 7.10.5.3 7.10.5.4", timing=True)
async def braked_from_the_centre(bench: Bench) -> None:
    """The dispatcher brakes a train twice. The second time the ATS falls silent, and a brake valve sticks.

    The ATP of another braked train restarts.
    """
    async with driverless(bench, (0, 900)) as run:
        line = run.line
        await run.moving(35)
        await remote_brake(run, bench, "FAM")

        since = await run.moving(4)
        line.fault("brake_valve T1")
        line.operate("brake", "T1")
        stood_s = await run.stand()
        with line.link("T1.radio").cut(peer="ats"):
            await line.sleep(9)
        await line.sleep(4)
        bench["7.10.5.4"].true(
            "with no release ordered the brake stays on, also while the ATS is silent",
            not run.ever("AtpOutputs", "volts.no_emergency_brake", stood_s),
        )
        await run.order("release_brake", "T1")
        status = await run.settled(after_s=10)
        bench["7.10.5.4"].true(
            "once a release is ordered, the ATP releases the brake", line.wires("T1")["no_emergency_brake"]
        )
        bench["7.4.10.4"].at_most("movement while the valve sticks", run.moved_m(stood_s), 0, "m")
        bench["7.4.10.4"].true(
            "the ATS is told that the brake has not released", status.alarms.brake_not_released
        )
        bench["7.4.10.2"].equal(
            "the causes that the ATS is told: the order, and then the vehicle's own brake",
            run.reasons(since),
            ["remote", "vehicle_brake"],
        )
        since = run.now
        line.crew("T1").release_brake()
        bench["7.4.10.4 7.4.10.1"].at_most(
            "from the release by hand on the train until it moves", await run.moving(0, 15) - since, 5, "s"
        )

    async with driverless(bench, faults=["gap S1"]) as run:
        await run.mode("FAM", 10)
        run.line.operate("brake", "T1")
        since = await run.braked(5)
        with run.line.link("T1.radio").cut(peer="ats"):
            run.line.fault("restart T1.atp for=1s")
            await run.line.sleep(12)
        bench["7.10.5.4"].true(
            "a remote brake outlasts a restart of the ATP while the ATS is silent",
            not run.ever("AtpOutputs", "volts.no_emergency_brake", since),
        )


async def _release(run: Run, what: str) -> bool:
    """Whether the train answers that it has done it."""
    before = run.last("WakeStatus").answered
    await run.order("release_vehicle_brake", "T1", what=what)
    await run.wait(
        "WakeStatus",
        lambda status: status.answered != before,
        10,
        what="the train's answer to a remote command",
    )
    return bool((await run.settled("WakeStatus", after_s=1.5)).accepted)


@scenario("FAO 7.7.7.1 7.7.7.2 7.7.7.3 7.7.7.4 7.7.7.5 6.2.6.3 7.2.4.2")
@runs_on(
    driverless,
    (0, 2400),
    faults=["parking_brake T1", "equipment T1 unit=traction", "equipment T1 unit=brake_control"],
    limits=((0, 80),),
)
async def brake_faults(run: Run, bench: Bench) -> None:
    """The parking brake sticks, the breaker trips, and bogies stick and fail.

    The centre mends what it can.
    """
    line = run.line
    status = await run.settled("VehicleStatus", after_s=6)
    bench["7.7.7.4"].true("the centre is told that the parking brake sticks", status.alarms.parking_brake)
    bench["7.7.7.4"].at_most("movement with the parking brake on", run.moved_m(0), 0, "m")
    bench["7.7.7.4"].true("the train answers that it has released it", await _release(run, "parking"))
    since = await run.moving(20)
    bench["7.7.7.4"].true("under way, the alarm is gone", not run.last("VehicleStatus").alarms.parking_brake)
    bench["6.2.6.3"].equal("brakes with one traction and one brake unit failed", run.brakes(run.ready_s), [])
    bench["6.2.6.3"].at_least(
        "the train's acceleration with one traction and one brake unit failed",
        most(s.accel_mps2 for s in run.samples()),
        1,
        "m/s²",
    )

    line.fault("brake_breaker T1")
    stood_s = await run.stand()
    status = await run.settled("VehicleStatus")
    bench["7.7.7.1 7.7.7.2"].equal(
        "the brake when the train's breaker trips", run.brakes(since), ["brake_fault"]
    )
    bench["7.7.7.2"].true("the centre is told of the breaker", status.alarms.brake_breaker)
    bench["7.7.7.2"].at_most("movement before the tripped breaker is reset", run.moved_m(stood_s), 0, "m")
    since = run.now
    line.operate("reset", "T1", what="brake_breaker")
    bench["7.7.7.2"].at_most(
        "from the remote reset until the train moves", await run.moving(0, 20) - since, 8, "s"
    )
    await _stuck_bogies(run, bench)

    since = await run.moving(66)
    with line.fault("bogie T1"):
        status = await run.settled("VehicleStatus", after_s=12)
        bench["7.7.7.3"].equal("the bogies reported as not braking", numbers(status.bogies_failed), [1])
        bench["7.7.7.3"].equal("emergency brakes with one of six not braking", run.brakes(since), [])
        bench["7.7.7.3"].between(
            "the speed that the train comes down to", line.train("T1").speed_mps * 3.6, 45, 60, "km/h"
        )
    since = run.now
    line.fault("bogie T1 bogies=2")
    await run.stand(60)
    bench["7.7.7.3 7.7.7.1"].equal("the brake with two not braking", run.brakes(since), ["brake_fault"])


async def _stuck_bogies(run: Run, bench: Bench) -> None:
    line = run.line
    await run.moving(5)
    with line.fault("bogie T1 bogies=2 mode=stuck"):
        stood_s = await run.stand()
        bench["7.7.7.5"].true(
            "with two stuck of six, the forced release is refused", not await _release(run, "bogies")
        )
        bench["7.7.7.5"].equal(
            "the bogies then released", numbers(run.last("VehicleStatus").bogies_released), []
        )
        bench["7.7.7.5"].at_most("movement with two stuck", run.moved_m(stood_s), 0, "m")
    await run.moving(5)
    with line.fault("bogie T1 mode=stuck"):
        await run.stand()
        bench["7.7.7.5"].true("with one stuck, the forced release is done", await _release(run, "bogies"))
        bench["7.7.7.5"].equal(
            "the bogie then released", numbers(run.last("VehicleStatus").bogies_released), [6]
        )
        since = await run.moving(50)
        await line.sleep(8)
        bench["7.7.7.5 7.7.7.1"].between(
            "the top speed with a bogie's brake cut out, of 60 km/h", run.top_kmh(since), 50, 60, "km/h"
        )
        bench["7.7.7.5 7.2.4.2"].equal(
            "the ATP's ceiling in km/h, where the line allows 80",
            round(run.last("AtpOutputs").display.ceiling_kmh),
            60,
        )


_UNITS = (
    "traction", "brake_control", "doors", "lights", "air_conditioning", "wheel_rail", "pantograph",
    "running_gear",
)  # fmt: skip


@scenario("FAO 7.10.6.1 7.10.6.2 10.2.8 10.2.10")
@runs_on(driverless, faults=["gap S1"])
async def vehicle_state_reaches_the_centre(run: Run, bench: Bench) -> None:
    """Each unit of a standing train fails, or finds something, in turn."""
    line = run.line
    await run.mode("FAM", 10)
    status = await run.settled("VehicleStatus")
    bench["7.10.6.2"].equal("the alarms of a sound train", names(status.alarms), set())
    for what, holds in (
        ("its lights are on", status.lights),
        ("its air conditioning runs", status.air_conditioning),
        ("its pantograph is up", status.pantograph),
        ("its battery is full", status.battery_percent == 100),
        ("its brakes have their air", status.air_bar > 8),
        ("its end door is locked", not status.end_door_unlocked),
    ):
        bench["7.10.6.2 10.2.8"].true(f"the centre is told that {what}", holds)
    for fault, alarm in (
        *((f"equipment T1 unit={unit}", unit) for unit in _UNITS),
        ("equipment T1 unit=battery", "battery_low"),
        ("train_door T1 mode=lock_lost", "door_state_lost"),
        ("end_door T1", "end_door"),
        ("obstacle T1", "obstacle"),
        ("derailment T1", "derailment"),
    ):
        with line.fault(fault):
            status = await run.settled("VehicleStatus")
            words = alarm.replace("_", " ")
            bench["7.10.6.2 10.2.8"].equal(
                f"the alarms sent for the fault: {words}", names(status.alarms), {alarm}
            )
            bench["7.10.6.2"].true(
                f"remote monitoring shows the fault: {words}",
                alarm in run.ground.listed("ats", "annunciator/T1"),
            )
            if alarm == "wheel_rail":
                bench["10.2.10"].true(
                    "the ATO is told that the vehicle has a fault", run.last("TcmsReport").fault
                )
            elif alarm in ("end_door", "obstacle", "derailment"):
                bench["7.10.6.1"].equal(
                    f"the ATP's own alarms to the ATS: {words}",
                    names(run.last("DriverlessStatus").alarms),
                    {alarm},
                )
    line.fault("fire T1 car=2")
    status = await run.settled("VehicleStatus")
    bench["7.10.6.2"].equal("the cars reported on fire", numbers(status.cars_on_fire), [2])


@scenario("FAO 7.10.6.3 10.2.10", timing=True)
@runs_on(driverless, faults=["gap S1"])
async def worked_from_the_centre(run: Run, bench: Bench) -> None:
    """A standing train is worked from the centre."""
    line = run.line
    line.fault("equipment T1 unit=compressor")
    await line.sleep(3)
    for what, action, keys, field, to in (
        ("the lights", "lights", {"on": False}, "lights", "off"),
        ("the air conditioning", "air_conditioning", {"on": False}, "air_conditioning", "off"),
        ("the line voltage", "pantograph", {"on": False}, "high_voltage", "off"),
        ("the line voltage", "pantograph", {"on": True}, "high_voltage", "on"),
        ("a compressor's fault", "reset", {"what": "equipment"}, "alarms.compressor", "off"),
    ):
        since = run.now
        await line.sleep(1.2)
        await run.act(action, "T1", **keys, after_s=5)
        bench["7.10.6.3 10.2.10" if action == "lights" else "7.10.6.3"].equal(
            f'{what}, before and after the centre\'s order "{action}"',
            run.switched("VehicleStatus", field, since),
            ["off", "on"] if to == "on" else ["on", "off"],
        )
    line.operate("air_conditioning", "T1", on=True, temperature=19)
    status = await run.settled("VehicleStatus", after_s=5)
    bench["7.10.6.3"].equal("the temperature in °C after the centre has set 19", status.temperature_c, 19)
    for unit in ("atp", "ato"):
        since = run.now
        await run.act("restart", "T1", unit=unit, after_s=12)
        times = [packet.t for packet in line.capture.stream(src=f"T1.{unit}", since=since)]
        bench["7.10.6.3"].between(
            f"restarted from the centre, the {unit.upper()} is back after a silence of",
            most(steps(times)),
            1,
            10,
            "s",
        )
    bench["7.10.6.3"].equal("the mode after both restarts", run.last("DriverlessStatus").mode.name, "FAM")
