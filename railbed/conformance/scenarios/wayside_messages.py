"""What the ATS, a train, a zone controller and an interlocking tell each other, held against the truth."""

from railbed.conformance.bench import Bench, Clause, Sample
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios._series import at, first_s, in_turn
from railbed.conformance.scenarios._wayside import Heard, Watch, top_kmh
from railbed.nodes.messages import wayside, wires
from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.track_data import Aspect, Lie


def _motion(clause: Clause, item: str, sent: list[Heard], samples: list[Sample]) -> None:
    # A report is a cycle or two old when it leaves, in which a train gains up to 2 km/h.
    error_mps = max(abs(one.speed_cmps / 100 - at(samples, t - 0.2).speed_mps) for t, one in sent)
    clause.at_most(f"{item}) worst error of the speed", error_mps * 3.6, 2, "km/h")
    clause.equal(f"{item}) directions, up being 1", in_turn(one.direction for _, one in sent), [1, -1])


def _levels(sent: list[Heard]) -> list[object]:
    """A mode that lasts for less than a period may be missed, so only the first and the last count."""
    return [(one.level.name, one.mode.name) for one in (sent[0].message, sent[-1].message)]


def _standing(clause: Clause, item: str, sent: list[Heard], samples: list[Sample], stopped_s: float) -> None:
    said = [t for t, one in sent if one.standing.name == "ON_MARK"]
    clause.between(
        f"{item}) from the stop until it says it stands on the mark", first_s(said) - stopped_s, 0, 4, "s"
    )
    clause.at_most(
        f"{item}) fastest while it says so", top_kmh(at(samples, t - 0.5) for t in said), 1, "km/h"
    )


@scenario(
    "ATP 4.7", "ATP 7.4.1", "ATP 7.7.2", "ATP 8.3.5", "ATP 8.4.4", "ATP 8.4.5", "ATP 8.5.4", "ATP 8.5.5"
)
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
            clause.at_most("b) error of a short train's stop", abs(stopped["error_m"]), 0.5, "m")
            back = [one for t, one in reports if turned["t"] + 1 < t < parted_s]
            ways = {(one.direction, one.length_cm / 100, one.level.name) for one in back}
            clause.equal(
                "b) direction, length and level after it changed ends", sorted(ways), [(-1, length_m, "CBTC")]
            )
            clause.at_least("b) it ran the other way for", turned["at_m"] - samples[-1].head_m, 5, "m")
        with bench.clause("ATP 7.4.1") as clause:
            clause.equal(
                "a) directions of the authority", in_turn(one.message.direction for one in given), [1, -1]
            )
            lies = {points.lie for points in beyond[0].message.points}
            clause.equal("b) lie of the points in the authority over the crossover", lies, {Lie.REVERSE})
            buffer_m = watch.named("segments", "D1.turnback")["high_m"]
            clause.between(
                "g) it ends before the buffer by", buffer_m - max(g.end_m for g in beyond), 0, 5, "m"
            )
        with bench.clause("ATP 7.7.2") as clause:
            clause.between(
                "from a route opening until the authority enters it", beyond[0].t - opened_s, 0, 1, "s"
            )
        with bench.clause("ATP 8.3.5") as clause:
            statuses = [one for one in watch.heard("TrainStatus", "T1.atp", "ats") if one.message.located]
            _motion(clause, "b", statuses, samples)
            clause.equal(
                "c) level and mode, first and last",
                _levels(statuses),
                [("INTERLOCKING", "RM"), ("CBTC", "AM")],
            )
            clause.equal(
                "d) doors open, in turn", in_turn(one.doors_open for _, one in statuses), [False, True, False]
            )
            open_s = first_s(t for t, one in statuses if one.doors_open)
            clause.between(
                "d) said to be open, after the stop by",
                open_s - stopped["t"],
                0,
                departed["t"] - stopped["t"],
                "s",
            )
            _standing(clause, "e", statuses, samples, stopped["t"])
        with bench.clause("ATP 8.4.4") as clause:
            # Standing, so that a report's age does not count.
            report, truth = (
                [one for t, one in reports if t < departed["t"] - 1][-1],
                at(samples, departed["t"] - 1),
            )
            envelope = report.envelope
            for end, true_m, least, most in (
                ("head", truth.head_m, envelope.min_front, envelope.max_front),
                ("tail", truth.tail_m, envelope.min_rear, envelope.max_rear),
            ):
                clause.between(
                    f"b) the true {end}, against the reported bounds",
                    true_m,
                    watch.chainage_m(least),
                    watch.chainage_m(most),
                    "m",
                )
            clause.at_most(
                "b) width of those bounds",
                watch.chainage_m(envelope.max_front) - watch.chainage_m(envelope.min_front),
                3,
                "m",
            )
            _motion(clause, "c", reports, samples)
            _standing(clause, "d", reports, samples, stopped["t"])
            clause.equal(
                "e) level and mode, first and last",
                _levels(reports),
                [("INTERLOCKING", "RM"), ("CBTC", "AM")],
            )
            clause.between(
                "f) from the loss of integrity until it is reported",
                first_s(t for t, one in reports if not one.complete) - parted_s,
                0,
                1,
                "s",
            )
            clause.equal(
                "g) turnback lamp, in turn",
                in_turn(one.turnback_lamp.name for _, one in reports)[:3],
                ["OFF", "FLASHING", "ON"],
            )
        with bench.clause("ATP 8.4.5") as clause:
            arriving = [one for one in given if one.t < stopped["t"]][-1]
            clause.equal(
                "b) the authority into the platform ends at its signal, in m",
                arriving.obstacle_m,
                signal["at_m"],
            )
            pressed_s = first_s(one.t for one in given if one.message.turnback_button)
            clause.between(
                "d) from the turnback button until the train is told", pressed_s - held_s, 0, 1.5, "s"
            )
        with bench.clause("ATP 8.5.4") as clause:
            first, points = watch.index("sections", "U8"), watch.index("points", "P1")
            occupied_s = first_s(t for t, state in states if state.sections[first] & wayside.OCCUPIED)
            clause.between(
                "b) from entering a section until it shows occupied", occupied_s - passed_s, -0.2, 1.5, "s"
            )
            pressed_s = first_s(t for t, state in states if state.platforms[platform] & wires.TURNBACK_BUTTON)
            clause.between("c) from the turnback button until it is reported", pressed_s - held_s, 0, 1, "s")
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
                    "overlap locked",
                    (bool(s.signals[at_signal] & wayside.OVERLAP_LOCKED) for s in during),
                    [True, False],
                ),
            ):
                clause.equal(f"f) {what}, in turn", in_turn(seen), expected)
            clause.equal(
                "f) points, in turn",
                in_turn(Lie(s.points[points]).name for s in during)[:3],
                ["NORMAL", "UNDETECTED", "REVERSE"],
            )
            locked = [
                bool(s.sections[first] & wayside.LOCKED[1]) for t, s in states if opened_s <= t < turned["t"]
            ]
            clause.equal("f) the route's first section locked, in turn", in_turn(locked), [True, False])
        with bench.clause("ATP 8.5.5") as clause:

            def flagged(flag: int) -> list[float]:
                return [t for t, state in zone if state.signals[at_signal] & flag]

            near = flagged(wayside.CBTC_APPROACHING)
            clause.at_least(
                "b) a CBTC train is said to approach, before it passes by", passed_s - first_s(near), 20, "s"
            )
            clause.between("b) and no longer, after it has by", near[-1] - passed_s, -0.2, 2, "s")
            logical = in_turn(bool(state.sections[first] & wayside.TRAIN_REPORTED) for _, state in zone)
            clause.equal("c) a train reported in the section beyond, in turn", logical, [False, True, False])
            clause.between(
                "d) from the stop until it is said to stand",
                first_s(flagged(wayside.STANDING)) - stopped["t"],
                0,
                4,
                "s",
            )
            clause.between(
                "e) from passing the signal until that is said",
                first_s(flagged(wayside.CROSSING)) - passed_s,
                -0.2,
                2,
                "s",
            )
            lit_s = first_s(t for t, state in zone if state.turnbacks[platform])
            clause.between("f) from the turnback button until the lamp is lit", lit_s - held_s, 0, 3, "s")


