"""The train's doors: when they may open, who works them, and what follows when they are not locked."""

from itertools import product

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.motion import Motion
from railbed.conformance.scenarios.common.wires import (
    DISPLAY_S,
    HIGH,
    LOW,
    History,
    Terminals,
    display,
    force,
    force_high,
    high_in_words,
    illegal_combinations,
    last_fault_s,
    settled,
    spoken,
    stand_in_cm,
)
from railbed.nodes.core.config import DOOR_MODES

_ENABLES = ("left_doors_enabled", "right_doors_enabled")
_DOOR_MODE = ("doors_auto_auto", "doors_auto_manual", "doors_manual_manual")
# Long enough for a command to arrive and for the doors to travel.
_TRAVEL_S = 6.0
_REACTION_S = 0.75
_OPEN, _CLOSE, _WRONG_CLOSE = "1.5 s on its open button", "its close button", "the other side's close button"


@scenario("VEH 5.2.3 5.2.15 5.2.16 5.3.4 5.3.5 A.6", "ATP 7.12.2 7.13.1 8.1.4 8.1.5")
async def doors_by_hand(bench: Bench) -> None:
    """On the mark of a left-hand and of a right-hand platform, a driver in CM tries every door button:
    briefly, on the wrong side, unbraked, and properly.
    """
    seen: dict[str, dict[str, Terminals]] = {}
    shown_locked: dict[str, list[bool]] = {}
    runs = {}
    sides: tuple[tuple[str, str, float, dict[str, object]], ...] = (
        ("left", "right", 0.4, {}),
        ("right", "left", 2, {"trains.T1.start_m": 282, "trains.T1.direction": "down"}),
    )
    for side, other, delay_s, start in sides:
        async with bench.launch((0, 400), settings={"stock.door_delay": delay_s, **start}) as line:
            driver, found = line.driver("T1"), seen.setdefault(side, {})
            await stand_in_cm(line)
            driver.press(f"open_{other}", 1.5)
            found["the other side's open button"] = await settled(line, 2.5)
            driver.press(f"open_{side}", 0.15)
            found["0.15 s on its open button"] = await settled(line)
            with force(line, "brake_applied", 0):
                await settled(line, 1)
                driver.press(f"open_{side}", 1.5)
                found["its open button with no brake reported"] = await settled(line, 3)
            await settled(line, 1)
            driver.press(f"open_{side}", 1.5)
            found[_OPEN] = await settled(line, _TRAVEL_S + delay_s)
            shown_locked[side] = [display(line).doors_locked]
            driver.press(f"close_{other}", 1.5)
            found[_WRONG_CLOSE] = await settled(line, _TRAVEL_S)
            driver.press(f"close_{side}", 1.5)
            found[_CLOSE] = await settled(line, _TRAVEL_S + delay_s)
            shown_locked[side].append(display(line).doors_locked)
        runs[side] = (History(line), delay_s)

    unbraked = ("its open button with no brake reported", _OPEN)
    for name, steps in (
        ("VEH 5.2.15", ("0.15 s on its open button", _OPEN)),
        ("VEH 5.2.16", (_WRONG_CLOSE, _CLOSE)),
        ("VEH 5.3.4", ("the other side's open button", _OPEN)),
        ("ATP 7.12.2", unbraked),
        ("ATP 8.1.5", unbraked),
        ("ATP 8.1.4", (_OPEN, _CLOSE)),
    ):
        with bench.clause(name) as clause:
            for (side, found), step in product(seen.items(), steps):
                clause.equal(
                    f"platform on the {side}: door lines that are high after {step}",
                    found[step].high((*_ENABLES, "doors_closed")),
                    [f"{side} doors enabled" if step in (_OPEN, _WRONG_CLOSE) else "doors closed"],
                )
    with bench.clause("ATP 7.13.1") as clause:
        for side, (while_open, once_closed) in shown_locked.items():
            clause.true(f"with the {side} doors open, the display shows them not locked", not while_open)
            clause.true("once the doors have closed, the display shows them locked", once_closed)
    with bench.clause("VEH 5.2.3") as clause:
        for side, (wires, _) in runs.items():
            clause.equal(
                f"the doors closed input as the {side} doors open and close",
                wires.during("doors_closed", 1, 60),
                [HIGH, LOW, HIGH],
            )
    with bench.clause("VEH 5.3.5") as clause:
        for side, (wires, _) in runs.items():
            enabled_s = wires.rise(f"{side}_doors_enabled")
            ended_s = wires.fall(f"{side}_doors_enabled", enabled_s)
            clause.equal(
                f"the traction line before the {side} doors are enabled",
                wires.during("traction_allowed", 7, enabled_s - 0.1),
                [HIGH],
            )
            clause.equal(
                f"the traction line while the {side} doors are enabled",
                wires.during("traction_allowed", enabled_s, ended_s - 0.1),
                [LOW],
            )
    with bench.clause("VEH A.6") as clause:
        for side, (wires, delay_s) in runs.items():
            # The button is already held, so the enable completes the command.
            waited_s = wires.fall("doors_closed") - wires.rise(f"{side}_doors_enabled")
            clause.between(
                f"from the command until the doors move, set to {delay_s} s",
                waited_s,
                delay_s - 0.05,
                delay_s + 0.4,
                "s",
            )
            closing_s = wires.rise("doors_closed") - wires.rise(f"close_{side}_button") - delay_s
            clause.between("time for the doors to close", closing_s, 2.5, 3.5, "s")


