"""The doors when something is out of the ordinary."""

import railbed
from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.hsr._ato import linkage_failed
from railbed.conformance.scenarios.hsr._trace import NEAR, THREE, Series, Trace, high_speed, hsr


def _permits(trace: Trace, from_s: float, to_s: float) -> list[object]:
    return trace.relays.states(
        lambda one: (one.left_doors_permitted, one.right_doors_permitted), from_s, to_s
    )


def _pulses(trace: Trace) -> Series:
    return trace.said("DoorPulses", "ato", "vehicle").where(lambda one: one.open_left or one.open_right)


async def _press(line: "railbed.Line", *buttons: str, then_s: float) -> float:
    """Returns the time after the wait."""
    for button in buttons:
        line.driver("T1").press(button)
    await line.sleep(then_s)
    return line.now


async def _overshoot(line: "railbed.Line", mark_m: float, past_m: float) -> float:
    """The ATO would not miss, so its brake fails at a crawl until the train has rolled on.

    Returns the stop's time.
    """
    deadline_s = line.now + 200
    while line.now < deadline_s and (
        line.train("T1").head_m < mark_m - 10 or line.train("T1").speed_mps > 0.4
    ):
        await line.sleep(2 if line.train("T1").head_m < mark_m - 50 else 0.1)
    with line.fault("service_brake T1"):
        while line.now < deadline_s and line.train("T1").head_m < mark_m + past_m - 0.2:
            await line.sleep(0.1)
    return float((await line.until("stopped", within=10))["t"])


@scenario(*hsr("9.6.8", "9.6.10", "11.8.4", "F.3", "9.4.2.9", "9.4.2.11", "9.7.3"), speed=8)
async def hsr_door_switch(bench: Bench) -> None:
    """A late train's driver closes the doors, can reopen them only with the switch at manual, and
    leaves by hand.
    """
    async with high_speed(bench, THREE, settings=NEAR) as line:
        driver = line.driver("T1")
        await line.until("planned", within=2)
        line.dispatcher.retime("T1", "S2", -60)
        stop_s = (await line.until("stopped", within=180))["t"]
        driver.take_over()
        line.dispatcher.hold("S2")
        await line.sleep(7)
        await _press(line, "close_left", then_s=7)
        spent_s = await _press(line, "open_left", then_s=2)
        released_s = await _press(line, "open_left", "release", then_s=2)
        driver.set(door_permit="manual")
        manual_s = await _press(line, "open_left", then_s=7)
        driver.set(master=-0.5)
        await line.until("mode", to="FS", within=2)
        driver.dmi("F8")
        by_hand_s = line.now
        await _press(line, "close_left", then_s=1)
        line.dispatcher.hold("S2", on=False)
        await line.until("route", route="2-S4-out", state="open", within=30)
        await line.sleep(1)
        driver.set(master=0.6)
        left_s = (await line.until("departed", within=5))["t"]
        await line.sleep(8)
        driver.hand_back()
        driver.set(door_permit="manual")
        last_s = (await line.until("stopped", within=150))["t"]
        await line.sleep(2.5)
    trace = Trace(bench, line)
    unlocked = [not trace.tcms.at(t).doors_locked for t in (stop_s + 2, spent_s, released_s, manual_s)]
    with bench.clause("HSR 9.4.2.11") as clause:
        clause.equal(
            "the countdown of a train that came after its departure time",
            trace.dmi.states("countdown_s", stop_s + 1, stop_s + 6),
            [0],
        )
    with bench.clause("HSR 11.8.4") as clause:
        clause.equal(
            "open: by the ATO, by the button again, with the release too, with the switch at manual",
            unlocked,
            [True, False, False, True],
        )
        clause.equal(
            "the ATO's command at this stop", trace.control.states("open_left", stop_s - 1, left_s), [0, 3, 0]
        )
    with bench.clause("HSR F.3") as clause:
        clause.equal(
            "i, k: the permit is still on when the closed doors stay closed",
            (_permits(trace, stop_s + 1, released_s), unlocked[1]),
            ([(True, False)], False),
        )
    with bench.clause("HSR 9.6.8") as clause:
        clause.equal(
            "the switch as the vehicle reports it, and the doors",
            (trace.tcms.at(manual_s).manual_door_permit, unlocked[3]),
            (3, True),
        )
    with bench.clause("HSR 9.4.2.9") as clause:
        clause.equal(
            "door commands to the ground out of AM",
            len(trace.up("PlatformDoorCommand").during(by_hand_s, left_s)),
            0,
        )
        clause.equal(
            "who closed the platform doors in AM, and out of it",
            [one["by"] for one in trace.found("platform_doors", to="close")],
            ["linkage", "staff"],
        )
    with bench.clause("HSR 9.6.10") as clause:
        clause.equal(
            "the mode in which the driver takes the train on", trace.dmi.at(left_s + 5).mode.name, "FS"
        )
        clause.at_least("its speed", trace.kmh(left_s + 8), 5, "km/h")
    with bench.clause("HSR 9.7.3") as clause:
        clause.equal(
            "e: at manual, the mode and a permit",
            (trace.dmi.at(last_s + 2).mode.name, trace.relays.at(last_s + 2).right_doors_permitted),
            ("AM", True),
        )
        clause.equal("e: and the ATO's commands", len(_pulses(trace).during(left_s)), 0)


