"""Active perception, high wind, and a surge of demand."""

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios._series import least, most
from railbed.conformance.scenarios.maglev._run import IN_THE_DEPOT, checking, mag, maglev, placed


@mag("8.8.1 8.8.2 8.8.4 8.8.5 8.8.6 8.8.7 6.2.10 8.6.2")
async def perceiving_the_way_ahead(bench: Bench) -> None:
    """A train meets a person as another comes the other way. A driver then runs at a buffer stop, with the
    ATP cut out.
    """
    facing = {**placed(0), "trains.T2.start_m": 1350, "trains.T2.direction": "down"}
    with checking(bench) as check:
        async with maglev(bench, (0, 1500), facing, trains=2, by_hand=True) as run:
            line = run.line
            await run.running(14)
            since, at_m = run.now, line.train("T1").head_m + 330
            line.fault("intruder T1 ahead_m=330")
            seen = await line.until("perceived", train="T1", within=20)
            await run.stand()
            await line.sleep(1)
            reports = run.seen("PerceptionReport", until=seen["t"])
            ranges_m = [one.message.range_m for one in reports if one.message.range_m]
            check["8.8.2"].at_most("watched ahead at a stand", least(ranges_m), 45, "m")
            speed_mps = run.truth(reports[-1].t).speed_mps
            check["8.8.2"].between(
                "and at speed, beyond the braking distance", ranges_m[-1] - speed_mps**2 / 2.2, 20, 100, "m"
            )
            alarm = next(one for one in run.seen("PerceptionReport", since=since) if one.message.danger)
            things = {
                one.thing.name for report in run.seen("PerceptionReport") for one in report.message.objects
            }
            check["8.8.4"].equal("kinds told apart", things, {"SIGNAL", "PERSON"})
            check["8.8.4"].at_most(
                "error of the person's distance",
                abs(seen["distance_m"] - (at_m - run.truth(seen["t"]).head_m)),
                6,
                "m",
            )
            check["8.8.5"].between("until the ATO is told", alarm.t - seen["t"], 0, 0.7, "s")
            check["8.8.5"].equal("MACs to the ATO", run.macs(link="T1.perception~T1.ato"), {"good"})
            wired_s = run.when("PerceptionLines", lambda lines: lines.emergency_brake)
            check["8.8.6"].between(
                "from its own brake line until the vehicle's loop is open",
                run.when("VehicleInputs", lambda f: f.volts.emergency_brake_applied, since) - wired_s,
                0,
                0.1,
                "s",
            )
            check["8.8.1"].equal("in FAM the ATP takes it up", run.brakes(since), ["obstacle"])
            check["6.2.10"].between("stands before the person", at_m - line.train("T1").head_m, 10, 120, "m")
            check["8.6.2"].equal(
                "perception in the cab", run.states("MaglevOutputs", "perception_braking"), [False, True]
            )
            zone = run.last("ProtectionZones").zones[0]
            check["8.8.7"].equal("the zone holds the person", zone.low_m < at_m < zone.high_m, True)
            check["8.8.7"].equal("held platforms", run.ground.held(), ["S1 up", "S2 down"])
            authority = run.last("MovementAuthority", "T2").protection
            end_m = line.layout["segments"][authority.segment - 1]["low_m"] + authority.offset_cm / 100
            check["8.8.7"].between(
                "the authority on the other track ends, before the zone", end_m - zone.high_m, -0.1, 1, "m"
            )

        async with maglev(bench, settings=placed(250) | {"driverless.grade": "GoA1"}) as run:
            line, driver = run.line, run.line.driver("T1")
            # So that the switch keeps lying for the stub, and a call-on lets the train pass the signal.
            line.dispatcher.route(run.route("", ".turnback")["name"], "set")
            await line.until("departed", within=30)
            driver.take_over()
            await line.sleep(10)
            driver.set(atp_bypass=True, master=0.0)
            await line.sleep(0.5)
            driver.set(master=0.1)
            seen = await line.until("perceived", within=90)
            stop = await line.until("halted", within=20)
            end_m = most(segment["high_m"] for segment in line.layout["segments"])
            check["8.8.4"].equal("what a train in EUM runs at", seen["thing"], "buffer_stop")
            check["8.8.1"].between(
                "degraded, it stands before the buffer stop", end_m - stop["at_m"], 1, 30, "m"
            )


