"""Stopping at a platform, and jogging to its mark."""

from itertools import pairwise

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios._series import most
from railbed.conformance.scenarios.fao._run import checking, driverless, fao


@fao("7.4.4.4 7.4.4.5 7.4.4.6")
async def jogging(bench: Bench) -> None:
    """A train stops 3 m short, 3 m long and 8 m long. Its jogs then go too fast, and then not far enough."""
    with checking(bench) as check:
        async with driverless(bench, (0, 250, 500, 750, 1000, 1250), {"fleet.dwell": 8}) as run:
            line = run.line
            for by_m in (-3, 3):
                with line.fault("stop_error T1", by_m=by_m):
                    missed = await run.stop()
                    jogged = await run.stop(40)
                await run.wait("AtpOutputs", lambda f: f.volts.left_doors_enabled, 10)
                permitted_s = run.when("TrainPermit", lambda permit: permit.grants.name == "JOG", missed["t"])
                check["7.4.4.5"].between(
                    f"aimed {by_m} m off: first stop", missed["error_m"], by_m - 0.5, by_m + 0.5, "m"
                )
                check["7.4.4.5"].at_least(
                    "from the zone controller's permit until it moves",
                    run.moved_s(missed["t"] + 0.3) - permitted_s,
                    0,
                    "s",
                )
                check["7.4.4.5"].at_most("off the mark after the jog", abs(jogged["error_m"]), 0.3, "m")
                check["7.4.4.4"].between(
                    "speed of the jog", run.top_kmh(missed["t"], jogged["t"]), 0.5, 5, "km/h"
                )
                check["7.4.4.5"].equal("brakes", run.brakes(run.ready_s), [])

            since = run.now
            with line.fault("stop_error T1", by_m=8):
                await run.wait("DriverlessStatus", lambda status: status.requests.overrun, 70)
            stood_s = run.now
            await line.sleep(6)
            check["7.4.4.6"].equal("brake, as told to the ATS", run.reasons(since), ["overrun"])
            check["7.4.4.6"].between(
                "past the mark when the line drops", run.truth(run.braked_s(since)).head_m - 750, 4.5, 6, "m"
            )
            check["7.4.4.6"].at_most("movement before the dispatcher's word", run.moved_m(stood_s), 0, "m")
            await run.confirm("overrun")
            await line.until("started", train="T1", within=15)

            since = run.now
            with line.fault("stop_error T1", by_m=-4.5, jog="fast"):
                check["7.4.4.6"].equal("the next stop", (await run.stop())["station"], "S5")
                await line.until("emergency_brake", within=20)
            await line.sleep(0.5)
            check["7.4.4.4"].equal("a jog that runs away", run.brakes(since), ["jog_limit"])
            check["7.4.4.4"].between(
                "speed when the line drops", run.truth(run.braked_s(since)).speed_mps * 3.6, 5, 7, "km/h"
            )
            await run.wait("AtpOutputs", lambda f: f.volts.left_doors_enabled, 40)

            since = run.now
            with line.fault("stop_error T1", by_m=-4, jog="short"):
                first = await line.until("stopped", station="S6", within=70)
                await line.until("emergency_brake", within=60)
                await line.sleep(5)
            starts = sum(
                not a.speed_mps and b.speed_mps > 0 for a, b in pairwise(run.samples(since=first["t"]))
            )
            check["7.4.4.4"].equal("jogs one way, and then", (starts, run.brakes(since)), (3, ["jog_limit"]))