@scenario(*hsr("8.4", "9.7.1", "9.7.3", "B.2.7.1", "B.2.8", "11.8.4", "9.6.6", "10.1", "A.1"), speed=10)
async def hsr_doors_are_withheld(bench: Bench) -> None:
    """A train stops with no passengers; then 0.7 m and 1.6 m past the mark."""
    async with high_speed(bench, (*THREE, 4900, 6200), settings={**NEAR, "fleet.dwell": 8}) as line:
        driver = line.driver("T1")
        line.dispatcher.technical_stop("S2")
        driver.set(open_left=False, release=False)
        stops_s = [(await line.until("stopped", within=180))["t"]]
        driver.set(open_left=True)
        await line.sleep(2)
        driver.set(open_left=False)
        for mark_m, past_m in ((3600, 0.7), (4900, 1.6)):
            await line.until("departed", within=60)
            stops_s.append(await _overshoot(line, mark_m, past_m))
            await line.sleep(4.5)
    trace = Trace(bench, line)
    first_s, near_s, far_s = stops_s
    with bench.clause("HSR 8.4") as clause:
        clause.equal(
            "with no passengers: the permits", _permits(trace, first_s, first_s + 5), [(False, False)]
        )
        clause.equal("the text", trace.dmi.at(first_s + 2).texts[-1].notice.name, "NO_PASSENGERS")
    with bench.clause("HSR B.2.7.1") as clause:
        clause.equal(
            "texts that there are no passengers, at one such stop", trace.texts().count("NO_PASSENGERS"), 1
        )
    with bench.clause("HSR B.2.8") as clause:
        spoken = trace.dmi.where(lambda one: one.voice.name == "NO_PASSENGERS").states("voice_count")
        clause.equal("times that it is spoken", len(spoken), 2)
    with bench.clause("HSR 11.8.4") as clause:
        clause.equal(
            "a 2: with no permit the open button alone leaves the doors",
            trace.tcms.states("doors_locked", first_s, first_s + 4),
            [0xAA],
        )
    errors_m = [trace.truth(t + 1).head_m - mark_m for mark_m, t in ((3600, near_s), (4900, far_s))]
    with bench.clause("HSR A.1") as clause:
        clause.between("a stop between the two windows, past the mark by", errors_m[0], 0.55, 0.95, "m")
        clause.equal("its permits", _permits(trace, near_s + 1, near_s + 4), [(True, False)])
        clause.between("one outside both, past the mark by", errors_m[1], 1.05, 3, "m")
    with bench.clause("HSR 9.7.3") as clause:
        clause.equal(
            "c: the ATO's commands with no passengers", len(_pulses(trace).during(0, first_s + 10)), 0
        )
        clause.equal(
            "d: outside its own window: the mode, and its commands",
            (trace.dmi.at(near_s + 3).mode.name, len(_pulses(trace).during(near_s, near_s + 4))),
            ("AM", 0),
        )
    with bench.clause("HSR 9.7.1") as clause:
        clause.equal(
            "d, f: the permits outside the ATP's window, and with no passengers",
            _permits(trace, far_s, far_s + 4) + _permits(trace, first_s, first_s + 5),
            [(False, False)] * 2,
        )
    with bench.clause("HSR 9.6.6") as clause:
        clause.equal(
            "standing off the mark: the speed, and the permits",
            (trace.dmi.at(far_s + 2).speed_kmh, _permits(trace, far_s, far_s + 4)),
            (0, [(False, False)]),
        )
    with bench.clause("HSR 10.1") as clause:
        clause.equal(
            "b: what the ATO is told of the two stops",
            [trace.to_ato.at(t + 2).standing.name for t in (near_s, far_s)],
            ["ON_MARK", "OFF_MARK"],
        )


