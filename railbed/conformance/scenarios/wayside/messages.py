"""What the ATS, a train, a zone controller and an interlocking tell each other, held against the truth."""

from collections.abc import Iterable

from railbed.conformance.bench import Bench, Clause, Sample
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.motion import top_kmh
from railbed.conformance.scenarios.common.places import find
from railbed.conformance.scenarios.common.series import Heard, at, first, first_s, in_turn, last, most
from railbed.conformance.scenarios.common.wayside import Watch, directions
from railbed.nodes.messages import wayside, wires
from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.track.data import Aspect, Lie


def _motion(clause: Clause, sent: list[Heard], samples: list[Sample]) -> None:
    # A report is a cycle or two old when it leaves, in which a train gains up to 2 km/h.
    error_mps = most(abs(one.speed_cmps / 100 - at(samples, t - 0.2).speed_mps) for t, one in sent)
    clause.at_most("worst error of the speed sent", error_mps * 3.6, 2, "km/h")
    clause.equal("directions sent through a turnback", directions(one for _, one in sent), ["up", "down"])


def _levels(clause: Clause, sent: list[Heard]) -> None:
    """A mode that lasts for less than a period may be missed, so only the first and the last count."""
    for which, pick, expected in (("first", first, "INTERLOCKING RM"), ("last", last, "CBTC AM")):
        one = pick(sent, "a report of the train").message
        clause.equal(f"{which} level and mode sent", f"{one.level.name} {one.mode.name}", expected)


def _standing(clause: Clause, sent: list[Heard], samples: list[Sample], stopped_s: float) -> None:
    said = [t for t, one in sent if one.standing.name == "ON_MARK"]
    clause.within_s(
        "from the stop until the train says that it stands on the mark", first_s(said) - stopped_s, 4
    )
    clause.at_most(
        "the train's top speed while it says that it stands on the mark",
        top_kmh(at(samples, t - 0.5) for t in said),
        1,
        "km/h",
    )


def _in_words(flags: Iterable[object], when_set: str, when_clear: str) -> list[str]:
    return in_turn(when_set if flag else when_clear for flag in flags)


