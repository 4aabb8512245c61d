"""Doors and departure."""

from collections.abc import Callable
from functools import partial

import railbed
from railbed.conformance.bench import Bench
from railbed.conformance.scenarios.fao._run import Run, checking, driverless, fao, names

ALL_DOORS = 0xFFF


async def doors_open(run: Run, within: float = 12) -> float:
    return await run.wait("VehicleInputs", lambda frame: not frame.volts.doors_closed, within)


async def doors_locked(run: Run, within: float = 15) -> float:
    return await run.wait("VehicleInputs", lambda frame: frame.volts.doors_locked, within)


@fao("7.6.1.1 7.6.1.2 7.4.4.7 7.6.2.5 9.2.1 10.5.5")
async def conditions_for_departure(bench: Bench) -> None:
    """A train that is ready to leave is kept by one thing after another, each of them on its own."""
    with checking(bench) as check:
        async with driverless(bench, faults=["gap S1 dir=up for=8s"]) as run:
            line, dispatcher = run.line, run.line.dispatcher
            await line.sleep(4)
            check["7.6.1.1"].equal("f) gap", names(run.last("DriverlessStatus").bars), {"gap"})
            locked = run.last("FieldIndications").platforms[0] & 1
            check["7.6.2.5 10.5.5"].equal(
                "gap obstructed, and doors locked",
                (run.platform_doors("S1", "gap_obstructed")[-1], locked),
                (True, 1),
            )
            route = line.layout["routes"][1]["name"]

            def by_fault(spec: str) -> Callable[[bool], None]:
                faults: list[railbed.Fault] = []
                return lambda on: faults.append(line.fault(spec)) if on else faults.pop().end()

            conditions: tuple[tuple[str, str, Callable[[bool], None]], ...] = (
                ("a) train door", "train_doors", by_fault("train_door T1 mode=lock_lost")),
                ("b) platform door", "platform_doors", by_fault("platform_doors S1 dir=up")),
                ("c) signal", "signal", lambda on: dispatcher.route(route, "cancel" if on else "automatic")),
                (
                    "d) stop button",
                    "stop_button",
                    lambda on: line.operate("button", "S1", dir="up", which="stop" if on else "stop_reset"),
                ),
                (
                    "e) staff switch",
                    "staff_switch",
                    lambda on: line.operate("staff_switch", "S1.up.out", on=on),
                ),
                ("g) hold", "hold", lambda on: dispatcher.hold("S1", "up", on=on)),
                (
                    "h) FAM not authorised",
                    "fam_not_authorised",
                    lambda on: line.operate("authorise_fam", "T1", on=not on),
                ),
                ("j) stop handle", "passenger_device", by_fault("stop_handle T1")),
                ("j) door handle", "passenger_device", by_fault("door_handle T1")),
                ("k) end door", "end_door", by_fault("end_door T1")),
                ("l) parking brake", "vehicle", by_fault("parking_brake T1")),
            )
            before = None
            for what, bar, switch in conditions:
                switch(True)
                await line.sleep(3)
                if before:
                    before(False)
                # Long enough for the one before to have gone, and for any doors that it opened to close.
                await line.sleep(14 if what[0] in "dl" else 5)
                # A staff switch and a hold also put the signal to stop, and a handle opens the doors.
                also = {"e": {"signal"}, "g": {"signal"}}.get(
                    what[0], {"train_doors", "platform_doors"} if what[0] in "jk" else set()
                )
                check["7.6.1.1"].equal(what, names(run.last("DriverlessStatus").bars) - also, {bar})
                if what[0] in "de":
                    check["9.2.1"].equal(
                        f"{what} of the station stops the train",
                        bar in names(run.last("DriverlessStatus").bars),
                        True,
                    )
                if what[0] == "b":
                    check["10.5.5"].equal(
                        "closed and locked, on its wire", run.last("FieldIndications").platforms[0] & 1, 0
                    )
                before = switch
            check["7.6.1.1"].at_most("movement under any of them", run.moved_m(0), 0, "m")
            check["7.4.4.7 7.6.1.2"].equal(
                "movement lamp while it is kept", run.states("DriverlessOutputs", "movement_lamp", 5), [True]
            )
            line.operate("staff_bypass", "S1.up.out")
            line.operate("staff_switch", "S1.up.out")
            line.fault("platform_doors S1 dir=up mode=bypassed")
            await line.sleep(3)
            check["10.5.5"].equal(
                "interlock released, on its wire", run.last("FieldIndications").platforms[0] & 2, 2
            )
            since = run.now
            conditions[-1][2](False)
            left = await line.until("departed", within=15)
            check["7.6.1.1"].at_most("i) from the last until it leaves", left["t"] - since, 5, "s")
            check["9.2.1"].equal(
                "a bypassed staff switch as it leaves", 2 in run.last("SiteStatus").staff_switches, True
            )
            check["7.6.1.2"].between(
                "the lamp goes out before it moves",
                left["t"] - run.when("DriverlessOutputs", lambda o: not o.movement_lamp, since),
                0,
                3,
                "s",
            )
            await run.stop()