@scenario("ATP 7.12.1")
async def doors_off_the_mark(bench: Bench) -> None:
    """The open button is held as a train runs into its platform, and in one that stands 1 m off its mark."""
    async with bench.launch((0, 300), settings={"onboard.door_mode": "manual/manual"}) as line:
        await line.until("departed", train="T1", within=30)
        line.driver("T1").set(open_left=True)
        stopped = await line.until("stopped", train="T1", within=60)
        await line.sleep(5)
    wires = History(line)
    with bench.clause("ATP 7.12.1") as clause:
        clause.equal(
            "the left door enable on the move, with the button held",
            wires.during("left_doors_enabled", 0, stopped["t"]),
            [LOW],
        )
        clause.between("error of the stop", stopped["error_m"], -0.5, 0.5, "m")
        enabled_s = wires.rise("left_doors_enabled")
        clause.within_s(
            "from zero speed until the enable", enabled_s - wires.rise("atp_zero_speed", stopped["t"]), 1
        )
        clause.equal(
            "the right door enable throughout", wires.during("right_doors_enabled", 0, line.now), [LOW]
        )

        # Its antenna starts over the balise 6 m before the mark, and it creeps on from there.
        for where, braked_m, low_m, high_m in (("short of", 297.5, -2, -0.6), ("past", 299.3, 0.6, 2)):
            async with bench.launch((0, 300), settings={"trains.T1.start_m": 294}) as line:
                driver = line.driver("T1")
                await stand_in_cm(line)
                driver.set(master=0.15)
                force(line, "no_full_service_brake", 0, passing=f"T1@{braked_m}m")
                off = await line.until("stopped", train="T1", within=30)
                driver.set(master=0, open_left=True)
                terminals = await settled(line, 5)
            clause.between(f"error of a stop made {where} the mark", off["error_m"], low_m, high_m, "m")
            clause.equal(
                f"the ATP's zero speed line at a stop {where} the mark", terminals["atp_zero_speed"], HIGH
            )
            clause.equal(
                "door enables that are high there, with the button held", terminals.high(_ENABLES), []
            )


