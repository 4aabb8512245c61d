"""The system as a whole: speed and headway, the STC, and the radio."""

from statistics import median

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first, first_s
from railbed.conformance.scenarios.fao.common.lines import placed, runs_on
from railbed.conformance.scenarios.fao.common.run import says
from railbed.conformance.scenarios.maglev.common.run import PAIR, Run, maglev
from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.track.data import Lie


@scenario("MAG 5.6 5.7")
async def speed_and_headway(bench: Bench) -> None:
    """Two trains leave a platform two minutes apart by the timetable, on a line for 120 km/h."""
    settings = {"centre.regulation": "timetable", "centre.service_begins": 0, "centre.recovery": 0}
    settings |= {"fleet.headway": 120, "fleet.dwell": 30}
    async with maglev(bench, (0, 1900), settings, trains=2, capture=False) as run:
        line = run.line
        await line.until("departed", train="T2", station="S1", within=150)
        await line.sleep(45)
        left_s = [
            first_s(one["t"] for one in line.events("departed", train=train, station="S1")) for train in PAIR
        ]
        stop = first(line.events("stopped", train="T1"), "the first train stop at the second station")
        bench["5.6"].between("Top speed, with a limit of 125 km/h", run.top_kmh(0), 120, 125, "km/h")
        bench["5.6"].at_most("The stop from that speed is off its mark by", abs(stop["error_m"]), 0.3, "m")
        bench["5.7"].between(
            "Time between two departures from one platform", left_s[1] - left_s[0], 115, 123, "s"
        )
        runs_m = [run.moved_m(t, t + 44, train) for t, train in zip(left_s, PAIR, strict=True)]
        bench["5.7"].at_least(
            "The second train is not slowed: its run in 44 s, of the first's",
            100 * runs_m[1] / runs_m[0],
            97,
            "%",
        )


async def _check_registration(run: Run, bench: Bench) -> None:
    registered_s = run.when("RegistrationResponse", says("result", "REGISTERED"))
    bench["8.2.2"].at_least(
        "From the STC registering a train until its first authority",
        run.when("MovementAuthority", bool) - registered_s,
        0,
        "s",
    )
    run.line.dispatcher.read_record("zc1")
    await run.line.sleep(6)
    bench["8.2.2"].true(
        "The STC's record, read out to the centre, holds that registration",
        any("registered" in entry.text for _, page in run.seen("RecordPage") for entry in page.entries),
    )


@scenario("MAG 6.2.4 6.2.7 6.2.11 8.2.1 8.2.2 11.1.2 11.1.4", timing=True)
@runs_on(maglev, settings={**placed(250), "timing.points_throw": 15})
async def the_stc(run: Run, bench: Bench) -> None:
    """A train waits for a slow beam switch. The dispatcher tries to throw that, and to set an opposing route.
    The switch loses its detection, the STC its wires, and at last the STC dies.
    """
    line, dispatcher, locking = run.line, run.line.dispatcher, bench["8.2.1"]
    await run.mode("FAM", 10)
    line.operate("brake", "T1")
    way_in = run.layout.route_between("", ".turnback")
    points = way_in["points"][0][0] - 1
    name = run.layout["points"][points]["name"]

    def proceed() -> bool:
        return bool(run.last("MovementAuthority").signal_proceed)

    opened_s = await run.route_becomes(way_in, RouteState.OPEN, 40)
    await line.sleep(1.5)
    called_s = run.when("FieldControls", lambda controls: controls.points[points] == Lie.REVERSE)
    words = {Lie.NORMAL.value: "normal", Lie.REVERSE.value: "reverse"}
    bench["11.1.4"].equal(
        "What the switch's wires show as the STC's wires call it over",
        run.states("FieldIndications", lambda seen: words.get(seen.points[points], "moving"), called_s - 1),
        ["normal", "moving", "reverse"],
    )
    bench["6.2.11 8.2.1"].between(
        "From calling a switch that takes 15 s until its route opens", opened_s - called_s, 15, 17, "s"
    )
    bench["6.2.11"].equal("Alarms for so slow a switch", run.alarms("ci1"), set())
    locking.true("With the route set and locked, the train is told that its signal is open", proceed())
    for what, kind in (
        ("route states", "InterlockingStatus"),
        ("authorities", "MovementAuthority"),
        ("commands to the field", "FieldControls"),
    ):
        senders = {packet.src for packet in line.capture.stream(message=kind, since=run.now - 2)}
        bench["6.2.4"].equal(f"The sender of {what}", senders, {"stc1"})
    bench["11.1.2"].true(
        "Every message between STC and centre is authenticated", run.authenticated("stc1~ats")
    )

    opposing = (
        one
        for one in run.layout["routes"]
        if one["direction"] < 0 and one["must_be_clear"] and one["points"][0][1] == Lie.NORMAL
    )
    way_out = first(opposing, "a route that opposes the one into the turnback track")
    dispatcher.route(way_out["name"], "set")
    dispatcher.throw(name, "normal")
    await _check_registration(run, bench)
    locking.true(
        "An opposing route that the dispatcher asks for stays free",
        run.states("InterlockingStatus", lambda status: status.routes[way_out["id"] - 1])
        == [RouteState.FREE],
    )
    locking.true(
        "The locked switch does not move on the dispatcher's order",
        run.states("FieldIndications", lambda seen: seen.points[points], opened_s) == [Lie.REVERSE],
    )
    diagnosis = bench["6.2.7"]
    diagnosis.true(
        "The maintenance monitor has shown no alarm of a sound STC, also while a switch moved",
        not any(run.ground.history("mms_centre", "equipment/stc1")),
    )
    with line.fault(f"points {name}"):
        await line.sleep(4)
        diagnosis.equal(
            "What the maintenance monitor shows for an undetected switch",
            run.diagnosis("stc1"),
            [f"points_undetected:{name}"],
        )
        locking.true("With the switch undetected, the signal is at stop", not proceed())
    await line.sleep(3)
    if not proceed():
        dispatcher.route(way_in["name"], "set")
        await line.sleep(3)
    locking.true("With the switch detected again, the signal can open", proceed())
    with line.link("stc1~trackside").cut():
        await line.sleep(6)
        diagnosis.true(
            "The maintenance monitor shows that the STC has lost its wires",
            "trackside_lost" in run.diagnosis("stc1"),
        )
        bench["11.1.4"].true(
            "With its wires to the switches cut, the STC gives no authority over them",
            not any(one.signal_proceed for _, one in run.seen("MovementAuthority", since=run.now - 1)),
        )
    line.node("stc1").kill()
    await line.sleep(8)
    lost = run.ground.listed("ats", "equipment/ats")
    bench["6.2.4"].true(
        "When that one computer dies, the centre loses both the interlocking and the zone controller",
        {"no_contact:zc1", "no_contact:ci1"} <= set(lost),
    )


