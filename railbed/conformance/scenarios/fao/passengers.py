"""Alarms on board: handles, doors, calls and fire, each by where the train is."""

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios.fao._run import Checks, Run, checking, driverless, fao

CLOSE = (0, 250, 500, 750, 1000)
SECOND_CAR = 0b10


async def _on_to_the_platform(run: Run, check: Checks, clauses: str, what: str, fault: str) -> None:
    """The train runs on, and stays at the next platform with its doors open for as long as the
    fault lasts.
    """
    since = run.now
    with run.line.fault(fault):
        stop = await run.stop()
        check[clauses].equal(f"{what}: brakes on the way", run.brakes(since, stop["t"]), [])
        check[clauses].at_most(f"{what}: off the mark", abs(stop["error_m"]), 0.3, "m")
        await run.line.sleep(18)
        opened = (run.last("VehicleStatus").doors_open, run.platform_doors(stop["station"])[-1])
        check[clauses].equal(
            f"{what}: doors of train and platform, 8 s after the dwell", opened, (0xFFF, 0xFFF)
        )
        check[clauses].at_most(f"{what}: movement at the platform", run.moved_m(stop["t"]), 0, "m")


async def _handle(bench: Bench, handle: str, section: str) -> None:
    watched, acts, pictures, reported = (f"{section}.{n}" for n in (1, 2, 3, 4))
    with checking(bench) as check:
        async with driverless(bench, CLOSE) as run:
            line, fault = run.line, f"{handle} T1 car=2"
            await run.running(2)
            since = run.now
            with line.fault(fault):
                await run.stand()
                await line.sleep(3)
                media = run.last("MediaStatus")
                check[watched].at_most(
                    "until the ATP's line shows it",
                    run.when("DriverlessInputs", lambda i: getattr(i, handle)) - since,
                    0.5,
                    "s",
                )
                check[watched].equal(
                    "the TCMS shows it", getattr(run.last("VehicleStatus").alarms, handle), True
                )
                check[acts].equal("just leaving: brake", run.brakes(since), [handle])
                check[acts].at_least(
                    "just leaving: still beside the platform", -line.train("T1").tail_m, 20, "m"
                )
                check[pictures].equal(
                    "cameras and calls", (media.cameras, media.calls), (SECOND_CAR, SECOND_CAR)
                )
                check[reported].equal(
                    "from the ATP to the centre", getattr(run.last("DriverlessStatus").alarms, handle), True
                )
            await run.stop()
            await run.wait("AtpOutputs", lambda frame: frame.display.speed_kmh > 25, 40)
            check[acts].at_most("the tail is still at the platform", line.train("T1").tail_m, 250, "m")
            await _on_to_the_platform(run, check, acts, "leaving too fast to stop beside it", fault)
            await run.running(16)
            await _on_to_the_platform(run, check, acts, "on the line", fault)
            if handle == "door_handle":
                await _unlocking(run, check)


async def _unlocking(run: Run, check: Checks) -> None:
    line = run.line
    await run.running(12)
    line.operate("brake", "T1")
    await run.stand()
    since = run.now
    with line.fault("door_handle T1"):
        await line.sleep(8)
        check["7.7.10.2 7.7.18.1"].equal(
            "a) standing on the line: released before any word",
            run.last("VehicleStatus").doors_released,
            False,
        )
        await run.confirm("evacuation")
        released_s = await run.wait("VehicleStatus", lambda status: status.doors_released, 10)
        protected_s = run.when("TrainPermit", lambda permit: permit.protected, since)
        check["7.7.10.2 7.7.18.1"].between(
            "a) from the protection zone until the release", released_s - protected_s, 0, 3, "s"
        )
    await line.sleep(3)
    with line.link("T1.radio").cut(peer="ats"):
        await line.sleep(8)
        since = run.now
        with line.fault("door_handle T1"):
            released_s = await run.wait("DriverlessOutputs", lambda relays: relays.release_doors, 40)
    check["7.7.10.2"].between(
        "a) with no ATS, released after the 30 s that are set", released_s - since, 30, 32, "s"
    )


@fao("7.7.9.1 7.7.9.2 7.7.9.3 7.7.9.4")
async def stop_handle(bench: Bench) -> None:
    """A passenger pulls the stop handle as the train moves off, as its tail leaves a platform, and
    on the line.
    """
    await _handle(bench, "stop_handle", "7.7.9")


@fao("7.7.10.1 7.7.10.2 7.7.10.3 7.7.10.4 7.7.18.1")
async def door_handle(bench: Bench) -> None:
    """The same with a door's handle, and then in a train that stands on the line, with the ATS and
    without.
    """
    await _handle(bench, "door_handle", "7.7.10")


