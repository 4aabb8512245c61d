"""Lines and trains that lack some or all of the equipment (HSR 5.7 and 12.1)."""

from railbed.conformance.bench import Bench, Clause
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import most
from railbed.conformance.scenarios.hsr.common.field import Field
from railbed.conformance.scenarios.hsr.common.line import NEAR, NO_ATO, high_speed
from railbed.conformance.scenarios.hsr.common.trace import Trace, word
from railbed.conformance.scenarios.hsr.common.waits import in_mode, keys


def _check_restart(clause: Clause, trace: Trace, halted_s: float, pressed_s: float) -> None:
    dark = trace.control.never("start_lamp", halted_s, halted_s + 3)
    clause.true("While the block ahead is occupied, the start lamp is dark", dark)
    clause.at_least(
        "The start lamp's flashes in 4 s once the block is clear",
        trace.control.times("start_lamp", pressed_s - 4, pressed_s),
        3,
    )
    clause.within_s(
        "From the start button until the train moves",
        trace.first_s("started", halted_s) - trace.tcms.when("start_button", pressed_s),
        5,
    )


@scenario(
    "HSR 5.7 9.5.3 9.5.4 9.5.5 10.2.5 11.8.4 12.1 B.3.4.1.3 B.3.4.2.1 B.3.4.2.2 B.3.3.2.3",
    "HSR B.3.4.2.3 B.3.4.2.4 B.3.4.2.5 B.3.4.2.6",
    speed=10,
)
async def hsr_line_with_balises_alone(bench: Bench) -> None:
    """With no plan and no platform doors, the ATO runs by each strategy, waits at a failed block, stops at a
    station and at the terminus, and the driver changes ends.
    """
    settings = {"ctcs.ground": "balises", "ctcs.block_m": 1000}
    async with high_speed(bench, (1000, 5900, 7200), kmh=85, settings=settings) as line:
        block = Field(line).blocks()[-1]
        failed = line.fault(f"counter {block.name}")
        am_s = await in_mode(line, "AM", 60)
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
        await in_mode(line, "PS", 50, "T1.atp2")
        await line.sleep(3)
    trace = Trace(bench, line)
    dmi, control, worse_m = trace.dmi, trace.control, max(abs(first["error_m"]), abs(second["error_m"]))
    for number in ("9.5.3", "B.3.3.2.3", "B.3.4.2.3"):
        with bench.clause(f"HSR {number}") as clause:
            for name, margin_kmh, t in zip(("default", "fast", "slow"), (5, 2, 8), marks_s, strict=True):
                under_kmh = dmi.at(t).permitted_kmh - trace.kmh(t)
                what = f"By the {name} strategy the train runs under the ATP's curve by"
                clause.between(what, under_kmh, margin_kmh - 0.5, margin_kmh + 0.5, "km/h")
            icons = dmi.states("ato", am_s + 0.5, second["t"])
            clause.equal("The icon all the way", icons, ["driving without plan"])
            clause.equal(
                "The mode in which the train goes on after a wait on the open line",
                word(dmi.at(pressed_s + 12).mode),
                "AM",
            )
            if number == "B.3.4.2.3":
                _check_restart(clause, trace, halted["t"], pressed_s)
    with bench.clause("HSR 9.5.4") as clause:
        clause.between(
            "The train waits before an occupied block by", block.start_m - halted["at_m"], 50, 150, "m"
        )
        clause.true("The ATP never has to brake", trace.unbraked(to_s=second["t"]))
    with bench.clause("HSR 9.5.5 B.3.4.1.3") as clause:
        _check_restart(clause, trace, halted["t"], pressed_s)
    with bench.clause("HSR B.3.4.2.4") as clause:
        clause.at_most("The error of the worse of two stops", worse_m, 0.5, "m")
    with bench.clause("HSR 10.2.5") as clause:
        clause.at_most("The error of a stop with no plan", abs(first["error_m"]), 0.5, "m")
        clause.between(
            "With no plan, the train stops before an occupied block by",
            block.start_m - halted["at_m"],
            0,
            150,
            "m",
        )
        clause.equal("The doors that the ATO opens with no plan", trace.pulses.states(), ["none"])
    opened_s, left_s = trace.doors_opened_s(first["t"]), trace.first_s("departed", first["t"])
    with bench.clause("HSR B.3.4.2.5") as clause:
        clause.true("At the stop the DMI shows the sign of a good stop", dmi.at(first["t"] + 1).on_mark)
        clause.equal("The doors that the ATP permits", trace.permits().states(), ["none"])
        clause.true("The doors open at the driver's buttons", trace.buttons.at(opened_s).open_left)
        clause.true(
            "The doors stay open until the driver's close button",
            trace.tcms.never("doors_locked", opened_s, trace.buttons.when("close_left")),
        )
    with bench.clause("HSR 11.8.4") as clause:
        unpermitted = opened_s > 0 and trace.permits().at(opened_s) == "none"
        clause.true("With no permit, the release and open buttons together open the doors", unpermitted)
    with bench.clause("HSR B.3.4.2.2") as clause:
        clause.equal(
            "The modes from the first station", dmi.states("mode", 0, am_s + 1), ["SB", "PS", "FS", "AM"]
        )
        lamp_s, locked_s = (
            control.when("start_lamp", first["t"]),
            trace.tcms.when("doors_locked", opened_s + 0.1),
        )
        clause.at_least(
            "At the next station, from the doors' locking to the start lamp", lamp_s - locked_s, 0, "s"
        )
        clause.equal("The mode in which that station is left", word(dmi.at(left_s).mode), "AM")
    with bench.clause("HSR 12.1") as clause:
        layout = line.layout
        for track in ("2-2G", "2-4G"):
            groups = [
                one
                for one in layout["balises"]
                if layout["segments"][one["segment"] - 1]["name"] == track and one["at_m"] < 5900
            ]
            clause.equal(f"Balise groups before the mark on track {track}", len(groups), 5)
        clause.equal("Packets from the ATO to a TSRS", len(trace.packets("ato", "tsrs1")), 0)
        clause.true(
            "With no platform doors, no failure of a linkage is shown",
            "linkage failed" not in trace.texts(dmi),
        )
        clause.true("The ATO pulls the train out of the station", control.at(left_s).traction)
        clause.equal(
            "The mode from the first station to the last", dmi.states("mode", am_s, second["t"]), ["AM"]
        )
        clause.equal("With no plan, the doors that the ATP permits", trace.permits().states(), ["none"])
        clause.at_most("The error of the worse of two stops", worse_m, 1.0, "m")
    with bench.clause("HSR 5.7") as clause:
        clause.equal("On a line with only the ATO's balises, the mode", word(dmi.at(first["t"]).mode), "AM")
    with bench.clause("HSR B.3.4.2.1") as clause:
        clause.equal(
            "The screens of the start",
            dmi.states("screen", 0, am_s),
            ["enter driver id", "enter train number", "main", "confirm preselection", "main"],
        )
        clause.true("The GPRS module registers with the network", trace.said("AttachAccept", "gprs", "ato"))
    with bench.clause("HSR B.3.4.2.6") as clause:
        other = trace.other_dmi
        clause.equal("The other cab's modes", other.states("mode", 5), ["SL", "SB", "PS"])
        clause.equal(
            "The other cab's last screens",
            other.states("screen")[-3:],
            ["main", "confirm preselection", "main"],
        )