@mag("8.10.1 8.10.2 8.10.3 6.2.15 10.17 8.6.2")
async def high_wind(bench: Bench) -> None:
    """A gale rises while a train runs, and drops. The dispatcher ends the special mode, and sets it again."""
    with checking(bench) as check:
        async with maglev(bench, (0, 700, 1500), by_hand=True) as run:
            line = run.line
            await run.running(3)
            blew_s = run.now
            with line.fault("wind line mps=24"):
                await line.sleep(5)
            calm = await run.stop()
            await line.sleep(4)
            ordered_s = run.when("TrainOrders", lambda orders: orders.rain_and_snow)
            began_s = run.when("MaglevOutputs", lambda outputs: outputs.high_wind)
            check["8.10.2"].between(
                "ordered with no one's act, after the gust", ordered_s - blew_s, 0, 4, "s"
            )
            check["8.10.3"].between("in force only after the stop", began_s - calm["t"], 0, 4, "s")
            await run.running(25)
            left_s = run.now - 25
            check["8.10.3"].equal(
                "a minute after the wind has dropped", run.last("TrainOrders").rain_and_snow, True
            )
            check["8.10.1"].equal(
                "the ATP's ceiling, with 60 km/h set", round(run.last("AtpOutputs").display.ceiling_kmh), 60
            )
            line.operate("high_wind", on=False)
            await run.confirm("high_wind")
            windy = await run.stop()
            await line.sleep(3)
            check["8.10.3"].between(
                "cancelled by hand, it ends after the stop",
                run.when("MaglevOutputs", lambda o: not o.high_wind, began_s) - windy["t"],
                0,
                4,
                "s",
            )
            before, during = run.samples(until=calm["t"]), run.samples(since=left_s, until=windy["t"])
            for what, sign, clause in (("traction", 1, "6.2.15"), ("braking", -1, "10.17")):
                share = most(sign * one.accel_mps2 for one in during) / most(
                    sign * one.accel_mps2 for one in before
                )
                check[clause].at_most(f"hardest {what}, of that in a calm", 100 * share, 80, "%")
            check["6.2.15"].at_least("top speed in a calm", run.top_kmh(0, calm["t"]), 65, "km/h")
            check["10.17"].between("top speed in the wind", run.top_kmh(left_s), 45, 60, "km/h")
            line.operate("high_wind")
            await run.confirm("high_wind")
            await line.sleep(3)
            check["8.10.2"].equal("set by hand", run.last("TrainOrders").rain_and_snow, True)
            check["8.6.2"].equal(
                "the special mode in the cab",
                run.states("MaglevOutputs", "high_wind"),
                [False, True, False, True],
            )


@mag("8.1.2 8.9.1")
async def surge_of_demand(bench: Bench) -> None:
    """One train works the plan.

    A crowd comes to a station, a second train is sent for, and the crowd goes.
    """
    settings = {
        **IN_THE_DEPOT,
        "driverless.start": "line",
        "trains.T2.from_depot": True,
        "fleet.headway": 3600,
    }
    settings |= {"centre.regulation": "timetable", "centre.wake_lead": 30, "centre.service_begins": 0}
    with checking(bench) as check:
        async with maglev(bench, settings=settings, trains=2) as run:
            line, at = run.line, run.ground

            def next_departure_s() -> float:
                plan = at.last("DayPlan", "ats", "depot")
                return float(min(one.begins_s for one in plan.workings if not one.train) - plan.ring.time_s)

            await line.sleep(8)
            check["8.1.2"].at_least("the second service begins in", next_departure_s(), 3000, "s")
            with line.fault("surge S1 per_hour=100"):
                await line.sleep(6)
                check["8.9.1"].equal(
                    "plans changed for a crowd that the plan carries", line.events("plan_adjusted"), []
                )
            since = run.now
            with line.fault("surge S2 per_hour=3000"):
                await line.sleep(8)
                check["8.1.2"].at_most("and with 3,000 passengers an hour, in", next_departure_s(), 400, "s")
                woken = await line.until("wake_state", train="T2", within=200)
                check["8.9.1"].at_most(
                    "from the crowd until a second train is woken", woken["t"] - since, 200, "s"
                )
            await line.sleep(8)
            check["8.1.2"].at_least("and once the crowd has gone, in", next_departure_s(), 3000, "s")