@scenario("ATP 4.7 7.4.1 7.7.2 8.3.5 8.4.4 8.4.5 8.5.4 8.5.5")
async def messages_at_a_terminus(bench: Bench) -> None:
    """A four-car train runs into a terminus, turns back unattended behind it, and then loses its
    integrity.
    """
    length_m = 80.0
    settings = {"trains.T1.start_m": 600, "trains.T1.length_m": length_m, "trains.T1.cars": 4}
    async with bench.launch(settings=settings) as line:
        watch = Watch(line)
        stopped = await line.until("stopped", train="T1", within=60)
        departed = await line.until("departed", train="T1", within=60)
        turned = await line.until("turned_back", train="T1", within=90)
        await line.until("started", train="T1", within=30)
        await line.sleep(5)
        parted_s = await watch.fault("wire T1 line=complete")
        await line.sleep(1.5)

        samples, given = bench.samples(line), watch.authorities("T1")
        reports = watch.heard("PositionReport", "T1.atp", "zc1")
        states = watch.heard("InterlockingStatus", "ci1", "zc1")
        zone = watch.heard("ZoneStatus", "zc1", "ci1")
        signal, route = watch.named("signals", "SU3"), watch.index("routes", "SU3-D1")
        at_signal, platform = signal["id"] - 1, 1
        passed_s = first_s(sample.t for sample in samples if sample.head_m > signal["at_m"])
        opened_s = first_s(t for t, state in states if state.routes[route] == RouteState.OPEN)
        beyond = [one for one in given if one.obstacle_m > signal["at_m"] and one.message.direction == 1]
        held_s = first_s(
            p.t
            for p in line.capture.stream(
                message="Wheels", since=stopped["t"], where=lambda p: p["Wheels"].turnback_button
            )
        )

        with bench.clause("ATP 4.7") as clause:
            clause.at_most("error of a short train's stop", abs(stopped["error_m"]), 0.5, "m")
            back = [one for t, one in reports if turned["t"] + 1 < t < parted_s]
            clause.equal("a short train's direction after changing ends", directions(back), ["down"])
            clause.equal(
                "the short train's length after changing ends, in m",
                {one.length_cm / 100 for one in back},
                {length_m},
            )
            clause.equal(
                "the short train's level after changing ends", {one.level.name for one in back}, {"CBTC"}
            )
            clause.at_least("the train ran the other way for", turned["at_m"] - samples[-1].head_m, 5, "m")
        with bench.clause("ATP 7.4.1") as clause:
            clause.equal(
                "directions of the authority through a turnback",
                directions(one.message for one in given),
                ["up", "down"],
            )
            lies = {points.lie for points in first(beyond, "an authority over the crossover").message.points}
            clause.equal("lie of the points in the authority over the crossover", lies, {Lie.REVERSE})
            buffer_m = watch.named("segments", "D1.turnback")["high_m"]
            clause.between(
                "the authority ends before a buffer stop by",
                buffer_m - most(g.end_m for g in beyond),
                0,
                5,
                "m",
            )
        with bench.clause("ATP 7.7.2") as clause:
            clause.within_s("from a route opening until the authority enters it", beyond[0].t - opened_s, 1)
        with bench.clause("ATP 8.3.5") as clause:
            statuses = [one for one in watch.heard("TrainStatus", "T1.atp", "ats") if one.message.located]
            _motion(clause, statuses, samples)
            _levels(clause, statuses)
            clause.equal(
                "state of the doors sent through a call",
                _in_words((one.doors_open for _, one in statuses), "open", "locked"),
                ["locked", "open", "locked"],
            )
            open_s = first_s(t for t, one in statuses if one.doors_open)
            clause.within_s(
                "from the stop until the doors are said to be open",
                open_s - stopped["t"],
                departed["t"] - stopped["t"],
            )
            _standing(clause, statuses, samples, stopped["t"])
        with bench.clause("ATP 8.4.4") as clause:
            # Standing, so that a report's age does not count.
            report, truth = (
                last((one for t, one in reports if t < departed["t"] - 1), "a position report"),
                at(samples, departed["t"] - 1),
            )
            envelope = report.envelope
            for end, true_m, low, high in (
                ("head", truth.head_m, envelope.min_front, envelope.max_front),
                ("tail", truth.tail_m, envelope.min_rear, envelope.max_rear),
            ):
                clause.between(
                    f"the true {end}, against the reported bounds",
                    true_m,
                    watch.chainage_m(low),
                    watch.chainage_m(high),
                    "m",
                )
            clause.at_most(
                "width of the front's reported bounds",
                watch.chainage_m(envelope.max_front) - watch.chainage_m(envelope.min_front),
                3,
                "m",
            )
            _motion(clause, reports, samples)
            _standing(clause, reports, samples, stopped["t"])
            _levels(clause, reports)
            clause.within_s(
                "from the loss of integrity until it is reported",
                first_s(t for t, one in reports if not one.complete) - parted_s,
                1,
            )
            clause.equal(
                "states of the turnback lamp that are sent",
                in_turn(one.turnback_lamp.name for _, one in reports)[:3],
                ["OFF", "FLASHING", "ON"],
            )
        with bench.clause("ATP 8.4.5") as clause:
            arriving = last((one for one in given if one.t < stopped["t"]), "an authority into the platform")
            clause.equal(
                "the authority into the platform ends at its signal, in m",
                arriving.obstacle_m,
                signal["at_m"],
            )
            pressed_s = first_s(one.t for one in given if one.message.turnback_button)
            clause.within_s("from the turnback button until the train is told", pressed_s - held_s, 1.5)
        with bench.clause("ATP 8.5.4") as clause:
            section, points = watch.index("sections", "U8"), watch.index("points", "P1")
            occupied_s = first_s(t for t, state in states if state.sections[section] & wayside.OCCUPIED)
            clause.between(
                "from entering a section until it shows occupied", occupied_s - passed_s, -0.2, 1.5, "s"
            )
            pressed_s = first_s(t for t, state in states if state.platforms[platform] & wires.TURNBACK_BUTTON)
            clause.within_s("from the turnback button until it is reported", pressed_s - held_s, 1)
            during = [state for t, state in states if stopped["t"] - 1 < t < turned["t"]]
            for what, seen, expected in (
                (
                    "route",
                    (RouteState(s.routes[route]).name for s in during),
                    ["FREE", "SETTING", "OPEN", "IN_USE", "FREE"],
                ),
                (
                    "signal",
                    (Aspect(s.signals[at_signal] & wires.ASPECT_MASK).name for s in during),
                    ["STOP", "DARK", "STOP"],
                ),
                (
                    "overlap",
                    _in_words(
                        (s.signals[at_signal] & wayside.OVERLAP_LOCKED for s in during), "locked", "free"
                    ),
                    ["locked", "free"],
                ),
            ):
                clause.equal(f"states reported of the {what} at a turnback", in_turn(seen), expected)
            clause.equal(
                "lies reported of the points at a turnback",
                in_turn(Lie(s.points[points]).name for s in during)[:3],
                ["NORMAL", "UNDETECTED", "REVERSE"],
            )
            locked = [
                bool(s.sections[section] & wayside.LOCKED[1])
                for t, s in states
                if opened_s <= t < turned["t"]
            ]
            clause.equal(
                "states reported of the route's first section",
                _in_words(locked, "locked", "free"),
                ["locked", "free"],
            )
        with bench.clause("ATP 8.5.5") as clause:

            def flagged(flag: int) -> list[float]:
                return [t for t, state in zone if state.signals[at_signal] & flag]

            near = flagged(wayside.CBTC_APPROACHING)
            clause.at_least(
                "a CBTC train is said to approach a signal before it passes by",
                passed_s - first_s(near),
                20,
                "s",
            )
            clause.between(
                "a train is last said to approach a signal after it has passed by",
                most(near) - passed_s,
                -0.2,
                2,
                "s",
            )
            logical = _in_words(
                (s.sections[section] & wayside.TRAIN_REPORTED for _, s in zone), "train", "empty"
            )
            clause.equal(
                "what the section beyond the signal is said to hold", logical, ["empty", "train", "empty"]
            )
            clause.within_s(
                "from the stop until the train is said to stand",
                first_s(flagged(wayside.STANDING)) - stopped["t"],
                4,
            )
            clause.between(
                "from passing the signal until the interlocking is told",
                first_s(flagged(wayside.CROSSING)) - passed_s,
                -0.2,
                2,
                "s",
            )
            lit_s = first_s(t for t, state in zone if state.turnbacks[platform])
            clause.within_s("from the turnback button until the lamp is lit", lit_s - held_s, 3)


