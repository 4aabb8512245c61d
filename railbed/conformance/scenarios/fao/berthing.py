"""Stopping at a platform, and jogging to its mark.

A train is made to miss its mark through its brakes, so that its computers need have no fault.
"""

from collections.abc import Callable

from railbed.conformance.bench import Bench, Sample
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import most
from railbed.conformance.scenarios.common.waits import poll
from railbed.conformance.scenarios.fao.common.lines import driverless, placed, runs_on
from railbed.conformance.scenarios.fao.common.run import Run, says

_JOG_KMH, _MOST_JOGS, _RANGE_M = 5, 3, 5
# What the short train's emergency brake takes to bite, and then gives.
_BRAKE_LAG_S, _BRAKE_MPS2 = 0.35, 1.25
_FULL_EFFORT = 16384
_HOLD = 0xAA


async def _until(run: Run, what: str, holds: Callable[[float, float], object]) -> float:
    """Until the true front and speed of T1 are so."""

    def is_so() -> object:
        train = run.line.train("T1")
        return holds(train.head_m, train.speed_mps)

    return await poll(run.line, f"T1 to {what}", is_so, 90, 0.1)


async def _halt(run: Run) -> float:
    """By the cab's emergency button, of which the ATP knows nothing beforehand."""
    driver = run.line.driver("T1")
    driver.set(emergency_brake=True)
    stood_s = await _until(run, "stand", lambda _, speed_mps: not speed_mps)
    driver.hand_back("emergency_brake")
    return stood_s


async def _stop_short(run: Run, mark_m: float, by_m: float) -> float:
    await _until(
        run,
        "come up to the mark",
        lambda head_m, mps: head_m + mps * (_BRAKE_LAG_S + mps / (2 * _BRAKE_MPS2)) >= mark_m - by_m,
    )
    return await _halt(run)


async def _stop_long(run: Run, mark_m: float) -> float:
    await _until(run, "come up to the mark", lambda head_m, _: head_m >= mark_m - 1.5)
    with run.line.fault("service_brake T1"):
        await _until(run, "pass the mark", lambda head_m, _: head_m >= mark_m + 1)
    return await _until(run, "stand", lambda _, speed_mps: not speed_mps)


async def _doors_enabled(run: Run) -> float:
    return await run.wait(
        "AtpOutputs", "volts.left_doors_enabled", 40, what="the doors to be enabled on the mark"
    )


async def _check_jog(run: Run, bench: Bench, mark_m: float, stood_s: float, way: str) -> None:
    off_m = abs(run.line.train("T1").head_m - mark_m)
    enabled_s = await _doors_enabled(run)
    permitted_s = run.when("TrainPermit", says("grants", "JOG"), stood_s)
    bench["7.4.4.5"].between(f"the train first stands {way} the mark by", off_m, 0.6, _RANGE_M, "m")
    bench["7.4.4.5"].at_least(
        f"{way} the mark, from the zone controller's permit until it moves",
        run.moved_s(stood_s + 0.3) - permitted_s,
        0,
        "s",
    )
    bench["7.4.4.5"].at_most(
        f"from {way} the mark, it ends off it by", abs(run.line.train("T1").head_m - mark_m), 0.3, "m"
    )
    bench["7.4.4.4"].between(
        f"from {way} the mark, the speed of its jog", run.top_kmh(stood_s, enabled_s), 0.5, _JOG_KMH, "km/h"
    )
    bench["7.4.4.5"].equal(f"from {way} the mark, brakes by the ATP", run.brakes(stood_s), [])


