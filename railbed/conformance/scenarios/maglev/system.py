"""The system as a whole: speed and headway, sensors, axle counters, the STC, and its links."""

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios._series import most
from railbed.conformance.scenarios.maglev._run import checking, mag, maglev, placed


@mag("5.6 5.7")
async def speed_and_headway(bench: Bench) -> None:
    """Two trains leave a platform two minutes apart by the timetable, on a line for 120 km/h."""
    settings = {"centre.regulation": "timetable", "centre.service_begins": 0, "centre.recovery": 0}
    settings |= {"fleet.headway": 120, "fleet.dwell": 30}
    with checking(bench) as check:
        async with maglev(bench, (0, 1900), settings, trains=2, capture=False) as run:
            line = run.line
            await line.until("departed", train="T2", station="S1", within=150)
            await line.sleep(45)
            left_s = [run.event_s("departed", train=one, station="S1") for one in ("T1", "T2")]
            check["5.6"].between("top speed", run.top_kmh(0), 120, 125, "km/h")
            check["5.6"].at_most(
                "off the mark after it", abs(line.events("stopped", train="T1")[0]["error_m"]), 0.3, "m"
            )
            check["5.7"].between("between the departures", left_s[1] - left_s[0], 115, 123, "s")
            runs_m = [run.moved_m(t, t + 44, one) for t, one in zip(left_s, ("T1", "T2"), strict=True)]
            check["5.7"].at_least(
                "the second's run in 44 s, of the first's", 100 * runs_m[1] / runs_m[0], 97, "%"
            )


@mag("6.1.4 8.4.1 8.4.2 8.4.3 6.2.5 8.5.1 8.5.5 8.5.6 8.5.7 6.2.7 8.3.1 11.1.3")
async def sensors_and_axle_counters(bench: Bench) -> None:
    """A train runs over a miscounted section with a slipping wheel, and then with no sensors at its head. The
    axle counter is reset, and at last fails altogether.
    """
    with checking(bench) as check:
        async with maglev(bench, (0, 600, 900), by_hand=True) as run:
            line, at = run.line, run.ground

            def speed_error_kmh(since: float) -> float:
                reports = run.seen("PositionReport", since=since)
                return (
                    most(
                        abs(one.message.speed_cmps / 100 - run.truth(one.t - 0.1).speed_mps)
                        for one in reports
                    )
                    * 3.6
                )

            segment = next(
                s for s in line.layout["segments"] if s["name"][0] == "U" and s["low_m"] < 400 < s["high_m"]
            )
            name, index = segment["name"], segment["section"] - 1
            line.fault(f"miscount {name}")
            await run.running(5)
            since = run.now
            with line.fault("slide T1 by=20% axles=1"):
                await line.sleep(6)
                wheels = [one.message.odometry for one in run.seen("VehicleInputs", since=since)]
                check["8.4.3"].at_least(
                    "one wheel is off the radar by",
                    most(abs(w.wheel_1_mps - w.radar_mps) for w in wheels) * 3.6,
                    4,
                    "km/h",
                )
                check["8.4.3"].at_most("and the reported speed by", speed_error_kmh(since), 1.5, "km/h")
            check["8.5.5"].equal(
                "the section, in the counter's message", run.last("AxleCounts").sections_clear[index], 0
            )
            check["8.5.5"].equal(
                "sections on the STC's wires", run.last("FieldIndications").sections_clear, b""
            )
            check["11.1.3"].equal("MACs between STC and counter", run.macs(link="stc1~axles1"), {"good"})
            check["8.5.7"].equal(
                "the counter's own diagnosis",
                at.shown("mms_workshop", "equipment/axles1"),
                [f"miscount:{name}"],
            )

            since = run.now
            with line.fault("sensor_head T1 end=a"):
                stop = await run.stop()
                await line.sleep(3)
                check["8.4.2"].equal(
                    "speed sensors at work, of end A and end B",
                    (
                        run.last("VehicleInputs").odometry.radar_connected,
                        run.last("TailSensors").end_b.radar_connected,
                    ),
                    (False, True),
                )
                check["8.4.2"].at_most("error of the reported speed", speed_error_kmh(since), 1.5, "km/h")
                check["8.4.1"].at_most(
                    "off the mark, by the tail's sensors and antenna", abs(stop["error_m"]), 0.5, "m"
                )
                check["6.1.4"].equal(
                    "one ATP goes on with either end's sensors: brakes and modes",
                    (run.brakes(since), run.modes(since)),
                    ([], ["FAM"]),
                )
                check["6.2.7"].equal(
                    "the train's diagnosis, at the centre",
                    "sensors_a_failed" in at.shown("mms_centre", "equipment/T1"),
                    True,
                )
            check["8.5.1"].equal(
                "over the failed section: halts and brakes",
                (line.events("halted"), line.events("emergency_brake")),
                ([], []),
            )
            screens = [
                {item: value for item, value in line.screen(one).items() if "axles" in item}
                for one in ("mms_centre", "mms_workshop")
            ]
            check["8.3.1"].equal(
                "two clients show the same", (screens[0] == screens[1], len(screens[0])), (True, 1)
            )
            check["8.3.1"].equal(
                "they hear from",
                {packet.src for packet in line.capture.stream(dst="mms_*", since=run.now - 3)},
                {"mms"},
            )
            occupied = line.layout["sections"][
                line.layout["segments"][run.platform("S2")["segment"] - 1]["section"] - 1
            ]["name"]
            for section in (occupied, name):
                line.operate("reset_counter", section=section)
            await line.sleep(6)
            check["8.5.6"].equal(
                "resets accepted, under a train and with none",
                [one["accepted"] for one in line.events("command", command="reset_counter")],
                [False, True],
            )
            check["8.5.6"].equal(
                "clear, with no train to sweep it", run.last("AxleCounts").sections_clear[index], 1
            )

            line.node("axles1").kill()
            since = run.now
            with line.fault("sensor_head T1 end=b"):
                stop = await run.stop()
            check["6.2.5"].equal(
                "with no axle counter at all: next stop, and brakes",
                (stop["station"], run.brakes(since)),
                ("S3", []),
            )
            check["6.2.5"].at_most("off the mark", abs(stop["error_m"]), 0.3, "m")
            check["6.2.7"].equal(
                "the dead counter, at the centre",
                (
                    at.shown("mms_centre", "equipment/axles1"),
                    "axle_counter_lost" in at.shown("mms_centre", "equipment/stc1"),
                ),
                (["no_contact"], True),
            )


