"""Routes, staff protection, and protection zones round an obstacle or a derailment."""

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios.fao._run import Run, checking, driverless, fao

FREE, SETTING, OPEN, IN_USE, CANCELLING = range(5)


def _end_m(run: Run, train: str = "T1") -> float:
    end = run.last("MovementAuthority", train).protection
    return float(run.line.layout["segments"][end.segment - 1]["low_m"] + end.offset_cm / 100)


@fao("7.2.1.2 7.2.1.3 7.2.1.4 7.2.2.3 7.4.5.1 7.4.5.2 7.4.5.3 7.4.5.4 5.3.1 5.7.2 5.2.1")
async def turnback_in_fam(bench: Bench) -> None:
    """A train turns back behind a terminus, over points that fail for a moment; and another before one."""
    with checking(bench) as check:
        async with driverless(bench, (0, 250)) as run:
            line, layout = run.line, run.line.layout
            route = next(
                r for r in layout["routes"] if r["direction"] == 1 and r["points"] and r["points"][0][1] == 2
            )
            index, points = route["id"] - 1, [number for number, _ in route["points"]]
            signal = layout["signals"][route["signal"] - 1]
            line.dispatcher.route(route["name"], "cancel")
            await run.wait("InterlockingStatus", lambda status: status.signals[signal["id"] - 1] & 4, 30)
            line.dispatcher.throw(f"P{points[0]}", "reverse")
            refused = await line.until("command", command="throw_reverse", within=5)
            check["7.2.1.2"].equal("points of a locked overlap can be thrown", refused["accepted"], False)
            await run.stop()
            keep = line.fault("gap S2 dir=up")
            line.dispatcher.route(route["name"], "automatic")
            await run.wait("InterlockingStatus", lambda status: status.routes[index] == OPEN, 20)
            status = await run.settled("InterlockingStatus", after_s=1)
            check["7.2.1.2"].equal(
                "both ends of the crossover, and its sections locked",
                (
                    [status.points[n - 1] for n in points],
                    [status.sections[n - 1] & 6 for n in route["sections"]],
                ),
                ([2, 2], [2, 2, 2]),
            )
            check["7.2.2.3"].at_least(
                "the authority, beyond the signal", _end_m(run) - signal["at_m"], 100, "m"
            )
            with line.fault(f"points P{points[1]}"):
                status = await run.settled("InterlockingStatus")
                check["7.2.1.3"].equal(
                    "points not detected: route and signal",
                    (status.routes[index], status.signals[signal["id"] - 1] & 3),
                    (SETTING, 0),
                )
                check["7.2.2.3"].at_most(
                    "and with the route lost", abs(_end_m(run) - signal["at_m"]), 0.02, "m"
                )
            since = run.now
            keep.end()
            turned = await line.until("turned_back", within=90)
            stop = await run.stop()
            check["7.2.1.4"].equal(
                "the route, as the train passes",
                run.states("InterlockingStatus", lambda s: s.routes[index], since)[-3:],
                [OPEN, IN_USE, FREE],
            )
            mark_m = next(s["mark_m"] for s in layout["stops"] if s["turns_back"] and s["direction"] == 1)
            check["7.4.5.2"].at_most(
                "off the turnback mark", abs(run.truth(turned["t"] - 1).head_m - mark_m), 0.5, "m"
            )
            keys = run.states("AtpOutputs", lambda f: (f.volts.key_cab_a > 0, f.volts.key_cab_b > 0), since)
            check["7.4.5.3"].equal(
                "the virtual key, in cab A and cab B", keys, [(True, False), (False, True)]
            )
            check["7.4.5.3 5.7.2"].equal("a driver's key", run.states("DriverlessInputs", "key_in"), [False])
            check["7.4.5.4 5.7.2 5.2.1"].equal(
                "modes and brakes, on line and turnback track",
                (run.modes(run.ready_s), run.brakes(run.ready_s)),
                (["FAM"], []),
            )
            check["7.4.5.4"].equal("authorities", run.states("MovementAuthority", "direction"), [1, -1])
            check["7.4.5.1 7.4.5.4 5.3.1"].equal(
                "after the turnback track it calls at", (stop["station"], stop["direction"]), ("S2", "down")
            )
        async with driverless(bench, (0, 450), {"signalling.turnback": "before"}) as run:
            await run.line.until("turned_back", within=120)
            left = await run.line.until("departed", within=30)
            check["7.4.5.1"].equal(
                "it turns at the platform, and leaves",
                (left["station"], left["direction"], run.modes(run.ready_s)),
                ("S2", "down", ["FAM"]),
            )


