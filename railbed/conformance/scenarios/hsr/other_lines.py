"""Lines and trains that lack some or all of the equipment (HSR 5.7 and 12.1)."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.hsr._trace import (
    NEAR,
    Trace,
    high_speed,
    hsr,
    keys,
)


@scenario(
    *hsr("9.5.3", "9.5.4", "9.5.5", "10.2.5", "12.1", "B.3.4.2.1", "B.3.4.2.2"),
    *hsr("B.3.4.2.3", "B.3.4.2.4", "B.3.4.2.5", "B.3.4.2.6"),
    speed=10,
)
async def hsr_line_with_balises_alone(bench: Bench) -> None:
    """With no plan and no platform doors, the ATO runs by each strategy, waits at a failed block, stops at a
    station and at the terminus, and the driver changes ends.
    """
    settings = {"ctcs.ground": "balises", "ctcs.block_m": 1000}
    async with high_speed(bench, (1000, 5900, 7200), kmh=85, settings=settings) as line:
        blocks = [s["name"] for s in line.layout["sections"] if s["name"][0] == "U" and s["area"] == 1]
        failed = line.fault(f"counter {blocks[-1]}")
        await line.until("mode", to="AM", within=60)
        await line.sleep(50)
        marks_s = [line.now]
        for key in ("F2", "F3"):
            await keys(line, "F5", "F2", key, "F6")
            await line.sleep(14)
            marks_s.append(line.now)
        await keys(line, "F5", "F2", "F2", "F6")
        halted = await line.until("halted", within=150)
        line.driver("T1").set(start=False)
        await line.sleep(3)
        failed.end()
        await line.sleep(8)
        pressed_s = line.now
        line.driver("T1").hand_back("start")
        first = await line.until("stopped", within=150)
        second = await line.until("stopped", within=260)
        await line.until("mode", node="T1.atp2", to="PS", within=50)
        await line.sleep(3)
    trace = Trace(bench, line)
    dmi, am_s = trace.dmi, trace.first_s("mode", to="AM")
    with bench.clause("HSR 9.5.3") as clause:
        for strategy, margin_kmh, t in zip((1, 2, 3), (5, 2, 8), marks_s, strict=True):
            clause.equal(
                f"the strategy {'by default' if strategy == 1 else 'chosen'}",
                trace.from_ato.at(t).strategy,
                strategy,
            )
            clause.between(
                f"strategy {strategy} runs under the ATP's curve by",
                dmi.at(t).permitted_kmh - dmi.at(t).speed_kmh,
                margin_kmh - 0.5,
                margin_kmh + 0.5,
                "km/h",
            )
    with bench.clause("HSR 9.5.4") as clause:
        clause.between(
            "the train waits before the end of its authority by",
            trace.to_ato.at(halted["t"] + 1).end_of_authority_m - halted["at_m"],
            50,
            150,
            "m",
        )
        clause.equal("the ATP's interventions", trace.interventions(), [])
    with bench.clause("HSR 9.5.5") as clause:
        clause.equal(
            "the lamp while the block is closed",
            trace.control.states("start_lamp", halted["t"], halted["t"] + 3),
            [0],
        )
        clause.at_least(
            "its changes once it is open",
            len(trace.control.states("start_lamp", pressed_s - 4, pressed_s)),
            6,
        )
        clause.between("from the driver's hand to the start", trace.first_s("started") - pressed_s, 1, 6, "s")
    with bench.clause("HSR B.3.4.2.3") as clause:
        clause.equal(
            "the icon all the way", dmi.states("ato", am_s + 0.5, second["t"]), ["DRIVING_WITHOUT_PLAN"]
        )
    with bench.clause("HSR B.3.4.2.4") as clause:
        clause.at_most(
            "the worse of the two stops", max(abs(first["error_m"]), abs(second["error_m"])), 0.5, "m"
        )
    with bench.clause("HSR 10.2.5") as clause:
        clause.at_most("the stop with no plan", abs(first["error_m"]), 0.5, "m")
        clause.equal(
            "the ATO's door commands",
            trace.control.states(lambda one: (one.open_left, one.open_right)),
            [(0, 0)],
        )
    with bench.clause("HSR B.3.4.2.5") as clause:
        clause.equal("the sign of a good stop", dmi.at(first["t"] + 1).on_mark, True)
        clause.equal(
            "the ATP's door permits",
            trace.relays.states(lambda one: (one.left_doors_permitted, one.right_doors_permitted)),
            [(False, False)],
        )
        opened_s = trace.doors_opened_s(first["t"])
        clause.equal(
            "the doors open at the driver's button",
            trace.said("DoorButtons", "vehicle", "ato").at(opened_s).open_left,
            True,
        )
    left_s = trace.first_s("departed", first["t"])
    with bench.clause("HSR B.3.4.2.2") as clause:
        clause.equal(
            "the modes from the first station", dmi.states("mode", 0, am_s + 1), ["SB", "PS", "FS", "AM"]
        )
        lamp_s = trace.control.when(lambda one: one.start_lamp, first["t"])
        clause.at_least(
            "at the next, from the doors' locking to the lamp",
            lamp_s - trace.tcms.when(lambda state: state.doors_locked, opened_s),
            0,
            "s",
        )
        clause.equal("and it is left in", dmi.at(left_s).mode.name, "AM")
    with bench.clause("HSR 12.1") as clause:
        groups = [one for one in line.layout["balises"] if 5600 < one["at_m"] < 5900]
        segments = {segment["id"]: segment["name"] for segment in line.layout["segments"]}
        clause.equal(
            "groups before the mark on each track going up",
            [sum(segments[one["segment"]] == name for one in groups) for name in ("2-2G", "2-4G")],
            [5, 5],
        )
        clause.equal("packets to a TSRS", len(trace.packets("ato", "tsrs1")), 0)
        clause.at_most("the stop", abs(second["error_m"]), 1.0, "m")
    with bench.clause("HSR B.3.4.2.1") as clause:
        clause.equal(
            "the screens of the start",
            dmi.states("screen", 0, am_s),
            ["ENTER_DRIVER_ID", "ENTER_TRAIN_NUMBER", "MAIN", "CONFIRM_PRESELECTION", "MAIN"],
        )
    with bench.clause("HSR B.3.4.2.6") as clause:
        other = trace.screen("atp2")
        clause.equal("the other cab's modes", other.states("mode", 5), ["SL", "SB", "PS"])
        clause.equal(
            "its last screens", other.states("screen")[-3:], ["MAIN", "CONFIRM_PRESELECTION", "MAIN"]
        )


@scenario(*hsr("5.7", "5.8"), speed=10)
async def hsr_without_ato(bench: Bench) -> None:
    """A train with no ATO runs on a line that has all, and one with an ATO on a line that has nothing."""
    traces = []
    for settings in ({"trains.T1.equipped": False}, {"ctcs.ground": "none"}):
        async with high_speed(bench, settings={**NEAR, **settings, "ctcs.level": 3}, capture=False) as line:
            await line.until("stopped", within=200)
        traces.append(Trace(bench, line))
    with bench.clause("HSR 5.7") as clause:
        for what, trace in zip(("a: the train without", "b: the line without"), traces, strict=True):
            clause.equal(
                f"{what}: the modes", [one["to"] for one in trace.found("mode", node="T1.atp")], ["PS", "FS"]
            )
            clause.equal(
                f"{what}: the level reached", [one["to"] for one in trace.found("level")], ["CTCS-3"]
            )
    with bench.clause("HSR 5.8") as clause:
        clause.at_most(
            "driven by hand, the worse stop",
            max(abs(trace.found("stopped")[0]["error_m"]) for trace in traces),
            1.0,
            "m",
        )