@scenario("VEH 5.2.14", "ATP 8.1.4")
async def door_modes(bench: Bench) -> None:
    """A train in AM arrives with its door selector's lines in each illegal combination in turn, and then
    in each legal one.
    """
    async with bench.launch((0, 300), settings={"fleet.dwell": 36}) as line:
        driver = line.driver("T1")
        await line.until("departed", train="T1", within=30)
        driver.take_over()
        positions = []
        for mode in DOOR_MODES:
            driver.set(door_mode=mode)
            positions.append((await settled(line)).high(_DOOR_MODE))
        await line.until("stopped", train="T1", within=60)
        by_hand = await settled(line, 5)
        prompt = display(line).prompt.name
        faults, illegal = [], {}
        for high in illegal_combinations(_DOOR_MODE):
            faults += force_high(line, _DOOR_MODE, high)
            illegal[high_in_words(high)] = (await settled(line, DISPLAY_S), display(line).alarms)
        # The last forced is the first freed, which passes through no automatic position.
        for fault in reversed(faults):
            fault.end()
        await settled(line, 1)
        driver.set(door_mode="auto/manual")
        opened = await settled(line, 3)
        kept_open = await settled(line, 18)
        closing_prompt = display(line).prompt.name
        driver.set(door_mode="auto/auto")
        closed = await settled(line, _TRAVEL_S)
    with bench.clause("VEH 5.2.14") as clause:
        for mode, high, own in zip(DOOR_MODES, positions, _DOOR_MODE, strict=True):
            clause.equal(f"selector lines that are high in {mode}", high, [spoken(own)])
        clause.true(
            "in manual/manual the doors are still closed 5 s after the stop", by_hand["doors_closed"] == HIGH
        )
        clause.equal("the driver's prompt in manual/manual, 5 s after the stop", prompt, "OPEN_DOORS")
        for combination, (terminals, alarms) in illegal.items():
            shut = terminals["open_left"] == LOW and terminals["doors_closed"] == HIGH
            clause.true(f"with {combination}, the doors wait for the driver", shut)
            clause.at_least(f"alarms shown with {combination}", alarms, 1)
        clause.true("in auto/manual the doors open with no button pressed", opened["doors_closed"] == LOW)
        clause.true("the doors are still open after the dwell", kept_open["doors_closed"] == LOW)
        clause.equal("the driver's prompt after the dwell", closing_prompt, "CLOSE_DOORS")
        clause.true("in auto/auto the doors close after the dwell", closed["doors_closed"] == HIGH)
    with bench.clause("ATP 8.1.4") as clause:
        states = [terminals["doors_closed"] for terminals in (by_hand, opened, closed)]
        clause.equal(
            "the doors closed input, as the selector goes from manual to automatic", states, [HIGH, LOW, HIGH]
        )


@scenario("ATP 7.13.3", "VEH 5.2.4 5.2.5")
async def door_bypass(bench: Bench) -> None:
    """A train in AM is ready to leave with a door's emergency release pulled, then with a door reported
    not closed, then with both. It leaves once the driver turns the bypass switch.
    """
    # The most lenient reaction, which still lets no train leave a platform.
    async with bench.launch((0, 400), settings={"onboard.door_reaction": "continue"}) as line:
        line.dispatcher.hold("S1")
        usual = await settled(line, 6)
        with line.fault("door_release T1"):
            await settled(line, 1)
            line.dispatcher.hold("S1", on=False)
            released = await settled(line, 6)
            force(line, "doors_closed", 0)
            await settled(line, 1)
        ajar = await settled(line, 4)
        line.fault("door_release T1")
        await settled(line, 1)
        line.driver("T1").set(door_bypass=True)
        bypassed = await settled(line, 10)
    motion, wires = Motion(bench, line), History(line)
    bypassed_s = wires.rise("doors_bypassed")
    state = ("doors_closed", "doors_locked")
    with bench.clause("VEH 5.2.4") as clause:
        clause.equal(
            "door inputs that are high with the doors shut",
            usual.high(state),
            ["doors closed", "doors locked"],
        )
        clause.equal(
            "door inputs that are high with an emergency release pulled",
            released.high(state),
            ["doors closed"],
        )
        clause.equal(
            "the line that allows traction, with an emergency release pulled",
            released["traction_allowed"],
            LOW,
        )
    with bench.clause("ATP 7.13.3") as clause:
        for state_of_doors, terminals in (("not locked", released), ("not closed", ajar)):
            clause.true(f"with a door {state_of_doors} the train is in AM", terminals["am_mode"] == HIGH)
            clause.true(
                f"with a door {state_of_doors} traction is barred", terminals["traction_allowed"] == LOW
            )
        clause.at_most("movement with a door not locked or not closed", motion.range_m(0, bypassed_s), 0, "m")
        clause.within_s("from the bypass until the train leaves", motion.moved_s(0) - bypassed_s, 4)
    with bench.clause("VEH 5.2.5") as clause:
        clause.equal(
            "the bypass input with the switch normal, then over",
            [ajar["doors_bypassed"], bypassed["doors_bypassed"]],
            [LOW, HIGH],
        )
        clause.equal("door inputs that are high with a door ajar and bypassed", bypassed.high(state), [])
        clause.at_least(
            "speed reached while bypassed", motion.top_kmh_during(bypassed_s, line.now), 15, "km/h"
        )