@fao("7.5.2.1 7.5.2.2 7.5.2.3 7.5.2.4 7.5.2.6 7.2.3.7")
async def staff_protection(bench: Bench) -> None:
    """Staff close the track ahead of a train: far ahead, too near for it to stop, and where it stands."""
    with checking(bench) as check:
        async with driverless(bench, (0, 500, 1000, 1500)) as run:
            line, layout = run.line, run.line.layout
            await run.running(1)
            line.operate("staff_switch", "S2.up.out", on=True)
            edge_m = layout["segments"][run.platform("S2")["segment"] - 1]["low_m"]
            signal = next(s for s in layout["signals"] if s["segment"] == run.platform("S2")["segment"])
            route = next(r for r in layout["routes"] if r["signal"] == signal["id"])
            status = await run.settled("InterlockingStatus")
            check["7.5.2.3"].equal(
                "its signal, which was open",
                (
                    run.at(run.now - 3.5, "InterlockingStatus").routes[route["id"] - 1],
                    status.signals[signal["id"] - 1] & 3,
                ),
                (OPEN, 0),
            )
            check["7.5.2.4"].equal("lamps lit", sum(run.last("SiteControls").staff_lamps), 1)
            await line.sleep(8)
            line.dispatcher.route(route["name"], "cancel")
            await run.stand(60)
            await run.wait("InterlockingStatus", lambda status: status.routes[route["id"] - 1] == FREE, 70)
            line.dispatcher.route(route["name"], "automatic")
            check["7.5.2.3"].equal(
                "the route, asked for again",
                (await run.settled("InterlockingStatus", after_s=4)).routes[route["id"] - 1],
                FREE,
            )
            check["7.5.2.1 7.5.2.6 7.2.3.7"].at_least(
                "a) it stands short of the area", edge_m - line.train("T1").head_m, 0, "m"
            )
            check["7.5.2.6"].equal("a) brakes", run.brakes(run.ready_s), [])
            line.operate("staff_switch", "S2.up.out", on=False)
            check["7.5.2.2"].equal(
                "once staff have cancelled it, the train comes to", (await run.stop())["station"], "S2"
            )
            check["7.5.2.2 7.5.2.4"].equal(
                "switches on, and lamps",
                (
                    run.states("SiteStatus", lambda s: sum(s.staff_switches)),
                    sum(run.last("SiteControls").staff_lamps),
                ),
                ([0, 1, 0], 0),
            )

            since = run.now
            with line.fault("staff_switch S2.up.in"):
                await line.sleep(16)
                check["7.5.2.6"].at_most(
                    "b) standing inside, 6 s after the dwell: movement", run.moved_m(since), 0, "m"
                )
            await run.running(10)
            since = run.now
            with line.fault("staff_switch S3.up.in"):
                await run.stand()
                check["7.5.2.6"].equal("b) moving inside: brake", run.brakes(since), ["staff_protection"])
                check["7.5.2.6"].at_most("b) until the line drops", run.braked_s(since) - since, 1.5, "s")
            since = run.now
            with line.fault("staff_switch S3.up.out", passing="T1@905m"):
                await line.until("fault_started", target="S3.up.out", within=60)
                since = run.now
                await run.stand()
                check["7.5.2.6"].at_most(
                    "a) too near to stop: until the line drops", run.braked_s(since) - since, 1.5, "s"
                )