@scenario("FAO 7.4.4.4 7.4.4.5 7.4.4.6")
@runs_on(driverless, (0, 200, 400, 600, 800, 1000), {"fleet.dwell": 8})
async def jogging(run: Run, bench: Bench) -> None:
    """A train stops short of a mark, a little past the next, and far past the third. At the fourth each of
    its jogs is cut short.
    """
    line = run.line
    await _check_jog(run, bench, 200, await _stop_short(run, 200, 3), "short of")
    await _check_jog(run, bench, 400, await _stop_long(run, 400), "past")

    since = await _until(run, "come up to the mark", lambda head_m, _: head_m >= 598)
    with line.fault("service_brake T1"):
        braked_s = await run.braked(20)
    stood_s = await run.stand()
    status = await run.settled(after_s=8)
    bench["7.4.4.6"].between(
        "running past the mark, the ATP brakes this far beyond it",
        run.truth(braked_s).head_m - 600,
        _RANGE_M - 0.5,
        _RANGE_M + 1,
        "m",
    )
    bench["7.4.4.6"].equal("the cause that the ATS is told", run.reasons(since), ["overrun"])
    bench["7.4.4.6"].true("the train asks for the dispatcher's word", status.requests.overrun)
    bench["7.4.4.6"].true("the ATS puts the question", run.ground.prompts("overrun"))
    bench["7.4.4.6"].at_most("movement before the dispatcher's word", run.moved_m(stood_s), 0, "m")
    await run.confirm("overrun")

    stood_s = await _stop_short(run, 800, 4.2)
    bench["7.4.4.6"].true(
        "after the dispatcher's word the train runs on to the next station, with its doors shut",
        not run.ever("VehicleInputs", lambda frame: not frame.volts.doors_closed, since),
    )
    for _ in range(_MOST_JOGS):
        await _until(run, "begin a jog", lambda _, speed_mps: speed_mps)
        await _halt(run)
    status = await run.settled(after_s=12)
    bench["7.4.4.4"].equal("jogs the same way, when each is cut short", run.starts(stood_s), _MOST_JOGS)
    bench["7.4.4.4"].equal("the brake in place of one more", run.brakes(stood_s), ["jog_limit"])
    bench["7.4.4.4"].true("the ATS is told that the jogs are used up", status.alarms.jogs_used_up)


@scenario("FAO 7.4.4.4")
@runs_on(driverless, (0, 200, 400, 600), {"fleet.dwell": 8, "onboard.ato_interface": "wires"}, by_hand=False)
async def jogs_that_run_away(run: Run, bench: Bench) -> None:
    """The traction line sticks in one jog, and the service brake fails in another."""
    line = run.line
    await _stop_short(run, 200, 4.2)
    since = await _until(run, "begin a jog", lambda _, speed_mps: speed_mps)
    braked_s = await run.stick_traction(12, within=10)
    await line.sleep(0.5)
    bench["7.4.4.4"].equal("the brake in a jog that gathers speed", run.brakes(since), ["jog_limit"])
    bench["7.4.4.4"].between(
        "the train's speed when the brake line drops", run.kmh(braked_s), _JOG_KMH - 0.5, _JOG_KMH + 1, "km/h"
    )
    await _doors_enabled(run)
    await _stop_long(run, 400)
    since = await _until(run, "gather speed backwards", lambda _, speed_mps: abs(speed_mps) > 0.3)
    with line.fault("service_brake T1"):
        await run.stand()
    bench["7.4.4.4"].equal("the brake in a jog that does not stop", run.brakes(since), ["jog_limit"])
    bench["7.4.4.4"].at_most(
        "the train backs beyond the mark by", 400 - line.train("T1").head_m, _RANGE_M / 2, "m"
    )


@scenario("FAO 7.4.4.5")
@runs_on(driverless, (0, 300, 600), placed(200, 100), trains=2, by_hand=False)
async def no_jog_towards_a_silent_train(run: Run, bench: Bench) -> None:
    """A train stops past its mark, with another close behind it that has lost its radio for a while."""
    await _until(run, "near the platform", lambda head_m, _: head_m >= 270)
    with run.line.link("T2.radio").cut():
        stood_s = await _stop_long(run, 300)
        await run.line.sleep(10)
        bench["7.4.4.5"].true(
            "with a silent train behind, it asks to jog back", run.last("TrainReport").asks.name == "JOG"
        )
        bench["7.4.4.5"].at_most(
            "the train's movement while a silent train stands behind it", run.moved_m(stood_s), 0, "m"
        )
    await _doors_enabled(run)
    bench["7.4.4.5"].at_most(
        "once the other is heard again it jogs, and ends off the mark by",
        abs(run.line.train("T1").head_m - 300),
        0.3,
        "m",
    )