@fao("7.3.1 7.3.2 7.4.4.1 7.4.4.3 8.3.4 10.2.6 10.2.7 7.7.15.1 7.10.4.2 7.10.4.4 9.3.4")
async def driving_wet_and_dry(bench: Bench) -> None:
    """A run with a low limit in it, and the same run in rain and snow mode, which is set and ended
    on the move.
    """
    limits = ((0, 70), (250, 40), (300, 70), (950, 40), (1000, 70))
    with checking(bench) as check:
        async with driverless(
            bench, (0, 700, 1400), limits=limits, gradients=((0, 0), (550, -20), (720, 0), (1250, 20))
        ) as run:
            line = run.line
            await run.running(5)
            line.operate("rain_and_snow", "line", on=True)
            await run.confirm("rain_and_snow")
            dry_stop = await run.stop(120)
            await line.sleep(5)
            wet_s = run.when("DriverlessStatus", lambda status: status.rain_and_snow)
            check["7.10.4.2"].at_least(
                "ordered this long before the stand",
                dry_stop["t"] - run.when("TrainOrders", lambda o: o.rain_and_snow),
                20,
                "s",
            )
            check["7.10.4.2"].between("in force after the stand", wet_s - dry_stop["t"], 0, 5, "s")
            held = run.seen("AtoControl", since=dry_stop["t"] + 0.5)
            check["7.4.4.3"].equal(
                "holding brake at the stand", {one.message.holding_brake for one in held}, {0xAA}
            )
            await run.running(5)
            left_s = run.now - 5
            line.operate("rain_and_snow", "line", on=False)
            await run.confirm("rain_and_snow")
            wet_stop = await run.stop(150)
            await line.sleep(5)
            check["7.10.4.4"].between(
                "ended after the stand",
                run.when("DriverlessStatus", lambda s: not s.rain_and_snow, wet_s) - wet_stop["t"],
                0,
                5,
                "s",
            )
            check["9.3.4"].equal(
                "rain and snow in the cab",
                run.states("DriverlessOutputs", "rain_and_snow"),
                [False, True, False],
            )

            dry, wet = run.samples(until=dry_stop["t"]), run.samples(since=left_s, until=wet_stop["t"])
            for what, field, sign in (
                ("speed", "speed_mps", 1),
                ("acceleration", "accel_mps2", 1),
                ("deceleration", "accel_mps2", -1),
            ):
                check["7.7.15.1"].at_most(
                    f"greatest {what}, wet over dry",
                    most(sign * getattr(s, field) for s in wet if s.speed_mps > 1)
                    / most(sign * getattr(s, field) for s in dry if s.speed_mps > 1),
                    0.9,
                )
            check["7.4.4.3 7.3.1"].at_most(
                "off the mark, on a fall and on a climb",
                max(abs(dry_stop["error_m"]), abs(wet_stop["error_m"])),
                0.3,
                "m",
            )
            check["7.3.1"].between(
                "b, e) while any of the train is in the 40 km/h",
                most(s.speed_mps * 3.6 for s in dry if s.head_m >= 250 and s.tail_m <= 300),
                30,
                40,
                "km/h",
            )
            check["7.3.1"].at_least(
                "e) once the tail is out of it",
                most(s.speed_mps * 3.6 for s in dry if s.tail_m > 300),
                45,
                "km/h",
            )
            moving = [s for s in dry if s.speed_mps > 0.5]
            jerk = most(
                abs(b.accel_mps2 - a.accel_mps2) / (b.t - a.t)
                for a, b in zip(moving, moving[3:], strict=False)
            )
            check["7.3.1 7.3.2"].at_most("jerk", jerk, 0.75, "m/s³")
            check["7.3.1"].equal("j) brakes by the ATP", run.brakes(run.ready_s), [])
            commands = run.seen("AtoControl", until=dry_stop["t"])
            check["7.3.2"].between(
                "greatest traction asked, of full",
                most(one.message.traction for one in commands) / 16384,
                0.5,
                1,
            )
            check["7.3.2"].between(
                "greatest brake asked, of full", most(one.message.brake for one in commands) / 16384, 0.5, 1
            )

            notice_s = run.when("AtoOrders", lambda orders: orders.notice.name == "ARRIVING")
            media = run.at(dry_stop["t"] - 2, "MediaStatus")
            check["7.4.4.1"].between(
                "announced before the mark", 700 - run.truth(notice_s).head_m, 250, 305, "m"
            )
            check["7.4.4.1"].equal(
                "the loudspeakers",
                (media.broadcast.name, line.layout["stops"][media.stop - 1]["station"]),
                ("ARRIVING", "S2"),
            )
            asked_s = run.when("AtoControl", lambda control: control.traction > 0)
            pulled_s = run.when("TcmsState", lambda state: state.traction > 0)
            check["8.3.4"].at_most(
                "from the ATO's command until the TCMS echoes it", pulled_s - asked_s, 0.128, "s"
            )
            check["10.2.6"].at_most(
                "the TCMS's time, off the train's",
                abs(run.last("AtpOutputs").display.time_s - run.last("TmsTime").time_s),
                2,
                "s",
            )
            check["10.2.6"].at_least("the year", 1970 + run.last("TmsTime").time_s / 31_556_952, 2026)
            for kind in ("AtoControl", "TcmsState"):
                check["10.2.7"].at_least(
                    f"beats of {kind} in 5 s", len(run.states(kind, "heartbeat", notice_s - 5, notice_s)), 20
                )
