"""The train's doors when something is out of the ordinary."""

import railbed
from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.hsr.common.line import NEAR, THREE, high_speed
from railbed.conformance.scenarios.hsr.common.trace import FORMATIONS, Trace, word
from railbed.conformance.scenarios.hsr.common.waits import (
    brake_to_a_stand,
    gets_code,
    has_text,
    in_mode,
    passes,
    plan_valid,
    press,
    stands,
    truly,
)


async def _overshoot(line: "railbed.Line", mark_m: float, past_m: float) -> float:
    """The ATO would not miss, so its brake fails at a crawl until the train has rolled on."""
    await truly(line, "near its mark", lambda train: train.head_m > mark_m - 50, 200, step_s=2)
    await truly(line, "slow to a crawl", lambda train: train.speed_mps <= 0.4, 40, step_s=0.1)
    with line.fault("service_brake T1"):
        await truly(
            line, "roll past its mark", lambda one: one.head_m > mark_m + past_m - 0.2, 60, step_s=0.1
        )
    return float((await line.until("stopped", within=10))["t"])


@scenario("HSR 9.6.4 9.6.8 9.6.10 11.8.4 F.3 9.4.2.9 9.4.2.11 9.7.3 9.8.2 10.4 9.8.7", speed=8)
async def hsr_door_switch(bench: Bench) -> None:
    """A late train's driver closes the doors, can reopen them only with the switch at manual, and
    leaves by hand.
    """
    async with high_speed(bench, THREE, settings=NEAR) as line:
        driver = line.driver("T1")
        await plan_valid(line, 60)
        line.dispatcher.retime("T1", "S2", -60)
        stop_s = (await line.until("stopped", within=180))["t"]
        driver.take_over()
        with line.fault("counter U2"):
            await line.sleep(4)
            await press(line, "close_right", then_s=3)
            closed_s = line.now
            await press(line, "close_left", then_s=7)
            spent_s = await press(line, "open_left", then_s=2)
            released_s = await press(line, "open_left", "release", then_s=2)
            driver.set(door_permit="manual")
            manual_s = await press(line, "open_left", then_s=7)
            driver.set(master=-0.5)
            await in_mode(line, "FS", 2)
            driver.dmi("F8")
            by_hand_s = line.now
            await press(line, "close_left", then_s=1)
        await gets_code(line, "UU", 30)
        driver.set(master=0.6)
        left_s = (await line.until("departed", within=5))["t"]
        await line.sleep(8)
        driver.hand_back()
        driver.set(door_permit="manual")
        last_s = (await line.until("stopped", within=150))["t"]
        await line.sleep(2.5)
    trace = Trace(bench, line)
    dmi, tcms, commands = trace.dmi, trace.tcms, trace.up("PlatformDoorCommand")
    with bench.clause("HSR 9.4.2.11") as clause:
        counts = dmi.states("countdown_s", stop_s + 1, stop_s + 6)
        clause.equal("The countdown of a train that came after its departure time", counts, [0])
    with bench.clause("HSR 10.4") as clause:
        listed = trace.registered.where("trains")
        known_s = listed.when(lambda one: one.trains[0].standing.name == "ON_MARK")
        way_out = [route["name"] for route in line.layout["routes"]].index("2-S4-out") + 1
        asked_s = trace.said("RouteRequests", "ctc", "ci2").when(
            lambda one: any(route.number == way_out for route in one.routes)
        )
        clause.within_s(
            "From an overdue train's good stop until its way out is asked for", asked_s - known_s, 3
        )
    with bench.clause("HSR 11.8.4 F.3") as clause:
        clause.true(
            "Under the ATP's permit, the ATO's command opens the doors",
            not tcms.at(stop_s + 2).doors_locked,
        )
        clause.equal(
            "The ATO's commands at this stop",
            trace.pulses.times(lambda side: side != "none", 0, left_s),
            1,
        )
        clause.equal(
            "The doors still permitted once closed",
            trace.permits().states(word, stop_s + 1, released_s),
            ["left"],
        )
        clause.true("Once closed, the open button does not open them", tcms.at(spent_s).doors_locked)
        clause.true(
            "The open button with the release button does not open the closed doors",
            tcms.at(released_s).doors_locked,
        )
        clause.true("With the switch at manual, the open button does", not tcms.at(manual_s).doors_locked)
    with bench.clause("HSR 9.6.8") as clause:
        clause.true("The vehicle reports the switch at manual", tcms.at(manual_s).manual_door_permit)
        clause.true(
            "With the door switch at manual, the driver opens doors that had stayed shut",
            not tcms.at(manual_s).doors_locked,
        )
    with bench.clause("HSR 9.8.2") as clause:
        clause.equal(
            "Commands to the ground for the other side's close button",
            len(commands.during(stop_s + 4, closed_s)),
            0,
        )
        clause.equal(
            "Commands for an open button that opens nothing",
            len(commands.during(closed_s + 4, released_s)),
            0,
        )
        clause.true(
            "The driver's opening of the doors is commanded to the ground",
            commands.always("to_open", released_s, manual_s),
        )
    with bench.clause("HSR 9.4.2.9") as clause:
        clause.equal("Door commands to the ground out of AM", len(commands.during(by_hand_s, left_s)), 0)
        clause.equal(
            "The platform doors' closing in AM, and then out of it",
            trace.platform_door_moves(to="close"),
            ["close by linkage", "close by staff"],
        )
    with bench.clause("HSR 9.8.7") as clause:
        clause.equal(
            "The relay picked once a train has left with no command to close",
            trace.door_relay(2).at(left_s + 6),
            "none",
        )
    with bench.clause("HSR 9.6.4") as clause:
        clause.equal("The doors permitted at a good stop in FS", trace.permits().at(by_hand_s + 1), "left")
    with bench.clause("HSR 9.6.10") as clause:
        clause.equal("The mode in which the driver takes the train on", word(dmi.at(left_s + 5).mode), "FS")
        clause.at_least(
            "The train's speed 8 s after the driver takes it on", trace.kmh(left_s + 8), 5, "km/h"
        )
    with bench.clause("HSR 9.7.3") as clause:
        clause.equal("At a stop with the switch at manual, the mode", word(dmi.at(last_s + 2).mode), "AM")
        clause.equal(
            "The doors permitted at a stop with the switch at manual", trace.permits().at(last_s + 2), "right"
        )
        clause.equal(
            "The doors that the ATO opens at a stop with the switch at manual",
            trace.pulses.states(from_s=left_s),
            ["none"],
        )