@scenario("MAG 6.2.7 6.2.12 6.2.16 8.7.1 8.7.2 8.7.3 11.3", timing=True)
@runs_on(maglev, (0, 2500), {"radio.attach": 1})
async def the_radio(run: Run, bench: Bench) -> None:
    """A train finds the network, and loses each of its two paths in turn. An attacker then adds packets to
    those of the STC, and at last puts forgeries in their place.
    """
    line = run.line
    await run.running(2)
    call = first(line.capture.stream(link="T1.radio", dropped=False), "a packet on the radio")
    bench["8.7.3"].true("The first packet on the radio comes from the train", call.src.startswith("T1."))
    bench["8.7.1"].between(
        "With a network that comes at 1 s, the train has registered with the STC unaided at",
        run.when("RegistrationResponse", says("result", "REGISTERED")),
        1,
        5,
        "s",
    )
    delays_s = [packet.delay_s for packet in line.capture.stream(link="T1.radio", dropped=False)]
    bench["6.2.16"].between("Median one-way delay of the 5G bearer", 1000 * median(delays_s), 7, 12, "ms")
    for cut, other in ("ab", "ba"):
        with line.link(f"T1.radio.{cut}").cut():
            await line.sleep(7)
            bench["11.3 8.7.2"].true(
                f"With network {cut} cut, authenticated messages go on over network {other}",
                run.authenticated(f"T1.radio.{other}"),
            )
        await line.sleep(3)
    bench["11.3"].equal("Emergency brakes with either network cut for 7 s", run.emergency_brakes("T1"), [])
    down, attack = "T1.radio dir=down peer=stc1", bench["6.2.12"]
    with (
        line.fault(f"masquerade {down} forgery=ahead"),
        line.fault(f"insert {down} source=reflected"),
    ):
        await line.sleep(7)
    attack.equal(
        "Emergency brakes with forged and reflected packets among the true", run.emergency_brakes("T1"), []
    )
    since = run.now
    with line.fault(f"masquerade {down} forgery=instead"):
        await line.sleep(7)
    bench["6.2.12 8.7.2"].between(
        "With nothing but forgeries, the train believes none, and brakes for its 6 s timeout after",
        run.reaction_s(since),
        4,
        6.5,
        "s",
    )
    with line.link("T1.radio").cut():
        await line.sleep(10)
        bench["6.2.7"].true(
            "The maintenance monitor shows a train that the STC no longer hears",
            "train_silent:T1" in run.diagnosis("stc1"),
        )


@scenario("MAG 6.2.6")
@runs_on(maglev, settings={"signalling.redundancy": "2x2oo2", "onboard.redundancy": "2x2oo2"})
async def two_by_two_out_of_two(run: Run, bench: Bench) -> None:
    """A bit flips in a channel of the STC and of the ATP, and then in their standby pairs."""
    line, clause = run.line, bench["6.2.6"]
    await run.running(1)
    computers = (("stc1", "STC", "MovementAuthority"), ("T1.atp", "ATP", "PositionReport"))
    for node, _, _ in computers:
        line.fault(f"upset {node} channel=1")
    await line.sleep(4)
    clause.equal("Emergency brakes as both go over to their standby pairs", run.emergency_brakes("T1"), [])
    for node, name, message in computers:
        clause.true(
            f"With one channel upset, the {name} goes on sending", run.seen(message, since=run.now - 1)
        )
        line.fault(f"upset {node} channel=3")
        await line.sleep(2)
        clause.true(
            f"With no sound pair left, the {name} falls silent", not run.seen(message, since=run.now - 1)
        )
