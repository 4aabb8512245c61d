"""Stops that miss their mark. The brakes bring each about, so that any ATO can be judged on them."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.waits import poll
from railbed.conformance.scenarios.fao.common.lines import placed, runs_on
from railbed.conformance.scenarios.fao.platforms import doors_open
from railbed.conformance.scenarios.maglev.common.run import Run, maglev

_STATIONS = (0, 220, 440, 660)
_SETTINGS = {**placed(170), "fleet.dwell": 8}
_MOST_JOGS = 3
# From the command until the emergency brake holds, and its rate.
_LAG_S, _BRAKE_MPS2 = 0.6, 1.3
_POLL_S = 0.1


def _error_m(run: Run, station: str) -> float:
    """How far the head stands past the mark."""
    return run.line.train("T1").head_m - _STATIONS[int(station[1:]) - 1]


async def _until_a_stop_would_end(run: Run, station: str, error_m: float) -> None:
    """Until an emergency stop would leave the train this far past the mark."""

    def would_end_there() -> bool:
        speed_mps = run.line.train("T1").speed_mps
        return _error_m(run, station) + speed_mps * (_LAG_S + speed_mps / (2 * _BRAKE_MPS2)) >= error_m

    await poll(run.line, f"T1 to come up to {station}", would_end_there, 70, _POLL_S)


async def _brake_to_a_stand(run: Run) -> None:
    run.line.driver("T1").set(emergency_brake=True)
    await run.stand()
    run.line.driver("T1").set(emergency_brake=False)


async def _overrun(run: Run, station: str, from_m: float) -> float:
    """The service brake fails this far before the mark. Returns how far past it the train stands."""
    await _until_a_stop_would_end(run, station, -from_m)
    with run.line.fault("service_brake T1"):
        await run.stand()
    return _error_m(run, station)


def _showed_a_jog(run: Run, since: float) -> bool:
    return True in run.ground.history("ats", "jogging/T1", since=since)


@scenario("MAG 10.5.1 10.5.3")
@runs_on(maglev, _STATIONS, _SETTINGS)
async def stopping_short(run: Run, bench: Bench) -> None:
    """The vehicle's emergency brake stops a train about 3 m short of a mark, and 12 m short of the next."""
    clause = bench["10.5.1"]
    for station, aim_m, low_m, high_m in (("S2", -3, 1, 5), ("S3", -12, 6, 20)):
        await _until_a_stop_would_end(run, station, aim_m)
        since = run.now
        await _brake_to_a_stand(run)
        case = "Within the 5 m of a jog" if high_m <= 5 else "Beyond the 5 m of a jog"
        clause.between(f"{case}: the train stands short by", -_error_m(run, station), low_m, high_m, "m")
        await doors_open(run, 40)
        await run.line.sleep(2)
        clause.true(f"{case}: the centre gets an alarm", "stopped_short" in run.alarms("T1", since))
        clause.at_most(
            f"{case}: when the train's doors open it is off the mark by",
            abs(_error_m(run, station)),
            0.3,
            "m",
        )
        if high_m <= 5:
            bench["10.5.1 10.5.3"].true(
                "The dispatcher's screen shows the train jogging", _showed_a_jog(run, since)
            )
            bench["10.5.3"].true(
                "The dispatcher's screen shows no jogging once the train is on the mark",
                not run.ground.shown("ats", "jogging/T1"),
            )
        else:
            clause.true(f"{case}: the train runs on, and does not jog", not _showed_a_jog(run, since))


@scenario("MAG 10.5.2")
@runs_on(maglev, _STATIONS, _SETTINGS, by_hand=True)
async def overrunning(run: Run, bench: Bench) -> None:
    """The service brake fails just before a mark, and at the next station well before it."""
    line, clause = run.line, bench["10.5.2"]
    since = run.now + 3
    clause.between("Within the 5 m of a jog: it overruns by", await _overrun(run, "S2", 0.2), 0.6, 5, "m")
    await doors_open(run, 40)
    clause.equal("Cause of the emergency brake as it passes the mark", run.brakes(since), ["overrun"])
    clause.at_most(
        "The train is braked when past the mark by",
        run.truth(run.braked_s(since)).head_m - _STATIONS[1],
        1.5,
        "m",
    )
    clause.true("The centre gets an alarm", "overran" in run.alarms("T1", since))
    clause.at_most(
        "The train releases the brake, jogs back, and is off the mark by", abs(_error_m(run, "S2")), 0.3, "m"
    )

    since = run.now
    clause.between("Beyond the 5 m of a jog: it overruns by", await _overrun(run, "S3", 2), 5.5, 30, "m")
    stood_s = run.now
    await line.sleep(8)
    clause.true(
        "The centre gets an alarm for an overrun beyond the reach of a jog",
        "overran" in run.alarms("T1", since),
    )
    clause.at_most("The train's movement before the centre's word", run.moved_m(stood_s), 0, "m")
    await run.confirm("overrun")
    clause.equal("On the centre's word, the train's next stop", (await run.stop(70))["station"], "S4")


@scenario("MAG 10.5.4")
@runs_on(maglev, _STATIONS, _SETTINGS, by_hand=True)
async def jogs_run_out(run: Run, bench: Bench) -> None:
    """A train stands short of its mark, and the vehicle's emergency brake cuts each jog short."""
    line, clause = run.line, bench["10.5.4"]
    await _until_a_stop_would_end(run, "S2", -2.5)
    await _brake_to_a_stand(run)
    since = run.now
    clause.between("The train stands short of its mark by", -_error_m(run, "S2"), 1, 5, "m")
    for _ in range(_MOST_JOGS):
        await run.moving(0, 15)
        await _brake_to_a_stand(run)
    stood_s = run.now
    await line.sleep(10)
    clause.equal("Jogs that the train makes, with 3 allowed", run.starts(since), _MOST_JOGS)
    clause.equal("Cause of the brake after the last", run.brakes(stood_s)[-1:], ["jog_limit"])
    clause.true("The brake stays on", not line.wires("T1")["no_emergency_brake"])
    clause.true("The centre gets an alarm", "jogs_used_up" in run.alarms("T1", since))
