"""The sensors of both ends, the axle counters, and the maintenance monitor."""

from railbed.conformance.bench import Bench, Clause
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import every, first, least, most
from railbed.conformance.scenarios.fao.common.lines import runs_on
from railbed.conformance.scenarios.maglev.common.run import Run, maglev
from railbed.nodes.messages.wayside import OCCUPIED

# A report is made from a sample that is up to this old.
_AGE_S = 0.45


def _speed_error_kmh(run: Run, since: float) -> float:
    return 3.6 * most(
        abs(report.speed_cmps / 100 - run.truth(t - 0.1).speed_mps)
        for t, report in run.seen("PositionReport", since=since)
    )


def _check_envelope(run: Run, clause: Clause, case: str, since: float) -> None:
    reports = run.seen("PositionReport", since=since)
    ahead_m = [run.chainage_m(one.envelope.max_front) - run.truth(t - _AGE_S).head_m for t, one in reports]
    behind_m = [run.truth(t).tail_m - run.chainage_m(one.envelope.min_rear) for t, one in reports]
    clause.at_least(
        f"{case}: the reported position holds the true train, with a margin of",
        least(ahead_m + behind_m),
        0,
        "m",
    )
    clause.at_most(
        f"{case}: the reported position reaches beyond the true train by", most(ahead_m + behind_m), 25, "m"
    )


@scenario("MAG 6.1.4 8.4.1 8.4.2 8.4.3 6.2.7")
@runs_on(maglev, (0, 700, 1000))
async def sensors_of_both_ends(run: Run, bench: Bench) -> None:
    """A wheel slips, and then every speed sensor of one end is wrong. The train then loses the sensors and
    the antenna of its head, and after a stop those of its tail.
    """
    line = run.line
    await run.running(4)
    since = run.now
    with line.fault("slide T1 by=20% axles=1"):
        await line.sleep(6)
    wheels = [frame.odometry for _, frame in run.seen("VehicleInputs", since=since)]
    bench["8.4.3"].at_least(
        "A slipping wheel is off the radar by",
        3.6 * most(abs(one.wheel_1_mps - one.radar_mps) for one in wheels),
        4,
        "km/h",
    )
    bench["8.4.3"].at_most(
        "The reported speed is off the true one by", _speed_error_kmh(run, since), 1.5, "km/h"
    )
    await line.sleep(1)
    since = run.now
    with line.fault("sensor T1 unit=radar"), line.fault("wheel T1 error=-3%"):
        await line.sleep(10)
    _check_envelope(run, bench["8.4.2"], "One end 3% slow, with no radar to show it", since)
    for end, dead, other in (("a", "head", "tail"), ("b", "tail", "head")):
        since, case = run.now, f"With the sensors and antenna of its {dead} dead"
        with line.fault(f"sensor_head T1 end={end}"):
            stop = await run.stop()
            await line.sleep(3)
            bench["6.2.7"].true(
                f"{case}, the maintenance monitor shows the failed sensors",
                f"sensors_{end}_failed" in run.diagnosis("T1"),
            )
        bench["8.4.2"].at_most(
            f"{case}, the reported speed is off by", _speed_error_kmh(run, since), 1.5, "km/h"
        )
        _check_envelope(run, bench["8.4.1"], case, since)
        bench["8.4.1"].at_most(
            f"By the sensors of its {other}, the train stops off the mark by", abs(stop["error_m"]), 0.3, "m"
        )
        bench["6.1.4"].equal(f"{case}, the train's modes", run.modes(since), ["FAM"])
        await line.sleep(2)
    bench["6.1.4"].equal("Emergency brakes through the sensors' failures", run.emergency_brakes("T1"), [])


@scenario("MAG 8.4.2")
async def the_faster_end_counts(bench: Bench) -> None:
    """A driver pulls at full power, while one end's wheels read a fifth too slow and its radar is dead."""
    settings, faults = {"driverless.grade": "GoA1"}, ["sensor T1 unit=radar"]
    async with maglev(bench, (0, 900), settings, limits=((0, 40),), faults=faults) as run:
        await run.moving(1)
        run.line.fault("wheel T1 error=-20%")
        run.line.driver("T1").take_over()
        run.line.driver("T1").set(master=1.0)
        await run.line.sleep(18)
        bench["8.4.2"].between(
            "With one end's sensors 20% slow, true top speed on a line for 40 km/h",
            run.top_kmh(0),
            25,
            40,
            "km/h",
        )


async def _reset(run: Run, section: str) -> bool:
    """Whether the STC accepts it."""
    before = run.last("ResetAnswer").number
    run.line.operate("reset_counter", section=section)
    await run.wait(
        "ResetAnswer", lambda answer: answer.number != before, 6, what="the STC's answer to a reset"
    )
    return bool(run.last("ResetAnswer").accepted)


