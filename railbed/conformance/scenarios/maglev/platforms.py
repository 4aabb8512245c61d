"""Stopping, doors, clearing, and fire on board."""

from itertools import pairwise

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios.fao.platforms import doors_locked, doors_open
from railbed.conformance.scenarios.maglev._run import ALL_DOORS, checking, mag, maglev, placed


@mag("10.5.1 10.5.2 10.5.3 10.5.4")
async def missing_the_mark(bench: Bench) -> None:
    """A train stops 3 m short, 10 m short, 2 m long and 12 m long. At last its jogs do not go far enough."""
    stations, near = (0, 220, 440, 660, 880, 1100), placed(170) | {"fleet.dwell": 8}
    with checking(bench) as check:
        async with maglev(bench, stations, near, by_hand=True) as run:
            line = run.line
            with line.fault("stop_error T1 by_m=-3"):
                await run.stop()
                jogged = await run.stop(40)
            check["10.5.1"].equal("3 m short: alarms", run.alarms("T1"), ["stopped_short"])
            check["10.5.1"].at_most("off the mark after a jog", abs(jogged["error_m"]), 0.3, "m")
            await doors_open(run)
            await line.sleep(2)
            check["10.5.3"].equal(
                "jogging, on the centre's screen", run.ground.history("ats", "jogging/T1"), [True, None]
            )

            since = run.now
            with line.fault("stop_error T1 by_m=-10"):
                await line.until("halted", within=70)
                await line.sleep(2.5)
            drawn_up = await run.stop(30)
            check["10.5.1"].equal(
                "10 m short: alarms and jogs",
                (run.alarms("T1", since), len(line.events("jog"))),
                (["stopped_short"], 1),
            )
            check["10.5.1"].at_most("off the mark after running on", abs(drawn_up["error_m"]), 0.3, "m")
            await doors_open(run)

            since = run.now
            with line.fault("stop_error T1 by_m=2"):
                await line.until("jog", within=70)
                jogged = await run.stop(30)
            check["10.5.2"].equal(
                "2 m long: brake and alarm",
                (run.brakes(since), "overran" in run.alarms("T1", since)),
                (["overrun"], True),
            )
            check["10.5.2"].at_most("off the mark after a jog back", abs(jogged["error_m"]), 0.3, "m")
            await doors_open(run)

            with line.fault("stop_error T1 by_m=12"):
                await run.wait("DriverlessStatus", lambda status: status.requests.overrun, 70)
            stood_s = run.now
            await line.sleep(4)
            check["10.5.2"].at_most(
                "12 m long: movement before the centre's word", run.moved_m(stood_s), 0, "m"
            )
            await run.confirm("overrun")
            await line.until("started", within=15)

            since = run.now
            with line.fault("stop_error T1 by_m=-4 jog=short"):
                first = await run.stop(70)
                await line.until("emergency_brake", within=60)
                await line.sleep(3)
            check["10.5.2"].equal("its next stop", first["station"], "S6")
            starts = sum(
                not a.speed_mps and b.speed_mps > 0 for a, b in pairwise(run.samples(since=first["t"]))
            )
            check["10.5.4"].equal("jogs, and then", (starts, run.brakes(since + 1)), (3, ["jog_limit"]))
            check["10.5.4"].equal(
                "the alarm at the centre", run.last("DriverlessStatus").alarms.jogs_used_up, True
            )


