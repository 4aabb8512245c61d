"""Equipment that fails: the safe side, and the diagnosis that reaches the ATS."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.moment import ROUTE_S, after
from railbed.conformance.scenarios.common.series import first, first_s, last
from railbed.conformance.scenarios.common.train_log import Log, raised
from railbed.conformance.scenarios.common.wayside import Watch, standing

# The timeouts of a wire, of a wayside link and of the radio, each with time for the ATP to answer.
_WIRE_S, _WAYSIDE_S, _RADIO_S = 3.0, 6.0, 7.0
_PERMISSIONS = (
    "no_emergency_brake",
    "traction_allowed",
    "left_doors_enabled",
    "right_doors_enabled",
    "atp_zero_speed",
    "am_mode",
    "cm_mode",
)


@scenario("ATP 6.1.2")
async def failing_safe(bench: Bench) -> None:
    """Each computer and each wire that a moving train's safety rests on fails in turn."""
    with bench.clause("ATP 6.1.2") as clause:
        for what, fault, within_s, signals_close in (
            ("the onboard ATP dies", "kill T1.atp", _WIRE_S, False),
            ("the ATP's inputs are cut", "cut T1.atp~T1.vehicle dir=down", _WIRE_S, False),
            ("the ATP's outputs are cut", "cut T1.atp~T1.vehicle dir=up", _WIRE_S, False),
            ("the zone controller dies", "kill zc1", _RADIO_S, False),
            ("the interlocking dies", "kill ci1", _WAYSIDE_S, True),
            ("the interlocking's inputs are cut", "cut ci1~trackside dir=down", _WIRE_S + _WAYSIDE_S, True),
            ("the interlocking's outputs are cut", "cut ci1~trackside dir=up", _WIRE_S + _WAYSIDE_S, True),
        ):
            async with bench.launch((0, 900), limits=((0, 40),)) as line:
                watch = Watch(line)
                await line.until("departed", train="T1", within=20)
                before = await after(watch, 4)
                failed_s = await watch.fault(fault)
                halted = await line.until("halted", train="T1", within=30)
                stood = await after(watch, 6)
                log = Log(bench, line)
                # The emergency brake is the only one that gives as much, and takes 1.4 s to build up.
                hard_s = log.when_truly(lambda sample: sample.accel_mps2 < -1.15, failed_s)
                clause.within_s(
                    f"{what}: the emergency brake is fully on after", hard_s - failed_s, within_s + 1.4
                )
                clause.at_most(
                    f"{what}: movement after the stand", log.moved_m(halted["t"] + 0.5, stood.t), 0, "m"
                )
                if "ATP's inputs" in what:
                    display = stood.display
                    clause.true(f"{what}: the cab shows that the ATP has failed", not display.atp_healthy)
                    clause.true(f"{what}: the ATP gives up its position", not display.located)
                    clause.true(f"{what}: the ATP does not claim zero speed", not stood.volts.atp_zero_speed)
                    clause.equal(f"{what}: cause of the brake shown", log.causes(failed_s), ["vehicle link"])
                if signals_close:
                    clause.equal(f"before {what}, an open signal shows", before.aspect("SD2"), "proceed")
                    clause.equal(f"after {what}, the signal shows", stood.aspect("SD2"), "stop")


@scenario("ATP 6.1.2")
async def field_lost_on_a_quiet_line(bench: Bench) -> None:
    """The interlocking's inputs are cut while nothing moves, so that only their silence can tell it."""
    async with bench.launch((0, 900), settings={"trains.T1.start_m": 300}) as line:
        watch = await standing(line, "T1")
        before = await after(watch, ROUTE_S)
        with line.fault("cut ci1~trackside dir=down"):
            lost = await after(watch, _WIRE_S + _WAYSIDE_S)
        back = await after(watch, ROUTE_S)
        with bench.clause("ATP 6.1.2") as clause:
            for when, moment, aspect in (
                ("before the interlocking's inputs are cut", before, "proceed"),
                ("with its inputs cut", lost, "stop"),
                ("with its inputs back", back, "proceed"),
            ):
                clause.equal(f"{when}, a signal on the empty track shows", moment.aspect("SD2"), aspect)
            clause.true("before the cut, the standing train has an authority", before.has_authority())
            clause.true(
                "with the inputs cut, its authority is withdrawn, or its brake is on",
                not lost.has_authority() or not lost.volts.no_emergency_brake,
            )