@scenario("ATP 7.13.2 7.13.4")
async def door_unlocks_on_the_move(bench: Bench) -> None:
    """A door's emergency release is pulled in a train that is gathering speed: under each of the three
    reactions in AM, and under the strictest and the most lenient in RM.
    """

    async def run(reaction: str, preselect: str, for_s: float) -> tuple[History, list[float], float, bool]:
        settings = {"onboard.door_reaction": reaction, "onboard.preselect": preselect}
        if preselect == "IL-RM":
            settings["trains.T1.start_m"] = "60"
        async with bench.launch((0, 300), settings=settings) as line:
            if preselect == "IL-RM":
                line.driver("T1").set(master=1)
            left = await line.until("started" if preselect == "IL-RM" else "departed", train="T1", within=30)
            line.fault("door_release T1", at=left["t"] + 4)
            await line.sleep(4 + for_s)
        pulled_s, motion = last_fault_s(line), Motion(bench, line)
        rates_mps2 = [
            motion.mean_accel_mps2(pulled_s - 1, pulled_s),
            motion.mean_accel_mps2(pulled_s + 2, pulled_s + 3),
        ]
        return History(line), rates_mps2, pulled_s, bool(line.events("stopped", station="S2"))

    for name, preselect, reactions in (
        ("ATP 7.13.2", "CBTC-AM", ("brake", "cut-traction", "continue")),
        ("ATP 7.13.4", "IL-RM", ("brake", "continue")),
    ):
        with bench.clause(name) as clause:
            for reaction in reactions:
                goes_on = reaction == "continue" and preselect != "IL-RM"
                wires, (before_mps2, after_mps2), pulled_s, arrived = await run(
                    reaction, preselect, 45 if goes_on else 4
                )
                clause.at_least(
                    f'set to "{reaction}": acceleration before the door unlocks', before_mps2, 0.3, "m/s²"
                )
                if reaction == "brake":
                    dropped_s = wires.fall("no_emergency_brake", pulled_s)
                    clause.within_s(
                        "from the unlocking until the brake line drops", dropped_s - pulled_s, _REACTION_S
                    )
                    clause.at_least(
                        "deceleration once the brake line has dropped for an unlocked door",
                        -after_mps2,
                        0.95,
                        "m/s²",
                    )
                    continue
                clause.equal(
                    "the brake line, high when released, afterwards",
                    wires.during("no_emergency_brake", pulled_s, pulled_s + 45),
                    [HIGH],
                )
                if goes_on:
                    clause.equal(
                        "the line that allows traction afterwards",
                        wires.during("traction_allowed", pulled_s, pulled_s + 25),
                        [HIGH],
                    )
                    clause.true("the train stops at the next station", arrived)
                else:
                    clause.within_s(
                        "from the unlocking until the traction line drops",
                        wires.fall("traction_allowed", pulled_s) - pulled_s,
                        _REACTION_S,
                    )
                    clause.between(
                        "acceleration once the traction line has dropped for an unlocked door",
                        after_mps2,
                        -0.05,
                        0,
                        "m/s²",
                    )