def _check_monitor(run: Run, bench: Bench) -> None:
    centre, workshop = (run.diagnosis("axles1", client) for client in ("mms_centre", "mms_workshop"))
    bench["8.3.1"].true(
        "The clients at the centre and in the workshop show the same alarms", centre and centre == workshop
    )
    bench["8.3.1"].equal(
        "The nodes that the maintenance clients hear from",
        {packet.src for packet in run.line.capture.stream(dst="mms_*", since=run.now - 3)},
        {"mms"},
    )


@scenario("MAG 6.2.5 8.5.1 8.5.5 8.5.6 8.5.7 6.2.7 8.3.1 11.1.3")
@runs_on(maglev, (0, 600, 900))
async def axle_counters(run: Run, bench: Bench) -> None:
    """A train runs over a miscounted section, and stops in another. Both are reset, and then the link to the
    axle counter is cut.
    """
    line, resetting = run.line, bench["8.5.6"]
    up = (
        one for one in run.layout["segments"] if one["name"][0] == "U" and one["low_m"] < 300 < one["high_m"]
    )
    index = first(up, "a section at 300 m")["section"] - 1
    platform = run.layout.platform_section("S2")["id"] - 1
    name, occupied = (run.layout["sections"][one]["name"] for one in (index, platform))
    line.fault(f"miscount {name}")
    with line.fault(f"counter {occupied}"):
        await run.running(11)
        bench["8.5.5"].true(
            "The counter's message gives a miscounted section as occupied",
            not run.last("AxleCounts").sections_clear[index],
        )
        bench["8.5.5"].true(
            "No section's state comes to the STC by wire", not run.last("FieldIndications").sections_clear
        )
        bench["11.1.3"].true(
            "Every message between STC and axle counter is authenticated", run.authenticated("stc1~axles1")
        )
        shown = run.diagnosis("axles1", "mms_workshop")
        bench["8.5.7"].true(
            "The maintenance monitor names the miscounted section", f"miscount:{name}" in shown
        )
        bench["8.5.7"].true(
            "The maintenance monitor names a section whose sensor has failed",
            f"sensor_fault:{occupied}" in shown,
        )
        _check_monitor(run, bench)
    await run.stop()
    bench["8.5.1"].equal("Stops on the way over the failed section", len(line.events("halted")), 0)
    bench["8.5.1"].equal(
        "Emergency brakes on the way over the failed section", run.emergency_brakes("T1"), []
    )
    resetting.true(
        "The section stays occupied once the train has passed",
        not run.last("AxleCounts").sections_clear[index],
    )
    resetting.true("A reset of the section under a train is refused", not await _reset(run, occupied))
    resetting.true("A reset of the empty section is accepted", await _reset(run, name))
    await line.sleep(1)
    resetting.true(
        "Once reset, the section is clear, with no train to sweep it",
        run.last("AxleCounts").sections_clear[index],
    )

    line.link("stc1~axles1").cut()
    since = run.now
    stop = await run.stop()
    bench["11.1.3"].true(
        "With that link cut, the STC takes every section for occupied",
        every(state & OCCUPIED for state in run.last("InterlockingStatus").sections),
    )
    bench["6.2.5 8.5.1"].equal("With no train detection at all, the train's next stop", stop["station"], "S3")
    bench["6.2.5"].equal("Emergency brakes on the way", run.brakes(since), [])
    bench["6.2.5"].at_most(
        "By its own sensors the train stops off the mark by", abs(stop["error_m"]), 0.3, "m"
    )
    bench["6.2.7"].true(
        "The maintenance monitor shows that the STC has lost its axle counter",
        "axle_counter_lost" in run.diagnosis("stc1"),
    )
    line.node("axles1").kill()
    await line.sleep(6)
    bench["6.2.7 8.5.7"].true(
        "The maintenance monitor shows an axle counter that has died", "no_contact" in run.diagnosis("axles1")
    )


@scenario("MAG 8.5.6")
@runs_on(maglev, settings={"fleet.dwell": 60})
async def resets_that_must_wait(run: Run, bench: Bench) -> None:
    """A reset is lost on its way to the counter. Another is asked for under a train that has gone silent."""
    line, clause = run.line, bench["8.5.6"]
    empty, occupied = (run.layout.platform_section(station) for station in ("S2", "S1"))
    await line.sleep(5)
    for section in (empty, occupied):
        line.fault(f"miscount {section['name']}")
    await line.sleep(8)
    line.fault("drop stc1~axles1 message=ResetCounter count=3")
    accepted = await _reset(run, empty["name"])
    await line.sleep(1)
    clause.true(
        "A reset whose first messages to the counter are lost is accepted only if it takes effect",
        accepted == bool(run.last("AxleCounts").sections_clear[empty["id"] - 1]),
    )
    line.link("T1.radio").cut()
    await line.sleep(10)
    clause.true(
        "A reset of the section under a silent train is refused", not await _reset(run, occupied["name"])
    )