@scenario(*hsr("5.9", "9.7.1", "9.7.3", "11.6.2"), speed=10)
async def hsr_formations_and_sides(bench: Bench) -> None:
    """Trains of 8+8, 16 and 17 cars call at platforms on their right, and one of 8 between two platforms."""
    long = {"cars": 16, "length_m": 403}
    trains = {
        "T1": {**long, "coupled": True, "start_m": 2010},
        "T2": {**long, "start_m": 3810},
        "T3": {"cars": 17, "length_m": 428, "start_m": 5610},
    }
    settings = {
        f"trains.{name}.{key}": value for name, figures in trains.items() for key, value in figures.items()
    }
    stations = (1000, 2800, 4600, 6400)
    async with high_speed(
        bench, stations, trains=3, settings={**settings, "ctcs.platform_side": "inner"}
    ) as line:
        for _ in trains:
            await line.until("platform_doors", to="open", within=260)
        await line.sleep(1)
    trace = Trace(bench, line)
    async with high_speed(bench, settings={**NEAR, "ctcs.platform_side": "both"}) as line:
        stop_s = (await line.until("stopped", within=180))["t"]
        await line.until("platform_doors", to="open", within=10)
    both = Trace(bench, line)
    with bench.clause("HSR 5.9") as clause:
        clause.equal(
            "the formations that the vehicles report",
            [both.tcms[-1].message.formation]
            + [
                trace.said("TcmsState", f"{name}.vehicle", f"{name}.ato")[-1].message.formation
                for name in trains
            ],
            [1, 2, 3, 4],
        )
        opened = sorted(
            (one["station"], one["by"], one["formation"]) for one in trace.found("platform_doors")
        )
        clause.equal(
            "the platform doors that open",
            opened,
            [("S2", "linkage", 2), ("S3", "linkage", 3), ("S4", "linkage", 4)],
        )
        clause.equal(
            "and for eight cars",
            [(one["by"], one["formation"]) for one in both.found("platform_doors")],
            [("linkage", 1)],
        )
    with bench.clause("HSR 11.6.2") as clause:
        clause.equal(
            "the formation relays picked",
            [
                max(trace.platform_relays(station, n)[-1].message for n in (0, 1)) >> 2
                for station in (2, 3, 4)
            ],
            [2, 4, 8],
        )
    with bench.clause("HSR 9.7.1") as clause:
        clause.equal("b: the permits at a platform on the right", _permits(trace, 0, 1000)[-1], (False, True))
        clause.equal("c: and between two", _permits(both, stop_s + 1, stop_s + 3), [(True, True)])
    with bench.clause("HSR 9.7.3") as clause:
        clause.equal("a: the ATO's commands with both sides permitted", len(_pulses(both)), 0)


