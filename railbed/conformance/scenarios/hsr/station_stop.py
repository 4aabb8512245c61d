"""A call at a station when all goes well: the stop, the doors, the departure, and who tells whom."""

import itertools

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios._series import most
from railbed.conformance.scenarios.hsr._station_ground import CLOSE, EIGHT_CARS, OPEN, check_ground
from railbed.conformance.scenarios.hsr._trace import START_TIME_S, THREE, Trace, high_speed, hsr

_NOTCH_4 = 16384 * 4 / 7


@scenario(
    *hsr("8.1", "8.3", "8.4", "8.5", "9.4.2.1", "9.4.2.2", "9.4.2.3"),
    *hsr("9.4.2.4", "9.4.2.5", "9.4.2.6", "9.4.2.7"),
    *hsr("9.6.1", "9.6.2", "9.6.3", "9.6.4", "9.6.5", "9.6.7", "9.7.1"),
    *hsr("9.7.2", "9.8.1", "9.8.2", "9.8.3", "9.8.4"),
    *hsr("9.8.5", "9.8.7", "10.2.4", "10.2.8", "10.3", "10.4", "10.5", "10.6.1", "10.7", "11.2.2", "11.2.3"),
    *hsr("11.3.2", "11.3.3", "11.4.2", "11.5.2", "11.5.3", "11.6.2", "11.8.3"),
    *hsr("11.9.2", "11.9.3", "12.2"),
    *hsr("A.1", "B.2.5", "B.2.6.3", "B.3.4.1.2", "B.3.4.1.4", "B.3.4.1.5", "F.3.2", "F.3.3.1", "F.3.3.2"),
    speed=8,
)
async def hsr_station_call(bench: Bench) -> None:
    """A train with worn wheels calls at a station.

    Its driver waits a little before pressing the start button.
    """
    async with high_speed(bench, THREE, settings={"fleet.dwell": 40}, faults=["wheel T1 error=1%"]) as line:
        stopped = await line.until("stopped", within=180)
        line.driver("T1").set(start=False)
        await line.until("route", route="2-S4-out", state="open", within=70)
        await line.sleep(6)
        pressed_s = line.now
        line.driver("T1").hand_back("start")
        await line.until("departed", within=10)
        await line.sleep(4)
    trace = Trace(bench, line)
    _check_stop(bench, trace, stopped["t"], stopped["error_m"], line.layout["balises"])
    _check_doors(bench, trace, stopped["t"])
    _check_departure(bench, trace, stopped["t"], pressed_s)
    check_ground(bench, trace, stopped["t"])
    with bench.clause("HSR 12.2") as clause:
        done = {
            "departure": trace.control.at(trace.first_s("departed", stopped["t"])).traction > 0,
            "running": trace.from_ato.at(stopped["t"] - 20).strategy == 0,
            "stop": abs(stopped["error_m"]) <= 0.5,
            "doors": trace.tcms.at(stopped["t"] + 1.5).open_left == 3,
            "platform doors": [one["by"] for one in trace.found("platform_doors")] == ["linkage"] * 2,
        }
        clause.equal(
            "of the five functions, those that the ATO did not do",
            [name for name, ok in done.items() if not ok],
            [],
        )