@fao(
    "7.6.1.4 7.6.2.1 7.6.2.2 7.6.2.3 7.6.2.4 7.7.3.1 7.7.3.3 7.7.3.4 7.7.4.1 "
    "7.7.4.3 7.7.4.4 10.5.4 10.5.6 10.2.10 5.3.1"
)
async def doors_in_step(bench: Bench) -> None:
    """A short train with an isolated door calls at a long platform with another, going up and going down."""
    settings = {
        "trains.T2.cars": 4,
        "trains.T2.length_m": 80,
        "trains.T2.start_m": 220,
        "trains.T2.direction": "down",
        "fleet.dwell": 14,
    }
    faults = ["train_door T* door=2", "platform_door S2 door=7", "platform_door S1 dir=down door=7"]
    with checking(bench) as check:
        async with driverless(bench, (0, 300), settings, trains=2, faults=faults) as run:
            line = run.line
            stop = await line.until("stopped", train="T1", within=70)
            await line.sleep(7)
            train = run.last("TcmsReport")
            wanted = next(
                p for p in run.last("SiteControls").platforms if p.platform == run.platform("S2")["id"]
            )
            shut = 1 << 1 | 1 << 6
            check["7.7.3.4 7.7.4.4 7.6.2.3"].equal(
                "open train doors", bin(train.doors_open), bin(ALL_DOORS & ~shut)
            )
            check["7.7.3.4 7.7.4.4 7.6.2.4 7.6.2.2"].equal(
                "open platform doors, of 16", bin(run.platform_doors("S2")[-1]), bin(ALL_DOORS & ~shut)
            )
            check["10.5.4"].equal("the platform is told of", (wanted.doors | wanted.withheld).bit_count(), 12)
            check["7.7.3.1"].equal(
                "isolated, and not locked",
                (train.doors_isolated, train.doors_unlocked),
                (1 << 1, train.doors_open),
            )
            volts = line.wires("T1")
            check["7.6.2.2 7.6.2.3"].equal(
                "enabled left and right",
                (volts["left_doors_enabled"], volts["right_doors_enabled"]),
                (110, 0),
            )
            left = await line.until("departed", train="T1", within=30)
            told_s = run.when(
                "PlatformRequest", lambda r: r.platform == wanted.platform and r.isolated_doors == 1 << 1
            )
            heard = [
                o
                for o in run.seen("PlatformReport", until=left["t"])
                if o.message.platform.doors_isolated == 1 << 6
                and o.message.platform.platform == wanted.platform
            ]
            check["7.7.3.3 10.5.6"].at_least(
                "the train tells the platform, before the stop", stop["t"] - told_s, 10, "s"
            )
            check["7.7.3.3"].equal(
                "which then withholds", run.platform_doors("S2", "doors_withheld")[-1], 1 << 1
            )
            check["7.7.4.3 10.5.6"].at_least(
                "the platform tells the train, before the stop", stop["t"] - heard[0].t, 10, "s"
            )
            check["7.7.4.3"].at_most(
                "longest gap until it leaves",
                max(
                    b - a
                    for a, b in zip([o.t for o in heard], [*(o.t for o in heard[1:]), left["t"]], strict=True)
                ),
                2.5,
                "s",
            )
            states = [
                p
                for o in run.seen("SiteStatus", since=stop["t"])
                for p in o.message.platforms
                if p.platform == wanted.platform
            ]
            check["7.7.4.1"].equal(
                "to the ATS: isolated and open",
                {(p.doors_isolated, p.doors_open) for p in states},
                {(1 << 6, 0), (1 << 6, ALL_DOORS & ~shut)},
            )
            check["7.7.3.1"].equal(
                "open doors, as the ATO is told",
                run.states("TcmsReport", "doors_open"),
                [0, ALL_DOORS & ~shut, 0],
            )
            check["10.2.10"].equal(
                "d, e) isolation both ways",
                (train.doors_isolated, run.at(stop["t"], "AtoOrders").withheld_doors),
                (1 << 1, 1 << 6),
            )
            check["10.2.10"].equal(
                "f, i) mode and announcement",
                (run.at(stop["t"], "AtoOrders").mode.name, run.at(stop["t"] - 3, "AtoOrders").notice.name),
                ("FAM", "ARRIVING"),
            )

            index = wanted.platform - 1
            opened_s = run.when("VehicleInputs", lambda f: not f.volts.doors_closed, stop["t"])
            closed_s = run.when("VehicleInputs", lambda f: f.volts.doors_closed, opened_s)
            platform_opened_s = run.when("FieldIndications", lambda f: not f.platforms[index] & 1, stop["t"])
            platform_closed_s = run.when(
                "FieldIndications", lambda f: f.platforms[index] & 1, platform_opened_s
            )
            check["7.6.2.1"].at_most("apart on opening", abs(opened_s - platform_opened_s), 1, "s")
            check["7.6.2.1"].at_most("apart on closing", abs(closed_s - platform_closed_s), 1, "s")
            check["10.5.4"].equal(
                "commands on the wire",
                run.states("FieldControls", lambda f: f.platform_doors[index])[-2:],
                [1, 2],
            )
            check["7.6.1.4"].between(
                "both shut, after the stop, of a dwell of 14 s",
                max(closed_s, platform_closed_s) - stop["t"],
                10,
                14,
                "s",
            )

            other = line.events("stopped", train="T2")[0]
            number = run.platform("S1", -1)["id"]
            opened = {
                p.doors_open
                for o in run.seen("SiteIndications")
                for p in o.message.platforms
                if p.platform == number
            }
            check["7.6.2.2 10.5.4"].equal("for four cars going down", bin(max(opened)), bin(0xFFFF & ~shut))
            check["7.6.2.2 7.6.2.3"].equal(
                "and on its side",
                {
                    (o.message.volts.left_doors_enabled, o.message.volts.right_doors_enabled)
                    for o in run.seen("AtpOutputs", "T2")
                },
                {(0, 0), (0, 110)},
            )
            check["5.3.1"].equal(
                "three cars one way, four the other", (stop["direction"], other["direction"]), ("up", "down")
            )
            check["5.3.1"].at_most("off the mark", max(abs(stop["error_m"]), abs(other["error_m"])), 0.3, "m")