@scenario(
    *hsr("9.4.2.8", "9.6.9", "9.8.6", "9.9.5.5", "B.2.7.2", "B.3.4.1.5", "10.5", "11.6.2"),
    timing=True,
    speed=8,
)
async def hsr_platform_doors_fail(bench: Bench) -> None:
    """With the doors open the TCC loses the TSRS. The platform doors then fail to lock, and are bypassed."""
    async with high_speed(bench, THREE, settings={**NEAR, "fleet.dwell": 40}) as line:
        await line.until("platform_doors", to="open", within=180)
        await line.sleep(6)
        with line.link("tcc2~tsrs1").cut():
            cut_s = line.now
            await line.sleep(8)
        await line.sleep(3)
        back_s = line.now
        line.fault("platform_doors S2 dir=up")
        await line.until("dmi_text", text="linkage_failed", within=60)
        await line.sleep(12)
        bypassed_s = line.now
        line.fault("platform_doors S2 dir=up mode=bypassed")
        left_s = (await line.until("departed", within=20))["t"]
        line.fault("platform_doors S3 mode=bypassed")
        stop_s = (await line.until("stopped", within=150))["t"]
        await linkage_failed(line, 30)
        # Whether the staff are quicker than the ATO's word depends on the radio's delays.
        if not line.events("platform_doors", station="S3", to="open"):
            await line.until("platform_doors", station="S3", to="open", within=max(0, stop_s + 15 - line.now))
    trace = Trace(bench, line)
    relays, given = trace.platform_relays(2, 0), trace.said("PlatformRelays", "trackside", "tcc2")
    with bench.clause("HSR 9.9.5.5") as clause:
        clause.equal("the open relay as the link is cut", relays.at(cut_s) & 1, 1)
        clause.between(
            "all relays have dropped after", relays.when(lambda bits: not bits, cut_s) - cut_s, 2, 5.5, "s"
        )
        clause.equal("and when the link is back", relays.at(back_s), 0)
    failed_s = trace.dmi.when(lambda one: one.texts and one.texts[-1].notice.name == "LINKAGE_FAILED")
    for number in ("9.8.6", "B.2.7.2", "B.3.4.1.5"):
        with bench.clause(f"HSR {number}") as clause:
            closed_s = trace.up("PlatformDoorCommand").when(lambda one: not one.to_open)
            clause.between(
                "from the command to close doors that will not lock to the DMI's text",
                failed_s - closed_s,
                4,
                13,
                "s",
            )
    with bench.clause("HSR 10.5") as clause:
        clause.equal(
            "c: the code while they are not locked", trace.dmi.states("code", back_s, bypassed_s), ["H"]
        )
    with bench.clause("HSR 11.6.2") as clause:
        clause.equal(
            "the doors' own relays: open, alarm, and alarm with bypass",
            given.states(lambda one: one.doors[0], back_s - 1, left_s),
            [0, 4, 6],
        )
    with bench.clause("HSR 9.4.2.8") as clause:
        clause.between(
            "from the bypass to a permissive code",
            trace.dmi.when(lambda one: one.code.name == "UU", back_s) - bypassed_s,
            0,
            4,
            "s",
        )
    with bench.clause("HSR 9.6.9") as clause:
        clause.equal(
            "bypassed doors get the command to open",
            trace.platform_relays(3, 0).at(stop_s + 4) & 1 or trace.platform_relays(3, 1).at(stop_s + 4) & 1,
            1,
        )
        clause.equal(
            "and are opened by", [one["by"] for one in trace.found("platform_doors", station="S3")], ["staff"]
        )


@scenario(*hsr("9.8.5", "9.8.6"), timing=True, speed=5)
async def hsr_door_command_is_late(bench: Bench) -> None:
    """GPRS takes 2 s longer than usual from the train as it opens its doors."""
    async with high_speed(
        bench, settings=NEAR, faults=["delay T1.gprs by=2s dir=up passing=T1@2295m for=20s"]
    ) as line:
        await line.until("platform_doors", to="open", within=180)
    trace = Trace(bench, line)
    command = trace.up("PlatformDoorCommand")[0]
    with bench.clause("HSR 9.8.5") as clause:
        clause.at_least("the command takes", command.t - command.sent_s, 2, "s")
        clause.equal(
            "the TSRS's answer, and the TCC's relays",
            (trace.down("PlatformDoorState").states("linkage"), trace.platform_relays(2, 0).states(int)),
            (["LATE"], [0]),
        )
    with bench.clause("HSR 9.8.6") as clause:
        clause.equal("the DMI's last text", trace.texts()[-1], "LINKAGE_FAILED")
        clause.equal("the platform doors are opened by", trace.found("platform_doors")[0]["by"], "staff")