def _check_stop(
    bench: Bench, trace: Trace, stop_s: float, error_m: float, balises: list[dict[str, float]]
) -> None:
    dmi, control = trace.dmi, trace.control
    telegrams = {
        one.message.telegram.balise: one
        for one in reversed(trace.cab.during(0, stop_s))
        if one.message.telegram.stop and one.message.telegram.station == 2
    }
    to_mark_m = sorted(round(2300 - balises[number - 1]["at_m"], 1) for number in telegrams)
    for number in ("8.3", "9.6.3", "10.2.8", "B.3.4.1.4"):
        with bench.clause(f"HSR {number}") as clause:
            clause.between("the stop, with wheels 1% off their size", error_m, -0.5, 0.5, "m")
            clause.equal(
                "who brakes the train to it",
                (control.at(stop_s - 3).ato_valid, control.at(stop_s - 3).command, trace.interventions()),
                (0xAA, 0x55, []),
            )
    with bench.clause("HSR 10.6.1") as clause:
        clause.equal("groups on the track that give the mark", len(telegrams), 5)
        given_m = [
            balises[number - 1]["at_m"] + said.message.telegram.stop[0].to_mark_m
            for number, said in telegrams.items()
        ]
        clause.at_most(
            "the furthest that one puts it from where it is",
            most(abs(at_m - 2300) for at_m in given_m),
            0.01,
            "m",
        )
    with bench.clause("HSR A.1") as clause:
        clause.equal("from the mark to the first two groups", to_mark_m[:2], [10, 40])
    with bench.clause("HSR 9.6.2") as clause:
        known = trace.to_ato.at(stop_s + 1)
        clause.between(
            "the ATP's position at the stop, less the true", known.front_m - 2300 - error_m, -0.15, 0.15, "m"
        )
        track = known.balises.track[0]
        clause.equal(
            "the mark, the side and the platform doors that it has read",
            (round(track.mark_m, 1), track.side, track.platform_doors),
            (2300, "left", True),
        )
    with bench.clause("HSR 9.6.1") as clause:
        call = trace.down("RunningPlan").at(stop_s - 30).calls
        clause.equal(
            "this station's call in the TSRS's plan",
            [(one.call.track, one.call.calling.name) for one in call if one.call.station == 2],
            [(4, "WITH_PASSENGERS")],
        )
    with bench.clause("HSR B.2.6.3") as clause:
        clause.equal("the sign of a good stop", dmi.states("on_mark"), [False, True, False])
        clause.between(
            "it comes after the stop by", dmi.when(lambda one: one.on_mark) - stop_s, -0.3, 0.8, "s"
        )
    with bench.clause("HSR 9.6.4") as clause:
        clause.equal(
            "while the doors are permitted: the mode and the sign",
            trace.relays.where(lambda one: one.left_doors_permitted).states(
                lambda one: (one.dmi.mode.name, one.dmi.on_mark)
            ),
            [("AM", True)],
        )
        clause.between(
            "the ground is told after",
            trace.up("AtoPosition").when(lambda one: one.standing.name == "ON_MARK") - stop_s,
            0,
            3,
            "s",
        )
    left_s = trace.first_s("departed", stop_s)
    pulled_s = control.when(lambda one: one.traction, stop_s + 1)
    with bench.clause("HSR 9.6.7") as clause:
        clause.equal(
            "the holding brake from the stop until the traction",
            control.states("holding_brake", stop_s + 1, pulled_s - 0.1),
            [0xAA],
        )
    with bench.clause("HSR F.3.3.2") as clause:
        clause.at_least(
            "the brake that goes with it, in notches",
            4 * min(one.message.brake for one in control.during(stop_s + 1, pulled_s - 0.1)) / _NOTCH_4,
            4,
        )
        clause.equal(
            "both, as the traction comes",
            (control.at(pulled_s).holding_brake, control.at(pulled_s).brake),
            (0, 0),
        )
        clause.between("the vehicle releases its brake and moves after", left_s - pulled_s, 0, 3, "s")