@scenario("HSR 8.4 9.7.1 9.7.3 9.8.3 B.2.6.3 B.2.7.1 B.2.8 11.8.4 9.6.6 10.1 A.1", speed=10)
async def hsr_doors_are_withheld(bench: Bench) -> None:
    """A train stops with no passengers; then 0.7 m and 1.2 m past the mark."""
    async with high_speed(bench, (*THREE, 4900, 6200), settings={**NEAR, "fleet.dwell": 8}) as line:
        driver = line.driver("T1")
        line.dispatcher.technical_stop("S2")
        driver.set(open_left=False, release=False)
        first_s = (await line.until("stopped", within=180))["t"]
        driver.set(open_left=True)
        await line.sleep(2)
        driver.set(open_left=False)
        near_s = await _overshoot(line, 3600, 0.7)
        await line.sleep(4.5)
        far_s = await _overshoot(line, 4900, 1.2)
        driver.take_over()
        await line.sleep(1)
        await press(line, "close_left", then_s=3.5)
    trace = Trace(bench, line)
    dmi, permits, pulses = trace.dmi, trace.permits(), trace.pulses
    with bench.clause("HSR 8.4") as clause:
        clause.equal(
            "The doors permitted with no passengers", permits.states(word, first_s, first_s + 5), ["none"]
        )
        clause.true(
            "The DMI says that there are no passengers", has_text("NO_PASSENGERS")(dmi.at(first_s + 2))
        )
    with bench.clause("HSR B.2.7.1") as clause:
        texts = trace.texts(dmi).count("no passengers")
        clause.equal("Texts that there are no passengers, in three stops of which one has none", texts, 1)
    with bench.clause("HSR B.2.8") as clause:
        spoken = dmi.where(lambda one: one.voice.name == "NO_PASSENGERS").states("voice_count")
        clause.equal("Times that the voice says that there are no passengers", len(spoken), 2)
    with bench.clause("HSR 11.8.4") as clause:
        locked = trace.tcms.always("doors_locked", first_s, first_s + 4)
        clause.true("With no permit, the open button alone leaves the doors locked", locked)
    near_m, far_m = (trace.truth(t + 1).head_m - mark_m for mark_m, t in ((3600, near_s), (4900, far_s)))
    with bench.clause("HSR A.1") as clause:
        clause.between(
            "A stop between the ATO's and the ATP's window is past the mark by", near_m, 0.55, 0.95, "m"
        )
        clause.equal(
            "The doors permitted at a stop between the ATO's and the ATP's window",
            permits.states(word, near_s + 1, near_s + 4),
            ["left"],
        )
        clause.equal(
            "The doors that the ATO opens at that stop", pulses.states(word, near_s, near_s + 4), ["none"]
        )
        clause.between("A stop outside both windows is past the mark by", far_m, 1.05, 1.6, "m")
        clause.equal("The doors permitted outside both", permits.states(word, far_s), ["none"])
    with bench.clause("HSR 9.7.3") as clause:
        clause.equal(
            "The doors that the ATO opens with no passengers", pulses.states(to_s=first_s + 10), ["none"]
        )
        clause.equal(f"The mode {near_m:.1f} m past the mark", word(dmi.at(near_s + 3).mode), "AM")
        clause.equal(
            f"The doors that the ATO opens {near_m:.1f} m past the mark",
            pulses.states(word, near_s, near_s + 4),
            ["none"],
        )
    with bench.clause("HSR 9.7.1") as clause:
        clause.equal(
            f"The doors permitted {far_m:.1f} m past the mark", permits.states(word, far_s), ["none"]
        )
        clause.equal(
            "The doors permitted with no passengers", permits.states(word, first_s, first_s + 5), ["none"]
        )
    with bench.clause("HSR 9.6.6") as clause:
        clause.equal(
            f"The doors permitted at a stand {far_m:.1f} m past the mark",
            permits.states(word, far_s),
            ["none"],
        )
    with bench.clause("HSR B.2.6.3") as clause:
        clause.true("Outside the ATP's window the sign of a good stop is off", dmi.never("on_mark", far_s))
    with bench.clause("HSR 9.8.3") as clause:
        commands = trace.up("PlatformDoorCommand").during(far_s)
        clause.equal("Door commands to the ground from a train that is off the mark", len(commands), 0)
    with bench.clause("HSR 10.1") as clause:
        told = trace.to_ato
        clause.equal(
            "Inside the stopping window the ATP tells the ATO", word(told.at(near_s + 2).standing), "on mark"
        )
        clause.equal(
            "Outside the stopping window the ATP tells the ATO", word(told.at(far_s + 2).standing), "off mark"
        )


