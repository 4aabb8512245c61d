"""Driving modes, and running in the degraded ones."""

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios._series import most
from railbed.conformance.scenarios.fao._run import Run, checking, driverless, fao


def _grade(run: Run) -> tuple[str, int]:
    status = run.last("DriverlessStatus")
    return status.mode.name, status.grade


@fao("5.1.3 5.6.1 5.6.2 5.7.1 7.4.3.1 7.4.3.2 7.4.3.3 7.4.3.4 9.3.2 7.2.4.3 7.4.10.3 7.10.6.1")
async def from_fam_to_eum_and_back(bench: Bench) -> None:
    """An attendant boards, and then a driver, who goes down through every mode and at last takes
    the key away.
    """
    with checking(bench) as check:
        async with driverless(bench, (0, 1500)) as run:
            line, crew, driver = run.line, run.line.crew("T1"), run.line.driver("T1")
            await run.running(3)
            grades = [_grade(run)]
            check["5.6.2"].equal("level, with no one's help", run.last("TrainStatus").level.name, "CBTC")
            crew.attend()
            await line.sleep(2.5)
            grades.append(_grade(run))
            crew.board("CM")
            status = await run.settled()
            check["7.4.3.2"].equal(
                "key in on the move: mode, and alarms in ATS and cab",
                (
                    status.mode.name,
                    status.alarms.mode_change_refused,
                    run.last("DriverlessOutputs").mode_change_refused,
                ),
                ("FAM", True, True),
            )
            line.operate("brake", "T1")
            await line.until("mode", to="CM", within=30)
            check["7.4.3.2"].equal("speed on going from FAM to CM", line.train("T1").speed_mps, 0)
            await run.wait("AtpOutputs", lambda frame: frame.display.speed_kmh > 10, 20)
            grades.append(_grade(run))
            check["9.3.2"].equal("preselected", run.last("AtpOutputs").display.preselection, 2)
            line.operate("release_brake", "T1")
            await run.confirm("release_brake")

            since = run.now
            driver.set(master=1)
            with line.fault("service_brake T1"), line.fault("wire T1 line=no_full_service_brake volts=110"):
                await line.until("emergency_brake", cause="overspeed", within=40)
                await line.sleep(3)
            driver.hand_back("master")
            check["7.2.4.3"].between(
                "speed when the line drops", run.truth(run.braked_s(since)).speed_mps * 3.6, 60, 70, "km/h"
            )
            check["7.2.4.3 7.10.6.1"].equal(
                "told to the ATS",
                (run.reasons(since), run.last("TrainStatus").emergency_brake),
                (["overspeed"], True),
            )
            check["7.2.4.3 7.10.6.1"].equal(
                "alarm in the ATS",
                [e["active"] for e in line.events("ats_alarm", alarm="emergency_brake") if e["t"] > since][
                    -1:
                ],
                [True],
            )
            crew.board("AM")
            await line.until("mode", to="AM", within=40)
            braked_s = run.braked_s(since)
            check["7.4.10.3"].between(
                "a) from the stand until the release",
                run.released_s(braked_s) - run.stood_s(braked_s),
                0,
                4,
                "s",
            )
            await line.sleep(2)
            grades.append(_grade(run))
            driver.set(emergency_brake=True, preselect="IL-RM")
            await line.until("mode", to="RM", within=40)
            check["5.6.1"].equal(
                "levels", (await run.settled("TrainStatus", after_s=2)).level.name, "INTERLOCKING"
            )
            driver.set(atp_bypass=True)
            await line.until("mode", to="EUM", within=10)
            await line.sleep(2)
            driver.set(atp_bypass=False, emergency_brake=False, preselect="CBTC-CM", master=-1)
            await line.until("mode", to="CM", within=20)
            await line.sleep(2)
            driver.hand_back()
            crew.leave()
            await line.until("mode", to="FAM", within=10)
            check["7.4.3.2"].equal("speed on going from CM to FAM", line.train("T1").speed_mps, 0)
            await line.until("started", within=10)
            await line.sleep(2)
            check["5.1.3"].equal("modes and grades", grades, [("FAM", 4), ("FAM", 3), ("CM", 1), ("AM", 2)])
            modes = ["FAM", "CM", "AM", "CM", "RM", "EUM", "RM", "CM", "FAM"]
            check["5.7.1 7.4.3.1 7.4.3.3 9.3.2"].equal("in the cab", run.modes(run.ready_s), modes)
            # CM and RM are also passed through more quickly than the ATS is told.
            told = [
                mode
                for mode in run.states("DriverlessStatus", "mode", run.ready_s)
                if mode not in ("CM", "RM")
            ]
            check["7.4.3.3 7.10.6.1"].equal("told to the ATS", told, ["FAM", "AM", "EUM", "FAM"])
            check["7.4.3.4"].equal(
                "the lamp by mode",
                {(o.message.mode.name == "FAM", o.message.fam_lamp) for o in run.seen("DriverlessOutputs")},
                {(True, True), (False, False)},
            )
            line.dispatcher.read_record("T1")
            entries = (await line.until("record", within=60))["entries"]
            check["7.4.3.3"].equal(
                "recorded", [text.split()[-1] for _, text in entries if text.startswith("mode")], modes
            )