@scenario("ATP 7.7.8 8.3.4")
async def skip_and_hold(bench: Bench) -> None:
    """A train is told to run slower and to skip a station. It is held at the next as it runs in."""
    percent, dwell_s = 70, 8
    async with bench.launch((0, 250, 500, 750), limits=((0, 60),)) as line:
        watch, dispatcher = Watch(line), line.dispatcher
        stops = {s["station"]: s for s in watch.layout["stops"] if s["direction"] == 1 and s["platform"]}
        terminus = find(watch.layout, "stops", direction=1, turns_back=True)
        signal = watch.named("signals", "SU4")
        dispatcher.skip("S2", "up")
        dispatcher.dwell("S3", dwell_s, "up")
        dispatcher.run_level("T1", percent)
        await watch.passes("T1", 390)
        dispatcher.hold("S3", "up")
        stopped = await line.until("stopped", train="T1", within=40)
        await line.sleep(dwell_s + 9)
        held = line.train("T1")
        dispatcher.hold("S3", "up", on=False)
        departed = await line.until("departed", train="T1", within=20)
        await line.sleep(2)

        commands, samples = watch.heard("AtsCommand", "ats", "T1.atp"), bench.samples(line)
        hold_s = first_s(
            t for t, one in commands if one.hold and one.held_platform == stops["S3"]["platform"]
        )
        with bench.clause("ATP 7.7.8") as clause:
            clause.at_least("speed when the hold was set", at(samples, hold_s).speed_mps * 3.6, 10, "km/h")
            clause.at_most("error of the stop", abs(stopped["error_m"]), 0.5, "m")
            clause.equal("emergency brakings on the run", watch.brakings("T1"), 0)
            given = watch.authorities("T1", hold_s - 2)
            clause.at_least(
                "before the hold, the authority reached",
                first(given, "an authority").obstacle_m,
                signal["at_m"] + 100,
                "m",
            )
            during_m = most(one.obstacle_m for one in given if hold_s + 1.5 < one.t < held.t)
            clause.at_most("during the hold, the authority reached", during_m, signal["at_m"], "m")
            clause.within_s("from lifting the hold until the train left", departed["t"] - held.t, 12)
        with bench.clause("ATP 8.3.4") as clause:
            clause.equal("service number sent", {one.service for _, one in commands}, {1})
            clause.equal("trip number sent", {one.trip for _, one in commands}, {101})
            clause.equal(
                "destination sent, as the number of the turnback stop",
                {one.destination for _, one in commands},
                {str(terminus["id"])},
            )
            names = {stop["id"]: station for station, stop in stops.items()}
            clause.equal(
                "next stations sent",
                in_turn(names.get(one.next_stop) for _, one in commands)[-2:],
                ["S3", "S4"],
            )
            skipped = {one.skipped_platform for _, one in commands if one.skip}
            clause.equal("number of the platform to skip", skipped, {stops["S2"]["platform"]})
            clause.equal("with S2 skipped, the first station stopped at", stopped["station"], "S3")
            clause.equal(
                "run level sent, in %", last(commands, "a command of the ATS").message.run_level, percent
            )
            clause.between(
                "top speed at that level, on a line for 60 km/h",
                top_kmh(samples),
                30,
                60 * percent / 100,
                "km/h",
            )
            dwells_s = {one.dwell_s for _, one in commands if one.arrival_platform == stops["S3"]["platform"]}
            clause.equal("dwell sent for S3, in s", dwells_s, {dwell_s})
            clause.at_least(
                "the train was held beyond that dwell for", departed["t"] - stopped["t"] - dwell_s, 8, "s"
            )