@mag("6.2.4 6.2.11 8.2.1 8.2.2 11.1.2 11.1.4 8.7.2 6.2.12", timing=True)
async def the_stc(bench: Bench) -> None:
    """A train waits for a slow beam switch, which then loses its detection. Its authority is attacked, and
    the STC dies.
    """
    settings = {**placed(250), "timing.points_throw": 15}
    with checking(bench) as check:
        async with maglev(bench, settings=settings, by_hand=True) as run:
            line, dispatcher = run.line, run.line.dispatcher
            line.operate("brake", "T1")
            way_in = run.route("", ".turnback")
            points = way_in["points"][0][0] - 1
            opened_s = (await line.until("route", route=way_in["name"], state="open", within=40))["t"]
            await line.sleep(1.5)
            called_s = run.when("FieldControls", lambda controls: controls.points[points] == 2)
            lies = run.states("FieldIndications", lambda seen: seen.points[points], called_s - 1)
            check["11.1.4"].equal("on the switch's wires: normal, moving, reverse", lies, [1, 0, 2])
            check["6.2.11"].between(
                "from the call until the route opens, with 15 s a throw", opened_s - called_s, 15, 17, "s"
            )
            check["6.2.11"].equal("alarms for so slow a switch", run.alarms("ci1"), [])
            senders = {
                kind: {p.src for p in line.capture.stream(message=kind, since=run.now - 2)}
                for kind in ("InterlockingStatus", "MovementAuthority", "FieldControls")
            }
            check["6.2.4"].equal(
                "who sends routes, authorities and field controls", list(senders.values()), [{"stc1"}] * 3
            )
            check["11.1.2"].equal("MACs between STC and centre", run.macs(link="stc1~ats"), {"good"})
            check["8.2.2"].equal(
                "the train is registered",
                run.seen("MovementAuthority")[0].t > run.event_s("registered", train="T1"),
                True,
            )

            way_out = next(
                r
                for r in line.layout["routes"]
                if r["direction"] < 0 and r["must_be_clear"] and r["points"][0][1] == 1
            )
            dispatcher.route(way_out["name"], "set")
            await line.sleep(3)
            check["8.2.1"].equal(
                "states of the opposing route", line.events("route", route=way_out["name"]), []
            )
            with line.fault(f"points {line.layout['points'][points]['name']}"):
                await line.sleep(2)
                check["8.2.1"].equal(
                    "the signal with the switch undetected",
                    run.last("MovementAuthority").signal_proceed,
                    False,
                )

            down = "T1.radio dir=down peer=stc1"
            for clause, threat, reason in (
                ("8.7.2", "replay {} by=1s", "repeated"),
                ("8.7.2", "reorder {} rate=50%", "resequenced"),
                ("8.7.2", "corrupt {} rate=50%", "bad_mac"),
                ("8.7.2", "delay {} by=3s", "stale"),
                ("6.2.12", "masquerade {} forgery=ahead", "bad_mac"),
                ("6.2.12", "insert {} source=reflected", "wrong_direction"),
            ):
                since = run.now
                with line.fault(threat.format(down)):
                    await line.sleep(3.5 if reason == "stale" else 2)
                await line.sleep(3 if reason == "stale" else 1)
                reasons = {
                    one["reason"] for one in line.events("rejected", node="T1.atp") if one["t"] >= since
                }
                check[clause].equal(f"{threat.split()[0]}: refused as {reason}", reason in reasons, True)

            await line.sleep(4)
            dispatcher.read_record("zc1")
            record = await line.until("record", within=15)
            check["8.2.2"].equal(
                "in the STC's own record", any("registered" in text for _, text in record["entries"]), True
            )
            line.node("stc1").kill()
            await line.sleep(8)
            check["6.2.4"].equal(
                "both functions end with the one node",
                {one["subject"] for one in line.events("ats_alarm", alarm="no_contact")},
                {"zc1", "ci1"},
            )


@mag("6.2.6")
async def two_by_two_out_of_two(bench: Bench) -> None:
    """A bit flips in a channel of the STC and of the ATP, and then in their standby pairs."""
    settings = {"signalling.redundancy": "2x2oo2", "onboard.redundancy": "2x2oo2"}
    with checking(bench) as check:
        async with maglev(bench, settings=settings) as run:
            line = run.line
            await run.running(1)
            for node in ("stc1", "T1.atp"):
                line.fault(f"upset {node} channel=1")
            await line.sleep(4)
            check["6.2.6"].equal(
                "standby pairs that take over",
                {one["node"] for one in line.events("takeover")},
                {"stc1", "T1.atp"},
            )
            check["6.2.6"].equal("brakes meanwhile", run.brakes(run.now - 4), [])
            since = run.now
            line.fault("upset stc1 channel=3")
            await line.sleep(2)
            check["6.2.6"].equal(
                "authorities from an STC with no sound pair",
                run.seen("MovementAuthority", since=since + 1),
                [],
            )