@fao("5.7.1 5.7.3 7.4.3.1 7.4.3.2 7.4.4.7 7.10.3.1 7.10.3.2 7.10.3.4 10.2.5 6.2.6.4", timing=True)
async def creep_mode(bench: Bench) -> None:
    """One network unit fails, and then the train's whole network.

    It creeps to the platform on the hard wires.
    """
    with checking(bench) as check:
        async with driverless(bench, (0, 400, 800)) as run:
            line = run.line
            line.fault("equipment T1 unit=network permanent=true")
            await run.running(10)
            check["6.2.6.4"].equal(
                "with one unit failed: alarm, mode, brakes",
                (run.last("VehicleStatus").alarms.network, run.modes(run.ready_s), run.brakes(run.ready_s)),
                (True, ["FAM"], []),
            )
            since = run.now
            with line.link("T1.trdp").cut():
                await run.stand()
                check["7.10.3.1"].equal("brake", run.brakes(since), ["creep_request"])
                check["7.10.3.1"].between(
                    "from the cut until the line drops", run.braked_s(since) - since, 1.5, 3, "s"
                )
                asked_s = run.now
                await line.sleep(5)
                check["7.10.3.2 5.7.3"].equal(
                    "before the dispatcher's word: modes and movement",
                    (run.modes(since), run.moved_m(asked_s)),
                    (["FAM"], 0),
                )
                check["7.10.3.1"].equal("it asks the ATS", run.last("DriverlessStatus").requests.cam, True)
                await run.confirm("cam")
                entered = await line.until("mode", within=5)
                check["7.10.3.2 5.7.1 7.4.3.1"].equal("after it", (await run.settled()).mode.name, "CAM")
                check["7.4.3.2"].equal("speed on going from FAM to CAM", run.truth(entered["t"]).speed_mps, 0)
                stop = await run.stop()
                await run.wait("VehicleInputs", lambda frame: not frame.volts.doors_closed, 10)
                check["7.10.3.4 5.7.3"].between("top speed", run.top_kmh(entered["t"]), 15, 25, "km/h")
                check["7.10.3.4"].at_most("off the mark", abs(stop["error_m"]), 0.3, "m")
                wires = [one.message for one in run.seen("AtoLines", since=entered["t"])]
                check["10.2.5 7.10.3.4"].equal(
                    "traction and brake lines used",
                    (any(w.volts.ato_traction for w in wires), any(w.volts.ato_brake for w in wires)),
                    (True, True),
                )
                check["10.2.5"].between("greatest loop current", most(w.loop_ma for w in wires), 8, 18, "mA")
                check["10.2.5"].equal(
                    "the same lines in FAM",
                    any(o.message.volts.ato_traction for o in run.seen("AtoLines", until=since)),
                    False,
                )
                check["7.4.4.7"].equal(
                    "movement lamp in CAM",
                    run.states("DriverlessOutputs", "movement_lamp", entered["t"] + 3),
                    [False, True],
                )
            await line.until("mode", to="FAM", within=10)
            await run.running(3)
            since = run.now
            line.fault("equipment T1 unit=bus")
            await run.wait("DriverlessStatus", lambda status: status.requests.cam, 30)
            check["7.10.3.1"].equal("brake when the TCMS asks", run.brakes(since), ["creep_request"])