@fao("7.5.1.1 7.5.1.2 7.5.1.3 7.2.3.7 7.7.17.1 7.7.17.2 7.7.17.3 7.7.17.4")
async def obstacle_and_derailment(bench: Bench) -> None:
    """A train meets an obstacle as another comes the other way; touches a small one; and derails
    beside a third.
    """
    settings = {"trains.T2.start_m": 1000, "trains.T2.direction": "down"}
    with checking(bench) as check:
        async with driverless(bench, (0, 1200), settings, trains=2) as run:
            line = run.line
            await run.running(10)
            since, at_m = run.now, line.train("T1").head_m + 260
            with line.fault("obstacle T1 ahead_m=260"):
                await run.stand()
                await run.stand(60, "T2")
                zone = run.last("ProtectionZones").zones[0]
                check["7.5.1.1"].equal("brake", run.brakes(since), ["obstacle"])
                check["7.5.1.2"].between(
                    "active: seen this far ahead", at_m - run.truth(run.braked_s(since)).head_m, 150, 200, "m"
                )
                check["7.5.1.1"].at_least("it stands short of it", at_m - line.train("T1").head_m, 0, "m")
                check["7.5.1.3"].equal(
                    "the zone holds train and obstacle",
                    zone.low_m < line.train("T1").tail_m < at_m < zone.high_m,
                    True,
                )
                check["7.5.1.3 7.2.3.7"].between(
                    "the train on the other track stands short of it",
                    line.train("T2").head_m - zone.high_m,
                    0,
                    40,
                    "m",
                )
                check["7.5.1.3"].equal("its brakes", run.brakes(since, train="T2"), [])
            await run.confirm("cancel_zone")
            await line.until("started", train="T1", within=20)
            await line.sleep(6)
            since = run.now
            with line.fault("derailment T1"):
                await run.stand()
                await run.stand(train="T2")
                looped_s = run.when("VehicleInputs", lambda frame: frame.volts.emergency_brake_applied, since)
                check["7.7.17.1"].equal(
                    "reported, and the zone",
                    (
                        run.last("DriverlessStatus").alarms.derailment,
                        [z.hazard.name for z in run.last("ProtectionZones").zones],
                    ),
                    (True, ["DERAILMENT"]),
                )
                check["7.7.17.2"].at_most("until the vehicle's loop opens", looped_s - since, 0.3, "s")
                check["7.7.17.2"].at_least(
                    "which is before the ATP's line drops", run.braked_s(since) - looped_s, 0, "s"
                )
                check["7.7.17.3"].equal("the ATP's brake", run.brakes(since), ["derailment"])
                zone, head_m = run.last("ProtectionZones").zones[0], line.train("T2").head_m
                check["7.7.17.4"].equal(
                    "the other train stands outside, or has braked",
                    head_m > zone.high_m or bool(run.brakes(since, train="T2")),
                    True,
                )
        async with driverless(
            bench, (0, 600), {"trains.T2.start_m": 120, "trains.T2.direction": "down"}, trains=2
        ) as run:
            line = run.line
            await run.running(5)
            since, at_m = run.now, line.train("T1").head_m + 10
            with line.fault("obstacle T1 ahead_m=10 small=true"):
                await line.until("emergency_brake", train="T1", within=10)
                await line.sleep(0.5)
                check["7.5.1.2"].between(
                    "passive: past it when the line drops",
                    run.truth(run.braked_s(since)).head_m - at_m,
                    -1.5,
                    6,
                    "m",
                )
        async with driverless(
            bench, (0, 600), {"trains.T2.start_m": 120, "trains.T2.direction": "down"}, trains=2
        ) as run:
            await run.running(7)
            since = run.now
            run.line.fault("derailment T1")
            await run.line.sleep(3)
            check["7.7.17.4"].equal(
                "a train that moves inside the zone: brake",
                run.brakes(since, train="T2"),
                ["protection_zone"],
            )