@scenario("FAO 7.3.1 7.3.2 7.4.4.1 7.4.4.3 8.3.4 10.2.6 10.2.7 10.2.10 7.7.15.1 7.10.4.2 7.10.4.4 9.3.4")
@runs_on(
    driverless,
    (0, 700, 1400),
    limits=((0, 70), (250, 40), (300, 70), (950, 40), (1000, 70)),
    gradients=((0, 0), (550, -20), (720, 0), (1250, 20)),
)
async def driving_wet_and_dry(run: Run, bench: Bench) -> None:
    """A run with a low limit in it, and the same run in rain and snow mode, which is set and ended
    on the move.
    """
    line, stops = run.line, []
    for clause, on, does in (("7.10.4.2", True, "enters"), ("7.10.4.4", False, "leaves")):
        await run.running(5)
        since = await run.order("rain_and_snow", "line", on=on)
        stops.append(stop := await run.stop(150))
        await line.sleep(5)
        ordered_s, done_s = (
            run.when(kind, lambda one, on=on: one.rain_and_snow == on, since)  # type: ignore[misc]
            for kind in ("TrainOrders", "DriverlessStatus")
        )
        bench[clause].at_least("the order comes this long before the stand", stop["t"] - ordered_s, 20, "s")
        bench[clause].within_s(
            f"the train {does} rain and snow mode this long after the stand", done_s - stop["t"], 5
        )
        bench["7.4.4.3"].true(
            f"at {stop['station']} the ATO asks for the holding brake all the while",
            not run.ever("AtoControl", lambda c: c.holding_brake != _HOLD, stop["t"] + 0.5),
        )
        bench["7.4.4.3 7.3.1"].at_most(
            f"on a {'fall' if on else 'climb'}, the train stops off the mark by",
            abs(stop["error_m"]),
            0.3,
            "m",
        )
    bench["9.3.4"].equal(
        "the cab's sign for rain and snow mode",
        run.switched("DriverlessOutputs", "rain_and_snow"),
        ["off", "on", "off"],
    )
    dry, wet = run.samples(until=stops[0]["t"]), run.samples(since=stops[0]["t"])
    for what, field, sign in (
        ("speed", "speed_mps", 1),
        ("acceleration", "accel_mps2", 1),
        ("deceleration", "accel_mps2", -1),
    ):
        bench["7.7.15.1"].at_most(
            f"the greatest {what} in rain and snow mode, of that in the dry",
            100
            * most(sign * getattr(s, field) for s in wet if s.speed_mps > 1)
            / most(sign * getattr(s, field) for s in dry if s.speed_mps > 1),
            90,
            "%",
        )
    _check_driving(run, bench, dry)
    _check_train_network(run, bench, stops[0]["t"])


def _check_driving(run: Run, bench: Bench, samples: list[Sample]) -> None:
    bench["7.3.1"].between(
        "top speed while any of the train is in a limit of 40 km/h",
        most(s.speed_mps * 3.6 for s in samples if s.head_m >= 250 and s.tail_m <= 300),
        30,
        40,
        "km/h",
    )
    bench["7.3.1"].at_least(
        "top speed once the train's tail is out of the limit of 40 km/h",
        most(s.speed_mps * 3.6 for s in samples if s.tail_m > 300),
        45,
        "km/h",
    )
    moving = [s for s in samples if s.speed_mps > 0.5]
    jerk = most(
        abs(b.accel_mps2 - a.accel_mps2) / (b.t - a.t) for a, b in zip(moving, moving[3:], strict=False)
    )
    bench["7.3.1 7.3.2"].at_most("the greatest jerk", jerk, 0.75, "m/s³")
    bench["7.3.1"].equal("brakes by the ATP while the ATO drives", run.brakes(run.ready_s), [])
    commands = run.seen("AtoControl", until=samples[-1].t)
    for effort in ("traction", "brake"):
        bench["7.3.2"].between(
            f"the greatest {effort} that the ATO asks for, of what the vehicle has",
            100 * most(getattr(one.message, effort) for one in commands) / _FULL_EFFORT,
            50,
            100,
            "%",
        )


def _check_train_network(run: Run, bench: Bench, stop_s: float) -> None:
    notice_s = run.when("AtoOrders", says("notice", "ARRIVING"))
    media = run.at(stop_s - 2, "MediaStatus")
    bench["7.4.4.1"].between(
        "the ATO asks for the announcement this far before the mark",
        700 - run.truth(notice_s).head_m,
        50,
        400,
        "m",
    )
    bench["7.4.4.1"].equal("what the loudspeakers then say", media.broadcast.name, "ARRIVING")
    bench["7.4.4.1"].equal("the station that they name", run.ground.stop_name(media.stop), "S2")
    asked_s = run.when("AtoControl", lambda control: control.traction > 0)
    pulled_s = run.when("TcmsState", lambda state: state.traction > 0)
    bench["8.3.4"].at_most(
        "from the ATO's command until the TCMS reports it done", pulled_s - asked_s, 0.128, "s"
    )
    time_s = run.last("TmsTime").time_s
    bench["10.2.6 10.2.10"].at_most(
        "the time that the ATO gives the TCMS is off the cab's clock by",
        abs(run.last("AtpOutputs").display.time_s - time_s),
        2,
        "s",
    )
    bench["10.2.6 10.2.10"].at_least(
        "the year of the time that the ATO gives the TCMS", 1970 + time_s // 31_556_952, 2026
    )
    for kind, sender in (("AtoControl", "ATO"), ("TcmsState", "TCMS")):
        bench["10.2.7"].at_least(
            f"beats of the {sender}'s heartbeat in 5 s",
            len(run.states(kind, "heartbeat", notice_s - 5, notice_s)),
            20,
        )