@mag("10.6.2 10.6.3 10.11.1 10.11.2 10.18.1 10.18.2 10.18.3 11.1.6 6.2.13 6.2.3")
async def hold_clearing_and_fire(bench: Bench) -> None:
    """A train is held, and then catches fire on the line and again as it is to leave. It is then cleared."""
    faults = ["train_door T1 door=2", "platform_door S3 dir=up door=5"]
    with checking(bench) as check:
        async with maglev(bench, (0, 220, 440, 660), placed(160), by_hand=True, faults=faults) as run:
            line, usable = run.line, ALL_DOORS & ~0b10

            def open_now(station: str) -> tuple[int, int]:
                return run.last("VehicleStatus").doors_open, run.platform_doors(station)[-1]

            await run.stop()
            check["6.2.3"].equal(
                "a) it came to the platform with no command given", line.events("command"), []
            )
            await doors_open(run)
            line.fault("gap S2 dir=up for=16s")
            await doors_locked(run)
            index = run.platform("S2")["id"] - 1
            await line.sleep(1.5)
            shut_s = run.when("VehicleInputs", lambda frame: frame.volts.doors_closed, run.now - 4)
            locked_s = run.when("FieldIndications", lambda seen: seen.platforms[index] & 1, shut_s - 2)
            check["10.6.3"].at_most("train and platform doors shut apart", abs(shut_s - locked_s), 1, "s")
            line.dispatcher.hold("S2", "up")
            await line.sleep(18)
            check["10.6.2"].equal(
                "held with its doors shut: open 18 s later", open_now("S2"), (usable, usable)
            )
            check["10.6.2"].equal(
                "the platform's broadcast and display",
                (
                    run.ground.plant(2).broadcast.name,
                    "held" in run.ground.shown("station2", "next_train/S2 up", "remarks"),
                ),
                ("DELAY", True),
            )
            released_s = run.now
            line.dispatcher.hold("S2", "up", on=False)
            left = await line.until("departed", within=20)
            check["10.6.2"].between("from the hold's end until it leaves", left["t"] - released_s, 3, 10, "s")
            check["6.2.3"].at_least(
                "b) kept by the dispatcher, after its doors had shut", left["t"] - shut_s, 18, "s"
            )

            line.dispatcher.skip("S3")
            await line.sleep(3)
            with line.fault("fire T1"):
                stop = await run.stop()
                await line.sleep(18)
                both = usable & ~0b10000
                check["10.18.1"].equal("told to skip it, it stops at", stop["station"], "S3")
                check["10.18.1"].equal(
                    "doors 8 s after the dwell", [bool(doors) for doors in open_now("S3")], [True, True]
                )
                check["11.1.6"].equal(
                    "with door 2 of the train and 5 of the platform isolated", open_now("S3"), (both, both)
                )
                states = run.last("SiteStatus").platforms
                check["11.1.6"].equal(
                    "isolated and withheld, as the centre is told",
                    [(p.doors_isolated, p.doors_withheld) for p in states if p.doors_open],
                    [(0b10000, 0b10)],
                )
                check["6.2.13"].equal(
                    "the fire at the centre", run.last("DriverlessStatus").alarms.fire, True
                )
            line.dispatcher.skip("S3", on=False)
            line.operate("reset", "T1", what="fire")
            await run.wait("AtoLines", lambda frame: frame.volts.close_left, 15)
            await line.sleep(2)
            since = run.now
            with line.fault("fire T1"):
                await line.sleep(14)
                check["10.18.2"].equal(
                    "fire as the doors close: open again, and moved",
                    (open_now("S3"), run.moved_m(since)),
                    ((both, both), 0),
                )
                check["10.18.2"].equal("traction allowed", line.wires("T1")["traction_allowed"], 0)
            since = run.now
            line.operate("reset", "T1", what="fire")
            left = await line.until("departed", within=25)
            check["10.18.3"].between("from the reset until it leaves", left["t"] - since, 3, 15, "s")

            await line.sleep(2)
            line.operate("clear", "T1")
            await run.stop()
            await line.sleep(14)
            check["10.11.1"].equal(
                "cleared by hand: on the train's PA and PIS",
                (run.last("MediaStatus").broadcast.name, run.last("MediaStatus").display.name),
                ("LEAVE_THE_TRAIN",) * 2,
            )
            check["10.11.2"].equal("doors after the dwell", open_now("S4"), (usable, usable))
            since = run.now
            line.operate("button", "S4", dir="up", which="cleared")
            left = await line.until("departed", within=20)
            check["10.11.2"].between("from the button until it leaves", left["t"] - since, 3, 12, "s")