@scenario("HSR 9.6.6 9.7.1", speed=8)
async def hsr_stop_short_of_the_mark(bench: Bench) -> None:
    """The driver stops the train a few metres short of the mark."""
    async with high_speed(bench, THREE, settings=NEAR) as line:
        await truly(line, "near its mark", lambda train: train.head_m > 2250, 200, step_s=2)
        await truly(line, "slow down", lambda train: train.speed_mps <= 4, 40, step_s=0.1)
        stop_s = await brake_to_a_stand(line, 10)
        await line.sleep(2)
    trace = Trace(bench, line)
    with bench.clause("HSR 9.6.6 9.7.1") as clause:
        clause.between(
            "The train stands short of the mark by", 2300 - trace.truth(stop_s).head_m, 1.05, 10, "m"
        )
        clause.equal("The doors permitted short of the mark", trace.permits().states(), ["none"])


@scenario("HSR 9.7.3", speed=8)
async def hsr_stop_where_it_was_to_pass(bench: Bench) -> None:
    """A train's plan is changed to passing as it comes to its mark, and its starting signal stays at stop."""
    async with high_speed(bench, THREE, settings=NEAR, faults=["counter U2"]) as line:
        await truly(line, "near its mark", lambda train: train.head_m > 2250, 200, step_s=2)
        await truly(line, "slow to a crawl", lambda train: train.speed_mps <= 1, 40, step_s=0.1)
        line.driver("T1").take_over()
        line.dispatcher.skip("S2")
        stop_s = await stands(line, 20)
        await line.sleep(4)
    trace = Trace(bench, line)
    with bench.clause("HSR 9.7.3") as clause:
        calls = trace.down("RunningPlan").at(stop_s).calls
        callings = [word(one.call.calling) for one in calls if one.call.station == 2]
        clause.equal("At the stop, the plan for this station is that the train", callings, ["passes"])
        clause.between(
            "It stops there all the same, off the mark by", trace.truth(stop_s).head_m - 2300, -0.5, 0.5, "m"
        )
        clause.equal("The mode at that stop", trace.dmi.states("mode", stop_s), ["AM"])
        clause.equal("The doors that the ATO opens where it was to pass", trace.pulses.states(), ["none"])