@fao("7.7.18.1 7.7.18.3 7.7.18.4 7.7.18.5 7.7.18.6")
async def end_door(bench: Bench) -> None:
    """The end door is asked for as the train moves off, and on the line.

    The dispatcher lets it be unlocked.
    """
    with checking(bench) as check:
        async with driverless(bench, CLOSE[:3]) as run:
            line = run.line
            await run.running(2)
            since = run.now
            with line.fault("end_door T1"):
                await run.stand()
                await line.sleep(4)
                check["7.7.18.5"].equal("a) leaving: brake", run.brakes(since), ["end_door"])
                check["7.7.18.6"].equal("cameras of the end cars", run.last("MediaStatus").cameras, 0b101)
                check["7.7.18.4"].equal(
                    "unlocked before any word", run.last("DriverlessInputs").end_door_unlocked, False
                )
                await run.confirm("evacuation")
                unlocked_s = await run.wait("DriverlessInputs", lambda inputs: inputs.end_door_unlocked, 10)
                zones = (await run.settled("ProtectionZones")).zones
                check["7.7.18.4"].equal("zones", [zone.hazard.name for zone in zones], ["EVACUATION"])
                check["7.7.18.4 7.7.18.1"].at_least(
                    "from the zone until the end door unlocks",
                    unlocked_s - run.when("TrainPermit", lambda p: p.protected),
                    0,
                    "s",
                )
            await line.sleep(3)
            states = run.states("DriverlessInputs", lambda i: (i.end_door_request, i.end_door_unlocked))
            check["7.7.18.3"].equal(
                "asked for and unlocked, to the ATP",
                states,
                [(False, False), (True, False), (True, True), (False, False)],
            )
            await run.confirm("cancel_zone")
            await run.confirm("resume")
            await line.until("started", within=20)
            await line.sleep(14)
            since = run.now
            with line.fault("end_door T1"):
                stop = await run.stop()
                await line.sleep(4)
                check["7.7.18.5"].equal("c) on the line: brakes on the way", run.brakes(since, stop["t"]), [])
                check["7.7.18.5"].at_most("c) off the mark", abs(stop["error_m"]), 0.3, "m")
                check["7.7.18.5"].equal("b) standing: brake", run.brakes(stop["t"]), ["end_door"])


@fao("7.7.6.1 7.7.6.2 7.7.6.3")
async def door_state_lost(bench: Bench) -> None:
    """A door loses its lock as the train moves off, and on the line. It then loses its closed switch too."""
    with checking(bench) as check:
        async with driverless(bench, CLOSE[:3]) as run:
            line, lock_lost = run.line, "train_door T1 door=6 mode=lock_lost"
            await run.running(2)
            since = run.now
            with line.fault(lock_lost):
                stood_s = await run.stand()
                await line.sleep(5)
                volts = line.wires("T1")
                check["7.7.6.1"].equal("a) leaving: brake", run.brakes(since), ["door_lock_lost"])
                check["7.7.6.1"].equal(
                    "b) standing: traction allowed, no brake, moved",
                    (volts["traction_allowed"], volts["no_emergency_brake"], run.moved_m(stood_s)),
                    (0, 110, 0),
                )
                check["7.7.6.3"].equal("cameras", run.last("MediaStatus").cameras, SECOND_CAR)
            await line.until("started", within=10)
            await line.sleep(14)
            since = run.now
            with line.fault(lock_lost):
                stop = await run.stop()
                check["7.7.6.1"].equal(
                    "c) on the line: brakes, and the stop", (run.brakes(since), stop["station"]), ([], "S2")
                )
            await run.running(14)
            since = run.now
            with line.fault("train_door T1 door=12 mode=closed_lost"):
                await run.stand()
                check["7.7.6.2"].equal("brake", run.brakes(since), ["doors_open"])
                check["7.7.6.2"].at_most("until the line drops", run.braked_s(since) - since, 0.75, "s")
                check["7.7.6.3"].equal("cameras", run.last("MediaStatus").cameras, 0b100)


@fao("7.7.11.1 7.7.11.4 7.7.8.3 9.3.4 10.2.10")
async def fire_on_board(bench: Bench) -> None:
    """Fire breaks out in a train that is to skip a station, and in one that is about to leave.

    Two people call.
    """
    with checking(bench) as check:
        async with driverless(bench, CLOSE[:3], {"driverless.grade": "GoA3"}) as run:
            line = run.line
            line.dispatcher.skip("S2")
            await run.running(4)
            since = run.now
            await _on_to_the_platform(run, check, "7.7.11.4", "a) on the line, told to skip", "fire T1 car=3")
            check["7.7.11.4"].equal("a) the platform", line.events("stopped")[-1]["station"], "S2")
            check["7.7.11.1 10.2.10"].at_most(
                "until the TCMS reports the car",
                run.when("TcmsReport", lambda r: r.cars_on_fire == 0b100) - since,
                2,
                "s",
            )
            check["9.3.4"].equal("fire in the cab", run.states("DriverlessOutputs", "fire"), [False, True])
            await run.wait("AtoLines", lambda frame: frame.volts.close_left, 15)
            await line.sleep(1)
            since = run.now
            line.fault("fire T1")
            line.fault("call T1 car=3")
            line.fault("call T1 car=2")
            await line.sleep(20)
            check["7.7.11.4"].equal(
                "b) as the doors close: open again, and moved",
                (run.last("VehicleStatus").doors_open, run.moved_m(since)),
                (0xFFF, 0),
            )
            check["10.2.10"].equal("b) calls", run.last("TcmsReport").calls, 0b110)
            line.crew("T1").answer_call(2)
            await line.sleep(2)
            line.crew("T1").reset_call(2)
            await line.sleep(2)
            talks = run.states(
                "MediaStatus", lambda media: (media.talking, media.talking_to_attendant), since + 5
            )
            check["7.7.8.3"].equal("who talks to the attendant", talks[-2:], [(2, True), (3, True)])