@fao("5.7.1 5.7.4 7.4.3.1 7.10.2.1 7.10.2.2 7.10.2.3", timing=True)
async def remote_restricted_running(bench: Bench) -> None:
    """A moving train loses its position.

    It runs on slowly on the dispatcher's word, up to the next balise.
    """
    with checking(bench) as check:
        async with driverless(bench, (0, 420)) as run:
            line = run.line
            await run.running(9)
            since = run.now
            line.fault("position_lost T1")
            await run.stand()
            check["7.10.2.1"].at_most("until the line drops", run.braked_s(since) - since, 0.75, "s")
            check["7.10.2.1"].equal(
                "told to the ATS",
                (run.reasons(since), run.last("TrainStatus").located),
                (["not_located"], False),
            )
            asked_s = run.now
            await line.sleep(5)
            check["7.10.2.2 5.7.4"].at_most(
                "movement before the dispatcher's word", run.moved_m(asked_s), 0, "m"
            )
            check["7.10.2.1"].equal("it asks for RRM", run.last("DriverlessStatus").requests.rrm, True)
            await run.confirm("rrm")
            back = await line.until("mode", to="FAM", within=90)
            stop = await run.stop()
            check["5.7.1 7.4.3.1 7.10.2.3"].equal("modes", run.modes(since), ["FAM", "RRM", "FAM"])
            check["7.10.2.2 5.7.4"].between(
                "top speed in RRM", run.top_kmh(asked_s, back["t"]), 10, 25, "km/h"
            )
            permitted_s = run.when("TrainPermit", lambda permit: permit.grants.name == "BLIND")
            check["5.7.4"].at_least(
                "from the zone controller's permit until it moves", run.moved_s(asked_s) - permitted_s, 0, "s"
            )
            check["7.10.2.2"].between(
                "the permit ends past the platform's mark",
                run.at(permitted_s, "TrainPermit").limit_m - 420,
                0,
                25,
                "m",
            )
            check["7.10.2.2"].equal("it comes to", stop["station"], "S2")
            check["7.10.2.3"].at_least("speed at the change", run.truth(back["t"]).speed_mps * 3.6, 5, "km/h")
            check["7.10.2.3"].equal("brakes", run.brakes(run.moved_s(asked_s)), [])


@fao("5.2.2")
async def edge_of_the_automatic_area(bench: Bench) -> None:
    """A driver brings a train out of a manual depot, stops on the transfer track, and leaves it to
    the system.
    """
    with checking(bench) as check:
        async with driverless(
            bench, settings={"signalling.depot": "manual", "trains.T1.from_depot": True}
        ) as run:
            line = run.line
            route = run.route(".transfer", ".turnback")["name"]
            line.dispatcher.route(route, "cancel")
            await line.until("level", to="CBTC", within=90)
            await run.stand(60)
            section = line.layout["segments"][run.last("PositionReport").envelope.min_rear.segment - 1][
                "section"
            ]
            check["5.2.2"].equal(
                "it stands on the transfer track", run.last("AtpOutputs").display.transfer_area, True
            )
            check["5.2.2"].equal(
                "which is in the automatic area: zone", line.layout["sections"][section - 1]["zone"], 1
            )
            check["5.2.2"].equal("FAM before it", "FAM" in run.modes(), False)
            line.crew("T1").leave()
            line.dispatcher.route(route, "automatic")
            await line.until("started", within=30)
            check["5.2.2"].equal("it leaves in", run.last("DriverlessOutputs").mode.name, "FAM")