def _check_doors(bench: Bench, trace: Trace, stop_s: float) -> None:
    pulses, buttons = trace.said("DoorPulses", "ato", "vehicle"), trace.said("DoorButtons", "vehicle", "ato")
    commands, relays, locked = (
        trace.up("PlatformDoorCommand"),
        trace.platform_relays(2, 0),
        trace.platform_locked(2, 0),
    )
    pulse_s, close_s = pulses.when(lambda one: one.open_left), buttons.when(lambda one: one.close_left)
    opens_s, closes_s = relays.when(lambda bits: bits & OPEN), relays.when(lambda bits: bits & CLOSE)
    train_locked_s, platform_locked_s = (
        trace.tcms.when(lambda state: state.doors_locked, close_s),
        locked.when(bool, closes_s),
    )
    permits = trace.relays.states(lambda one: (one.left_doors_permitted, one.right_doors_permitted))
    with bench.clause("HSR 9.7.1") as clause:
        clause.equal(
            "a: the permits, left and right", permits, [(False, False), (True, False), (False, False)]
        )
        moving = trace.relays.where(lambda one: one.left_doors_permitted and one.dmi.speed_kmh)
        clause.equal("e: frames with a permit on the move", len(moving), 0)
    with bench.clause("HSR 8.4") as clause:
        clause.between("from the stop to the ATO's command", pulse_s - stop_s, 0, 1.5, "s")
        clause.between("and from that until the doors unlock", trace.doors_opened_s() - pulse_s, 0, 0.6, "s")
    with bench.clause("HSR 9.7.2") as clause:
        clause.equal("the driver's open button", buttons.states("open_left"), [False])
        clause.equal(
            "the doors until the driver's close button",
            trace.tcms.states("doors_locked", pulse_s + 1, close_s),
            [0],
        )
    with bench.clause("HSR 11.8.3") as clause:
        clause.at_least(
            "the vehicle opens after the ATP's permit by",
            trace.doors_opened_s() - trace.relays.when(lambda one: one.left_doors_permitted),
            0,
            "s",
        )
        clause.equal(
            "its contact of the handle's zero, by hand and in AM",
            [trace.cab.at(t).handle_at_zero for t in (trace.first_s("departed") + 3, stop_s - 10)],
            [False, True],
        )
    with bench.clause("HSR F.3.2") as clause:
        clause.at_least("the door command's pulse", pulses.lasted_s(lambda one: one.open_left), 2, "s")
        clause.between(
            "the close button is high, as it is pressed, for",
            buttons.lasted_s(lambda one: one.close_left),
            1,
            2,
            "s",
        )
    with bench.clause("HSR 9.8.2") as clause:
        clause.equal("the commands to the ground", commands.states("to_open"), [True, False])
        clause.at_most("the first leaves after the ATO's own by", abs(commands[0].sent_s - pulse_s), 0.3, "s")
        clause.between("the second after the driver's button by", commands[-1].sent_s - close_s, 0, 0.5, "s")
    with bench.clause("HSR 9.8.3") as clause:
        clause.equal("the command says of the stop", commands[0].message.standing.name, "ON_MARK")
        clause.equal("the relays picked: open, and eight cars", relays.at(opens_s), OPEN | EIGHT_CARS)
        clause.between(
            "the platform doors unlock after",
            locked.when(lambda is_locked: not is_locked) - opens_s,
            0,
            1,
            "s",
        )
    with bench.clause("HSR 9.8.4") as clause:
        clause.between("from the button to the close relay", closes_s - close_s, 0, 2.2, "s")
        clause.between("and from that until they are locked", platform_locked_s - closes_s, 3, 5, "s")
    with bench.clause("HSR 9.8.5") as clause:
        clause.at_most("from the train to the doors' relay, to open", opens_s - commands[0].sent_s, 2, "s")
        clause.at_most("and to close", closes_s - commands[-1].sent_s, 2, "s")
    with bench.clause("HSR 9.8.7") as clause:
        clause.equal("the relays of this platform", relays.states(lambda bits: bits & 3), [0, OPEN, CLOSE, 0])
        clause.at_least("the first after the command's arrival by", opens_s - commands[0].t, 0, "s")
        others = [trace.platform_relays(station, platform) for station, platform in ((1, 0), (2, 1), (3, 0))]
        clause.equal("those of three other platforms", [series.states(int) for series in others], [[0]] * 3)
    parted_s = trace.said("EmuWheels", "vehicle", "trackside").when(lambda one: one.doors_open)
    together = abs(train_locked_s - platform_locked_s)
    for number in ("8.5", "9.4.2.3", "9.8.1"):
        with bench.clause(f"HSR {number}") as clause:
            clause.at_most("between the locking of the train's doors and the platform's", together, 1.3, "s")
            clause.equal(
                "who worked the platform's",
                [(one["to"], one["by"]) for one in trace.found("platform_doors")],
                [("open", "linkage"), ("close", "linkage")],
            )
    with bench.clause("HSR 9.6.5") as clause:
        platform_s = trace.said("Lineside", "trackside", "vehicle").when(lambda one: one.platform_doors_open)
        clause.at_most(
            "between the parting of the train's doors and the platform's",
            abs(parted_s - platform_s),
            1.1,
            "s",
        )
    with bench.clause("HSR F.3.3.1") as clause:
        clause.between("from the ATO's command until the doors part", parted_s - pulse_s, 1.9, 2.5, "s")
        clause.between(
            "from the close button until locked, less the 3 s of travel",
            train_locked_s - close_s - 3,
            1.8,
            2.7,
            "s",
        )
    with bench.clause("HSR B.3.4.1.5") as clause:
        shown = trace.dmi.at(opens_s + 2)
        clause.equal(
            "with the doors open: the sign, a countdown, and no text but AM's",
            (shown.on_mark, shown.countdown_s is not None, trace.texts()),
            (True, True, ["ATO_ENTERED"]),
        )
    with bench.clause("HSR 11.9.2") as clause:
        fields = ("ato_valid", "open_left", "traction", "brake", "holding_brake", "start_lamp")
        clause.equal(
            "commands that the ATO never gave",
            [name for name in fields if trace.control.states(name) == [0]],
            [],
        )
    with bench.clause("HSR 11.9.3") as clause:
        state = trace.tcms.at(stop_s)
        clause.equal("the formation and the mass", (state.formation, state.mass_tenths_t), (1, 4400))
        clause.equal(
            "the doors, and the presses of the start button",
            (trace.tcms.states("doors_locked", 5), trace.tcms.states("start_button").count(3)),
            ([0xAA, 0, 0xAA], 2),
        )
        clause.equal("the close button", buttons.states("close_left")[:3], [False, True, False])