@scenario("ATP 7.7.8", "ATP 8.3.4")
async def skip_and_hold(bench: Bench) -> None:
    """A train is told to run slower and to skip a station. It is held at the next as it runs in."""
    percent, dwell_s = 70, 8
    async with bench.launch((0, 250, 500, 750), limits=((0, 60),)) as line:
        watch, dispatcher = Watch(line), line.dispatcher
        stops = {s["station"]: s for s in watch.layout["stops"] if s["direction"] == 1 and s["platform"]}
        terminus = next(s for s in watch.layout["stops"] if s["direction"] == 1 and s["turns_back"])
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
            clause.equal("emergency brakings", watch.brakings("T1"), 0)
            given = watch.authorities("T1", hold_s - 2)
            clause.at_least(
                "before the hold, the authority reached", given[0].obstacle_m, signal["at_m"] + 100, "m"
            )
            during_m = max(one.obstacle_m for one in given if hold_s + 1.5 < one.t < held.t)
            clause.at_most("during it, against the starting signal", during_m, signal["at_m"], "m")
            clause.between("from lifting it until the train left", departed["t"] - held.t, 0, 12, "s")
        with bench.clause("ATP 8.3.4") as clause:
            clause.equal(
                "b) service and trip numbers",
                in_turn((one.service, one.trip) for _, one in commands),
                [(1, 101)],
            )
            clause.equal(
                "c) destination: the stop beyond S4",
                {one.destination for _, one in commands},
                {str(terminus["id"])},
            )
            names = {stop["id"]: station for station, stop in stops.items()}
            clause.equal(
                "d) next stops", in_turn(names.get(one.next_stop) for _, one in commands)[-2:], ["S3", "S4"]
            )
            skipped = {one.skipped_platform for _, one in commands if one.skip}
            clause.equal("e) platform to skip", skipped, {stops["S2"]["platform"]})
            clause.equal("e) first station stopped at", stopped["station"], "S3")
            clause.equal("e) run level, in %", commands[-1].message.run_level, percent)
            clause.between("e) top speed, on a line for 60", top_kmh(samples), 30, 60 * percent / 100, "km/h")
            dwells_s = {one.dwell_s for _, one in commands if one.arrival_platform == stops["S3"]["platform"]}
            clause.equal("e) dwell at S3, in s", dwells_s, {dwell_s})
            clause.at_least("e) held beyond that dwell for", departed["t"] - stopped["t"] - dwell_s, 8, "s")