@scenario("HSR 9.4.2.9 9.7.2", speed=8)
async def hsr_stop_by_hand(bench: Bench) -> None:
    """The driver makes the stop in FS and leaves the doors shut, and enters AM for the departure."""
    async with high_speed(bench, THREE, settings={**NEAR, "fleet.dwell": 15}) as line:
        driver = line.driver("T1")
        await passes(line, 2100, 120)
        driver.set(master=-0.1, start=False, open_left=False, release=False)
        await in_mode(line, "FS", 2)
        driver.hand_back("master")
        stop_s = (await line.until("stopped", within=90))["t"]
        driver.take_over()
        await gets_code(line, "UU", 70)
        driver.hand_back("start")
        await press(line, "start", then_s=6)
    trace = Trace(bench, line)
    with bench.clause("HSR 9.7.2") as clause:
        clause.equal("At a good stop by hand, the doors permitted", trace.permits().at(stop_s + 2), "left")
        clause.equal(
            "The modes from the stop to the departure", trace.dmi.states("mode", stop_s), ["FS", "AM"]
        )
        clause.equal(
            "The doors that the ATO opens, in FS or on entering AM to leave", trace.pulses.states(), ["none"]
        )
    with bench.clause("HSR 9.4.2.9") as clause:
        clause.equal(
            "Door commands to the ground at a stop made in FS", len(trace.up("PlatformDoorCommand")), 0
        )


@scenario("HSR 5.9 9.7.1 9.7.3 11.6.2", speed=10)
async def hsr_formations_and_sides(bench: Bench) -> None:
    """Trains of 8+8, 16 and 17 cars call at platforms on their right, and one of 8 between two platforms."""
    long = {"cars": 16, "length_m": 403}
    trains = {
        "T1": {**long, "coupled": True, "start_m": 2010},
        "T2": {**long, "start_m": 3810},
        "T3": {"cars": 17, "length_m": 428, "start_m": 5610},
    }
    settings: dict[str, object] = {
        f"trains.{name}.{key}": value for name, figures in trains.items() for key, value in figures.items()
    }
    settings["ctcs.platform_side"] = "inner"
    async with high_speed(bench, (1000, 2800, 4600, 6400), trains=3, settings=settings) as line:
        for _ in trains:
            await line.until("platform_doors", to="open", within=260)
        await line.sleep(1)
    right = Trace(bench, line)
    async with high_speed(bench, settings={**NEAR, "ctcs.platform_side": "both"}) as line:
        stop_s = (await line.until("stopped", within=180))["t"]
        await line.until("platform_doors", to="open", within=10)
    both = Trace(bench, line)
    calls = (
        ("8 cars", both, "T1", 2),
        ("8+8 cars", right, "T1", 2),
        ("16 cars", right, "T2", 3),
        ("17 cars", right, "T3", 4),
    )
    with bench.clause("HSR 5.9") as clause:
        for cars, trace, train, station in calls:
            state = trace.said("TcmsState", f"{train}.vehicle", f"{train}.ato").last.message
            clause.equal(f"A train of {cars} reports itself as", FORMATIONS.get(state.formation), cars)
            linked = trace.found("platform_doors", station=f"S{station}", by="linkage")
            clause.equal(
                "The linkage opens the platform's doors for",
                [FORMATIONS[one["formation"]] for one in linked],
                [cars],
            )
    with bench.clause("HSR 11.6.2") as clause:
        for cars, trace, _, station in calls:
            picked = {trace.formation_relay(station, platform).last.message for platform in (0, 1)} - {"none"}
            clause.equal(f"The formation relay picked for a train of {cars}", picked, {cars})
    with bench.clause("HSR 9.7.1") as clause:
        clause.equal("The doors permitted at a platform on the right", right.permits().last.message, "right")
        clause.equal(
            "The doors permitted between two platforms",
            both.permits().states(word, stop_s + 1, stop_s + 3),
            ["both"],
        )
    with bench.clause("HSR 9.7.3") as clause:
        clause.equal("The doors that the ATO opens with both sides permitted", both.pulses.states(), ["none"])