def _check_departure(bench: Bench, trace: Trace, stop_s: float, pressed_s: float) -> None:
    dmi, control, locked = trace.dmi, trace.control, trace.platform_locked(2, 0)
    due_s = trace.down("RunningPlan").at(stop_s).calls[0].call.departure_s - START_TIME_S
    close_s = trace.said("DoorButtons", "vehicle", "ato").when(lambda one: one.close_left)
    left_s, lamp_s = trace.first_s("departed", stop_s), control.when(lambda one: one.start_lamp, stop_s)
    code_s = dmi.when(lambda one: one.code.name == "UU", stop_s)
    with bench.clause("HSR 9.4.2.1") as clause:
        clause.between(
            "the driver closes the doors before the planned departure by", due_s - close_s, 0, 13, "s"
        )
        clause.at_least(
            "they lock after the button by",
            trace.tcms.when(lambda state: state.doors_locked, stop_s + 3) - close_s,
            3,
            "s",
        )
    with bench.clause("HSR 9.4.2.2") as clause:
        clause.between(
            "10 s after the stop, the countdown less the time to departure",
            dmi.at(stop_s + 10).countdown_s - (due_s - stop_s - 10),
            0,
            1.6,
            "s",
        )
    with bench.clause("HSR B.2.5") as clause:
        counts = dmi.states("countdown_s", stop_s - 5)
        clause.equal(
            "on the move before, at the end of the wait, and on the move after",
            (counts[0], counts[-2], counts[-1]),
            (None, 0, None),
        )
        clause.equal(
            "its steps",
            {a - b for a, b in itertools.pairwise(counts) if isinstance(a, int) and isinstance(b, int)},
            {1},
        )
    with bench.clause("HSR 9.4.2.4") as clause:
        clause.equal("the codes at the platform", dmi.states("code", stop_s, left_s), ["HU", "H", "HU", "UU"])
        clause.at_least(
            "from the locking of the platform doors to the permissive one",
            code_s - locked.when(bool, close_s),
            0,
            "s",
        )
    with bench.clause("HSR 10.5") as clause:
        clause.equal("c: the code while the platform doors are open", dmi.at(close_s).code.name, "H")
        clause.equal(
            "b: the relays follow the TSRS's orders",
            trace.said("DoorOrders", "tsrs1", "tcc2").states(lambda m: [one.to_open for one in m.orders]),
            [[], [True], [False], []],
        )
    with bench.clause("HSR 9.4.2.5") as clause:
        clause.at_least(
            "with that code the authority grows by",
            trace.to_ato.at(code_s + 0.5).end_of_authority_m - trace.to_ato.at(stop_s).end_of_authority_m,
            600,
            "m",
        )
    with bench.clause("HSR 9.4.2.6") as clause:
        clause.between("the lamp begins after the code by", lamp_s - code_s, 0, 1.5, "s")
        clause.equal("and the doors are then locked", trace.tcms.at(lamp_s).doors_locked, 0xAA)
    for number in ("8.1", "9.4.2.7", "B.3.4.1.2"):
        with bench.clause(f"HSR {number}") as clause:
            clause.at_least(
                "changes of the lamp while the train waits for the button",
                len(control.states("start_lamp", lamp_s, pressed_s)),
                6,
            )
            clause.between("from the button to the departure", left_s - pressed_s, 1, 6, "s")
            clause.equal("the mode through the stop", dmi.states("mode", stop_s), ["AM"])
