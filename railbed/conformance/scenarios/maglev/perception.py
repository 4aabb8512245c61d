"""Active perception."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import Heard, first, least, most
from railbed.conformance.scenarios.fao.common.lines import going_down, placed, runs_on
from railbed.conformance.scenarios.maglev.common.run import Run, maglev

_GUARANTEED_MPS2 = 1.1


def _alarm(run: Run, since: float = 0.0) -> Heard:
    """The perception unit's first report of a danger."""
    reports = run.seen("PerceptionReport", since=since)
    return first((one for one in reports if one.message.danger), "the perception unit report a danger")


def _distance_error_m(run: Run, kind: str, at_m: float) -> float:
    """In the first report of a danger. It includes what the train has run since the scan."""
    t, report = _alarm(run)
    return least(
        abs(one.distance_m - (at_m - run.truth(t).head_m)) for one in report.objects if one.thing.name == kind
    )


def _check_protection(run: Run, bench: Bench, at_m: float) -> None:
    clause = bench["8.8.7"]
    zone = first(run.last("ProtectionZones").zones, "the STC set a protection zone")
    clause.true("The STC's protection zone holds the person", zone.low_m < at_m < zone.high_m)
    clause.equal("Platforms at which trains are held", run.ground.held(), ["S1 up", "S2 down"])
    clause.between(
        "The authority of a train on the other track ends before the zone by",
        run.authority_end_m("T2") - zone.high_m,
        -0.1,
        1,
        "m",
    )


@scenario("MAG 8.8.1 8.8.2 8.8.3 8.8.4 8.8.5 8.8.6 8.8.7 6.2.10 6.2.13 8.6.2")
@runs_on(maglev, (0, 1500), {**placed(0), **going_down("T2", 1350)}, trains=2)
async def perceiving_the_way_ahead(run: Run, bench: Bench) -> None:
    """A train meets a person as another comes the other way."""
    line = run.line
    await run.running(14)
    since, at_m = run.now, line.train("T1").head_m + 330
    line.fault("intruder T1 ahead_m=330")
    wired_s = await run.wait(
        "PerceptionLines", "emergency_brake", 20, what="perception to brake for the person"
    )
    await run.stand()
    await line.sleep(1)
    alarm = _alarm(run)
    reports = run.seen("PerceptionReport", until=alarm.t)
    bench["8.8.2"].between(
        "Range that perception watches at a stand",
        least(one.range_m for _, one in reports if one.range_m),
        10,
        60,
        "m",
    )
    bench["8.8.2"].between(
        "At speed, the range exceeds the braking distance by",
        alarm.message.range_m - run.truth(alarm.t).speed_mps ** 2 / (2 * _GUARANTEED_MPS2),
        20,
        100,
        "m",
    )
    bench["8.8.2"].at_least("A person beyond that range raises no alarm for", wired_s - since, 2, "s")
    kinds = {one.thing.name for _, report in reports for one in report.objects}
    signals_m = [signal["at_m"] for signal in run.layout["signals"] if signal["direction"] > 0]
    bench["8.8.4"].true("Perception recognises a signal", "SIGNAL" in kinds)
    bench["8.8.4"].at_most(
        "A signal's distance, as the ATO is told it, is off by",
        most(
            least(abs(run.truth(t).head_m + one.distance_m - at_m) for at_m in signals_m)
            for t, report in reports
            for one in report.objects
            if one.thing.name == "SIGNAL"
        ),
        15,
        "m",
    )
    bench["8.8.4 8.8.3"].true("With lidar and camera, perception recognises a person", "PERSON" in kinds)
    bench["8.8.4 8.8.3"].at_most(
        "The person's distance, as the ATO is told it, is off by",
        _distance_error_m(run, "PERSON", at_m),
        15,
        "m",
    )
    bench["8.8.5"].within_s("From the danger until the ATO is told", alarm.t - wired_s, 0.7)
    bench["8.8.5"].true(
        "Every message to the ATO is authenticated", run.authenticated("T1.perception~T1.ato")
    )
    bench["8.8.6"].within_s(
        "From perception's brake line until the vehicle's emergency brake is on",
        run.when("VehicleInputs", "volts.emergency_brake_applied", since) - wired_s,
        0.1,
    )
    bench["8.8.1 6.2.13"].equal(
        "In FAM the ATP brakes for it too, with the cause", run.brakes(since), ["obstacle"]
    )
    bench["6.2.13"].true("An obstacle comes up on the dispatcher's screen", "obstacle" in run.alarms("T1"))
    bench["6.2.10"].between(
        "The train stands before the person by", at_m - line.train("T1").head_m, 10, 120, "m"
    )
    bench["8.6.2"].equal(
        "The cab's lamp for a brake by perception, before and after",
        run.states("MaglevOutputs", lambda outputs: "lit" if outputs.perception_braking else "dark"),
        ["dark", "lit"],
    )
    _check_protection(run, bench, at_m)


@scenario("MAG 8.8.1 8.8.4 8.8.6 6.2.10")
@runs_on(maglev, settings=placed(250) | {"driverless.grade": "GoA1"})
async def buffer_stop_with_no_atp(run: Run, bench: Bench) -> None:
    """A driver runs at a buffer stop with the ATP cut out."""
    line, driver = run.line, run.line.driver("T1")
    # So that the switch keeps lying for the stub.
    line.dispatcher.route(run.layout.route_between("", ".turnback")["name"], "set")
    await line.until("departed", within=30)
    driver.take_over()
    await line.sleep(10)
    driver.set(atp_bypass=True, master=0.0)
    await line.sleep(0.5)
    driver.set(master=0.1)
    since = run.now
    await run.wait("PerceptionLines", "emergency_brake", 90, what="perception to brake for the buffer stop")
    stop = await line.until("halted", within=20)
    end_m = most(segment["high_m"] for segment in run.layout["segments"])
    bench["8.8.4"].at_most(
        "Perception recognises a buffer stop, and its distance is off by",
        _distance_error_m(run, "BUFFER_STOP", end_m),
        15,
        "m",
    )
    bench["8.8.1"].true(
        "With the ATP cut out, perception still reports the danger",
        run.ever("PerceptionReport", "danger", since),
    )
    bench["8.8.1 8.8.6 6.2.10"].between(
        "With the ATP cut out, perception stops the train before the buffer stop by",
        end_m - stop["at_m"],
        1,
        30,
        "m",
    )


@scenario("MAG 8.8.3 8.8.4 6.2.10 6.2.7 6.2.14")
async def one_sensor_is_enough(bench: Bench) -> None:
    """A train meets an obstacle with its lidar dead, and in a second run with its camera dead."""
    for dead, other in (("lidar", "camera"), ("camera", "lidar")):
        async with maglev(bench, (0, 900), faults=[f"perception_sensor T1 unit={dead}"]) as run:
            line = run.line
            await run.running(16)
            at_m = line.train("T1").head_m + 150
            line.fault("obstacle T1 ahead_m=150")
            await run.stand()
            bench["8.8.3 6.2.10"].between(
                f"By its {other} alone, the train stands before an obstacle by",
                at_m - line.train("T1").head_m,
                10,
                120,
                "m",
            )
            bench["8.8.4"].at_most(
                f"By its {other} alone, the obstacle's distance is off by",
                _distance_error_m(run, "OBSTACLE", at_m),
                15,
                "m",
            )
            bench["8.8.3 6.2.7"].true(
                f"The dead {dead} raises an alarm at the centre", "perception_failed" in run.alarms("T1")
            )
            bench["6.2.14"].between(
                f"With its {dead} dead, the train goes on at", run.top_kmh(0), 25, 40, "km/h"
            )