@scenario("ATP 6.1.2 7.18.1 7.4.3")
async def wayside_falls_back(bench: Bench) -> None:
    """A zone controller loses its interlocking. Meanwhile an unequipped train, far ahead of a standing CBTC
    train, moves on unseen.
    """
    settings = {
        "signalling.section_m": 150,
        "trains.T1.start_m": -2,
        "trains.T2.start_m": 460,
        "trains.T2.equipped": False,
    }
    async with bench.launch((0, 1048), trains=2, settings=settings) as line:
        watch = await standing(line, "T1", "T2")
        before = await after(watch, 2)
        with line.fault("cut zc1~ci1"):
            lost = await after(watch, _WAYSIDE_S)
            line.driver("T2").hand_back()
            await watch.passes("T2", 600)
            line.driver("T2").set(master=-1)
            await line.until("halted", train="T2", within=30)
        back = await after(watch, 15)
        with bench.clause("ATP 7.18.1") as clause:
            clause.equal("the signal before a CBTC train shows", before.aspect("SU2"), "dark")
            clause.equal(
                "with the zone controller unheard, and a train beyond, it shows", lost.aspect("SU2"), "stop"
            )
        with bench.clause("ATP 6.1.2") as clause:
            clause.true(
                "a zone controller without its interlocking gives no authority", not lost.has_authority()
            )
        with bench.clause("ATP 7.4.3") as clause:
            clause.between(
                "once the link is back, the authority ends behind a train that moved unseen by",
                back.room_m(line.train("T2").tail_m),
                150,
                310,
                "m",
            )


@scenario("ATP 6.3.1")
async def diagnosis(bench: Bench) -> None:
    """One part after another of a standing train and of the wayside fails and is mended. Each must be named
    to the ATS while it lasts, and not afterwards.
    """
    async with bench.launch((0, 900)) as line:
        watch = await standing(line, "T1")
        await line.sleep(8)

        async def alarms(after_s: float) -> set[str]:
            await line.sleep(after_s)
            sent = last(watch.heard("Alarms", "T1.atp", "ats", line.now - 8), "the train's alarms").message
            # A zone controller stops answering a train that has parted, which may raise that alarm too.
            return raised(sent) - {"zone_controller"}

        with bench.clause("ATP 6.3.1") as clause:
            clause.equal("alarms of a sound train", await alarms(0), set())
            for part, faults, named in (
                ("the radar", ["sensor T1 unit=radar"], {"radar"}),
                ("the first wheel sensor", ["sensor T1 unit=1"], {"speed_sensor"}),
                ("the second wheel sensor", ["sensor T1 unit=2"], {"speed_sensor"}),
                ("the ATO", ["kill T1.ato"], {"ato"}),
                ("the train network", ["cut T1.trdp"], {"train_network"}),
                ("an input at an undefined level", ["wire T1 line=start_button volts=50"], {"train_line"}),
                ("the train's integrity", ["wire T1 line=complete"], {"integrity", "emergency_brake"}),
                (
                    "the brake's feedback under a brake command",
                    ["wire T1 line=complete", "wire T1 line=emergency_brake_applied"],
                    {"integrity", "emergency_brake", "brake_feedback"},
                ),
                (
                    "one contact of a safety input",
                    ["wire T1 line=doors_locked contact=2"],
                    {"train_line", "atp", "emergency_brake"},
                ),
            ):
                active = [line.fault(fault) for fault in faults]
                clause.equal(f"alarms sent on a failure of {part}", await alarms(5), named)
                for fault in active:
                    fault.end()
                clause.equal(f"alarms left once {part} is mended", await alarms(7), set())

            with line.fault("counter U6"):
                failed = (await after(watch, 10)).said("ZoneAlarms", "zc1", "ats")
            mended = (await after(watch, 3)).said("ZoneAlarms", "zc1", "ats")
            names = [watch.layout["sections"][one.number - 1]["name"] for one in failed.failed_counters]
            clause.equal("axle counters that the zone controller names, with U6 failed", names, ["U6"])
            clause.equal(
                "counters that the zone controller names once the failed one is mended",
                len(mended.failed_counters),
                0,
            )
            clause.true(
                "the zone controller names no sound link and no train while an axle counter has failed",
                not (failed.interlocking_lost or failed.neighbour_lost or failed.silent_trains),
            )


