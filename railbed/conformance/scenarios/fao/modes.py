"""Driving modes and grades of automation."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import in_turn
from railbed.conformance.scenarios.fao.common.lines import driverless, runs_on
from railbed.conformance.scenarios.fao.common.run import Run, says
from railbed.conformance.scenarios.fao.records import read_record

_MODES = ["FAM", "CM", "AM", "CM", "RM", "EUM", "RM", "CM", "FAM"]


def _check_grade(run: Run, bench: Bench, who: str, mode: str, grade: int) -> None:
    status = run.last("DriverlessStatus")
    bench["5.1.3"].equal(
        f"with {who}, the train runs at", f"GoA{status.grade} in {status.mode.name}", f"GoA{grade} in {mode}"
    )


async def _check_refusal(run: Run, bench: Bench, what: str, mode: str) -> None:
    status = await run.settled()
    bench["7.4.3.2"].equal(f"the mode with the key {what} on the move", status.mode.name, mode)
    bench["7.4.3.2"].true(
        f"with the key {what}, the centre shows an alarm",
        "mode_change_refused"
        in (await run.ground.shows("ats", "annunciator/T1", ["mode_change_refused"]) or ()),
    )
    bench["7.4.3.2"].true(
        f"with the key {what}, the cab shows an alarm", run.last("DriverlessOutputs").mode_change_refused
    )


async def _overspeed(run: Run, bench: Bench) -> None:
    line, driver, since = run.line, run.line.driver("T1"), run.now
    driver.set(master=1)
    with line.fault("service_brake T1"), line.fault("wire T1 line=no_full_service_brake volts=110"):
        braked_s = await run.braked(40)
        await line.sleep(3)
    driver.hand_back("master")
    bench["7.2.4.3"].between(
        "at full power in a limit of 70 km/h, the brake line drops at", run.kmh(braked_s), 60, 70, "km/h"
    )
    bench["7.2.4.3 7.10.6.1"].true("the ATS is told of the brake", run.last("TrainStatus").emergency_brake)
    bench["7.2.4.3 7.10.6.1"].equal(
        "the cause of the brake that the ATS is told", run.reasons(since), ["overspeed"]
    )
    bench["7.2.4.3"].true(
        "the centre shows an alarm for the overspeed",
        "emergency_brake" in run.ground.listed("ats", "equipment/T1"),
    )
    line.crew("T1").board("AM")
    await run.mode("AM", 40)
    await line.sleep(2)
    bench["7.4.10.3"].within_s(
        "after an overspeed, the brake releases by itself this long after the stand",
        run.released_s(braked_s) - run.stood_s(braked_s),
        4,
    )


@scenario("FAO 5.1.3 5.6.1 5.6.2 5.7.1 7.4.3.1 7.4.3.2 7.4.3.3 7.4.3.4 9.3.2 7.2.4.3 7.4.10.3 7.10.6.1")
@runs_on(driverless, (0, 1500))
async def from_fam_to_eum_and_back(run: Run, bench: Bench) -> None:
    """An attendant boards, and then a driver, who goes down through every mode and at last takes
    the key away.
    """
    line, crew, driver = run.line, run.line.crew("T1"), run.line.driver("T1")
    await run.running(3)
    _check_grade(run, bench, "no one aboard", "FAM", 4)
    bench["5.6.1 5.6.2"].equal("the level, with no one's help", run.last("TrainStatus").level.name, "CBTC")
    crew.attend()
    await line.sleep(2.5)
    _check_grade(run, bench, "an attendant", "FAM", 3)
    crew.board("CM")
    await _check_refusal(run, bench, "put in", "FAM")
    line.operate("brake", "T1")
    await run.mode("CM", 30)
    bench["7.4.3.2"].at_most("the speed on going from FAM to CM", line.train("T1").speed_mps, 0, "m/s")
    await run.order("release_brake", "T1")
    await run.moving(10, 20)
    _check_grade(run, bench, "a driver who drives", "CM", 1)
    bench["9.3.2"].true(
        "the cab shows the mode that the driver has preselected",
        run.last("AtpOutputs").display.preselection
        == run.last("VehicleInputs").entries.preselection
        != run.at(5, "AtpOutputs").display.preselection,
    )
    await _overspeed(run, bench)
    _check_grade(run, bench, "a driver who starts the ATO", "AM", 2)

    driver.set(emergency_brake=True, preselect="IL-RM")
    await run.mode("RM", 40)
    bench["5.6.1 5.6.2"].equal(
        "the level that the driver can fall back to",
        (await run.settled("TrainStatus", after_s=2)).level.name,
        "INTERLOCKING",
    )
    driver.set(atp_bypass=True)
    await run.mode("EUM", 10)
    await line.sleep(2)
    driver.set(atp_bypass=False, emergency_brake=False, preselect="CBTC-CM", master=-1)
    await run.mode("CM", 20)
    driver.hand_back("master")
    await run.moving(25)
    crew.leave()
    await run.mode("FAM", 40)
    driver.hand_back()
    bench["7.4.3.2"].at_most("the speed on going from CM to FAM", line.train("T1").speed_mps, 0, "m/s")
    bench["7.4.3.2"].true(
        "until then the cab shows that the change is refused",
        run.ever("DriverlessOutputs", "mode_change_refused", run.now - 3),
    )
    await run.moving(0, 10)
    await line.sleep(2)
    await _check_modes_are_told(run, bench)


async def _check_modes_are_told(run: Run, bench: Bench) -> None:
    bench["5.7.1 7.4.3.1 7.4.3.3 9.3.2"].equal("the modes that the cab shows", run.modes(run.ready_s), _MODES)
    # CM and RM are also passed through more quickly than the ATS is told.
    lasting = ["FAM", "AM", "EUM", "FAM"]
    for clauses, what, modes in (
        ("7.10.6.1", "the ATS is told", run.states("DriverlessStatus", "mode", run.ready_s)),
        ("7.4.3.3", "the centre shows", run.ground.history("ats", "train/T1", "mode", run.ready_s)),
    ):
        bench[clauses].equal(
            f"the modes other than CM and RM that {what}", [m for m in modes if m in lasting], lasting
        )
    for mode in dict.fromkeys(_MODES):
        bench["7.4.3.4"].equal(
            f"the FAM lamp in {mode}",
            {
                "on" if o.message.fam_lamp else "off"
                for o in run.seen("DriverlessOutputs")
                if o.message.mode.name == mode
            },
            {"on" if mode == "FAM" else "off"},
        )
    named = (
        [word for word in entry.text.split() if word in _MODES] for entry in await read_record(run, "T1")
    )
    bench["7.4.3.3"].equal(
        "the modes in the ATP's record", in_turn(words[-1] for words in named if words), _MODES
    )


@scenario("FAO 5.1.2 5.7.1")
async def driven_at_goa1_and_goa2(bench: Bench) -> None:
    """A driverless train works a station with a driver: once by hand, and once under the ATO."""
    for grade, mode in (("GoA1", "CM"), ("GoA2", "AM")):
        async with driverless(bench, (0, 250, 600), {"driverless.grade": grade}, by_hand=False) as run:
            line, since = run.line, await run.moving(10)
            stop = await run.stop()
            await line.until("departed", within=40)
            left_s = await run.moving(5)
            line.fault("stop_button S2 dir=up")
            await run.stand()
            bench["5.1.2"].true(
                f"at {grade}, the ATP leaves the choice of cab to the driver's key",
                not run.ever("AtpOutputs", lambda frame: frame.volts.key_cab_a or frame.volts.key_cab_b),
            )
            bench["5.1.2 5.7.1"].equal(f"at {grade}, the driving mode", run.modes(since, left_s), [mode])
            bench["5.1.2 5.7.1"].equal(
                f"at {grade}, the traction is asked for by",
                "the ATO" if run.ever("AtoControl", "traction", since) else "the driver",
                "the ATO" if mode == "AM" else "the driver",
            )
            bench["5.1.2 5.7.1"].at_most(
                f"at {grade}, the train stops off the mark by", abs(stop["error_m"]), 0.5, "m"
            )
            bench["5.1.2"].true(
                f"at {grade}, the platform doors open for the train", any(run.platform_doors("S2"))
            )
            bench["5.1.2 5.7.1"].equal(
                f"at {grade}, the ATP brakes for a stop button pressed as it leaves",
                run.brakes(since),
                ["stop_button"],
            )


@scenario("FAO 5.2.2")
@runs_on(driverless, settings={"signalling.depot": "manual", "trains.T1.from_depot": True})
async def edge_of_the_automatic_area(run: Run, bench: Bench) -> None:
    """A driver brings a train out of a manual depot, stops on the transfer track, and leaves it to
    the system.
    """
    line = run.line
    route = run.layout.route_between(".transfer", ".turnback")["name"]
    line.dispatcher.route(route, "release")
    await run.wait("AtpOutputs", says("display.level", "CBTC"), 90, what="the CBTC level")
    await run.stand(60)
    segment = run.layout["segments"][run.last("PositionReport").envelope.min_rear.segment - 1]
    bench["5.2.2"].true("the train waits wholly on the transfer track", segment["name"].endswith(".transfer"))
    bench["5.2.2"].true("the cab shows the transfer area", run.last("AtpOutputs").display.transfer_area)
    bench["5.2.2"].true(
        "the transfer track belongs to a zone controller, so to the automatic area",
        run.layout["sections"][segment["section"] - 1]["zone"],
    )
    bench["5.2.2"].true("before the transfer track the train was never in FAM", "FAM" not in run.modes())
    line.crew("T1").leave()
    line.dispatcher.route(route, "automatic")
    await run.moving(0, 30)
    bench["5.2.2"].equal("once the driver has left, it goes on in", run.cab_mode(), "FAM")