@fao("7.6.3.1 7.6.3.2 7.6.3.3 7.6.3.4 7.6.4.1 7.6.5.2 7.6.5.3 9.2.2 10.2.10")
async def reopen_and_reclose(bench: Bench) -> None:
    """At one platform a train is cleared, its doors and the platform's are obstructed, and both are
    reopened.
    """
    with checking(bench) as check:
        async with driverless(bench, (0, 250, 500)) as run:
            line = run.line

            def press(which: str) -> None:
                line.operate("button", "S2", dir="up", which=which)

            def open_now() -> tuple[int, int]:
                return run.last("VehicleStatus").doors_open, run.platform_doors("S2")[-1]

            await run.running(2)
            line.operate("clear", "T1")
            await run.stop()
            await line.sleep(22)
            media = run.last("MediaStatus")
            check["7.6.5.2"].equal("open, 12 s after the dwell", open_now(), (ALL_DOORS, ALL_DOORS))
            check["7.6.5.3"].equal(
                "PA and PIS", (media.broadcast.name, media.display.name), ("LEAVE_THE_TRAIN",) * 2
            )
            check["10.2.10"].equal("j) clearing", run.last("AtoOrders").notice.name, "LEAVE_THE_TRAIN")
            # This keeps the train, and leaves its doors alone.
            line.fault("gap S2 dir=up")
            in_train, in_platform = (
                line.fault("train_door T1 door=3 mode=obstructed"),
                line.fault("platform_door S2 dir=up door=5 mode=obstructed"),
            )
            press("cleared")
            await line.sleep(14)
            check["9.2.2"].equal(
                "cleared by the button", run.last("DriverlessStatus").requests.cleared, False
            )
            check["7.6.3.2"].equal("open train doors", run.last("VehicleStatus").doors_open, 1 << 2)
            check["7.6.3.3"].equal("open platform doors", run.platform_doors("S2")[-1], 1 << 4)
            in_train.end()
            await line.sleep(4)
            check["7.6.3.2"].equal(
                "once it is free, with no command", run.last("VehicleStatus").doors_open, 1 << 2
            )
            press("reclose")
            await line.sleep(10)
            check["7.6.3.1 7.6.3.4 9.2.2"].equal(
                "a) after the button, with the platform's still obstructed", open_now(), (0, 1 << 4)
            )
            in_platform.end()
            line.operate("close_doors", "T1")
            await run.confirm("close_doors")
            await line.sleep(10)
            check["7.6.3.1 7.6.3.4"].equal("b) after the centre's command", open_now(), (0, 0))
            for what, act in (
                ("a) button", partial(press, "reopen")),
                ("b) centre", partial(line.operate, "open_doors", "T1")),
            ):
                act()
                await doors_open(run)
                await line.sleep(2.5)
                check["7.6.4.1 9.2.2" if what[0] == "a" else "7.6.4.1"].equal(
                    f"reopened by {what}", open_now(), (ALL_DOORS, ALL_DOORS)
                )
                await doors_locked(run)
                await line.sleep(3)