@scenario("ATP 7.18.2")
async def failed_counter_over_points(bench: Bench) -> None:
    """The axle counter of a terminus's points fails before a CBTC train that needs them reversed."""
    settings = {"signalling.turnback": "before", "trains.T1.start_m": 280}
    async with bench.launch((0, 600), settings=settings) as line:
        line.dispatcher.route("SU2-D1", "release")
        watch = await standing(line, "T1")
        failed_s = await watch.fault("counter D2")
        line.dispatcher.route("SU2-D1", "set")
        line.driver("T1").hand_back()
        stopped = await line.until("stopped", train="T1", within=120)
        with bench.clause("ATP 7.18.2") as clause:
            signal_m = watch.signal_m("SU2")
            entered_s = first_s(
                one.t for one in watch.authorities("T1", failed_s) if one.end_m > signal_m + 100
            )
            clause.within_s(
                "from a counter's failure until a CBTC train has authority over its points",
                entered_s - failed_s,
                20,
            )
            clause.equal("emergency brakings on the way over them", watch.brakings("T1"), 0)
            clause.at_most("error of the train's stop beyond the points", abs(stopped["error_m"]), 0.5, "m")


@scenario("ATP 8.4.2 8.5.2 8.6.2")
async def safety_links_over_ip(bench: Bench) -> None:
    """The packets of a train at a platform, and of its wayside, are read off UDP and off TCP."""
    lines = {}
    for transport in ("udp", "tcp"):
        async with bench.launch(settings={"safety.transport": transport}) as lines[transport]:
            await standing(lines[transport], "T1")
            await lines[transport].sleep(3)
    for name, ends in (
        ("ATP 8.4.2", ("T1.atp", "zc1")),
        ("ATP 8.5.2", ("ci1", "zc1")),
        ("ATP 8.6.2", ("ci1", "T1.atp")),
    ):
        with bench.clause(name) as clause:
            for transport, line in lines.items():
                for src, dst in (ends, ends[::-1]):
                    packets = [p for p in line.capture.stream(src=src, dst=dst, dropped=False) if p.messages]
                    way = f"from {src} to {dst}, set to {transport.upper()}"
                    carriers = {packet.route.transport.lower() for packet in packets}
                    clause.equal(f"IP transport of the messages {way}", carriers, {transport})
                    clause.equal(f"authentication codes {way}", {packet.mac for packet in packets}, {"good"})


@scenario("ATP 6.1.2 7.2.6 7.18.1")
async def nothing_before_it_is_proved(bench: Bench) -> None:
    """A line is switched on. Later its zone controller is away for long, and comes back with restrictions
    that no one confirms; and then it loses its interlocking.
    """
    async with bench.launch() as line:
        watch = await standing(line, "T1")
        line.dispatcher.take_over()
        await watch.fault("restart zc1", duration=8)
        unconfirmed = await after(watch, 22)
        line.dispatcher.confirm()
        confirmed = await after(watch, 5)
        line.fault("cut zc1~ci1")
        blind = await after(watch, _WAYSIDE_S)
        with bench.clause("ATP 6.1.2") as clause:
            early = first(watch.outputs("T1"), "the ATP's outputs").message
            live = [name for name in _PERMISSIONS if getattr(early.volts, name)]
            clause.equal("permissions among the ATP's first outputs after power on", live, [])
            lit = [
                name
                for name in ("located", "entry_checks_passed", "on_mark", "radio_up")
                if getattr(early.display, name)
            ]
            clause.equal("lamps of things not yet proved that its first display lights", lit, [])
            released_s = first_s(t for t, one in watch.outputs("T1") if one.volts.no_emergency_brake)
            clause.at_least(
                "the brake stays on from power on, until zero speed is proved, for", released_s, 2, "s"
            )
        with bench.clause("ATP 7.2.6") as clause:
            clause.true(
                "the brake stays on while the zone controller answers but gives no authority",
                not unconfirmed.volts.no_emergency_brake,
            )
            clause.true(
                "the emergency brake comes off once there is an authority",
                confirmed.volts.no_emergency_brake,
            )
        with bench.clause("ATP 7.18.1") as clause:
            order = blind.said("SpecialControl", "zc1", "T1.atp")
            clause.true("a zone controller without its interlocking orders the brake", order.emergency_brake)
            clause.true("even a standing train applies the brake", not blind.volts.no_emergency_brake)