@scenario("HSR 5.7 5.8", speed=10)
async def hsr_without_ato(bench: Bench) -> None:
    """A train with no ATO runs on a line that has all, and one with an ATO on a line that has nothing."""
    runs = {}
    for what, settings, level in (
        ("A train with no ATO", NO_ATO, 2),
        ("A train with no ATO", NO_ATO, 3),
        ("On a line with nothing for the ATO, a train", {"ctcs.ground": "none"}, 2),
        ("On a line with nothing for the ATO, a train", {"ctcs.ground": "none"}, 3),
    ):
        async with high_speed(bench, settings={**NEAR, **settings, "ctcs.level": level}) as line:
            stopped = await line.until("stopped", within=200)
        runs[what, level] = (Trace(bench, line).dmi, stopped["error_m"])
    with bench.clause("HSR 5.7") as clause:
        for (what, level), (dmi, _) in runs.items():
            clause.equal(f"{what} goes through the modes", dmi.states("mode"), ["SB", "PS", "FS"])
            clause.equal(f"On a CTCS-{level} line the train arrives at level", dmi.last.message.level, level)
    with bench.clause("HSR 5.8") as clause:
        worst_m = most(abs(error_m) for _, error_m in runs.values())
        clause.at_most(
            "Driven by hand under the ATP, the error of the worst of four stops", worst_m, 1.0, "m"
        )
