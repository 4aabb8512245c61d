"""Every message of a train's round trip, field by field against the map and the truth."""

from collections.abc import Callable, Iterator
from typing import Any

from railbed.conformance.bench import Bench, Clause, Sample
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.moment import COMMAND_S, ROUTE_S, after
from railbed.conformance.scenarios.common.motion import top_kmh
from railbed.conformance.scenarios.common.series import Heard, at, first_s, in_turn, least, mean, most, steps
from railbed.conformance.scenarios.common.wayside import Given, Watch, standing
from railbed.nodes.messages import wayside, wires
from railbed.nodes.messages.vobc_ci import door_code

# The oldest that the facts behind a message may be.
_AGE_S = 1.0


def _never(clause: Clause, what: str, times_s: Iterator[float]) -> None:
    clause.equal(f"messages {what}", sum(1 for _ in times_s), 0)


def _recent(heard: list[Heard], t: float) -> list[Any]:
    return [message for sent_s, message in heard if t - _AGE_S <= sent_s <= t]


def _check_authorities(clause: Clause, watch: Watch, samples: list[Sample], field: list[Heard]) -> None:
    given, layout = watch.authorities("T1"), watch.layout
    segments = {segment["id"]: segment for segment in layout["segments"]}

    def covers(one: Given, low_m: float, high_m: float) -> bool:
        ends_m = sorted((watch.chainage_m(one.message.start), one.end_m))
        return ends_m[0] < high_m and low_m < ends_m[1]

    def platforms(one: Given) -> list[int]:
        return [
            platform["id"]
            for platform in layout["platforms"]
            if platform["direction"] == one.message.direction
            and covers(one, platform["low_m"], platform["high_m"])
        ]

    def names_next_signal(one: Given) -> bool:
        sign = one.message.direction
        heads_m = (at(samples, one.t - _AGE_S).head_m, at(samples, one.t).head_m + 5 * sign)
        signals = sorted(
            (s for s in layout["signals"] if s["direction"] == sign and sign * (one.end_m - s["at_m"]) >= 0),
            key=lambda s: sign * s["at_m"],
        )
        return any(
            one.message.signal == next((s["id"] for s in signals if sign * (s["at_m"] - head_m) >= 0), 0)
            for head_m in heads_m
        )

    def says_if_it_may_be_passed(one: Given) -> bool:
        if not one.message.signal:
            return one.message.signal_proceed is None
        signal_m = layout["signals"][one.message.signal - 1]["at_m"]
        return bool(one.message.signal_proceed == (one.obstacle_m != signal_m))

    clause.at_least("authorities sent on the trip", len(given), 100)
    for what, holds in (
        (
            "list other platforms' doors than those on their way",
            lambda g: [d.platform for d in g.message.platform_doors] == platforms(g),
        ),
        (
            "list other stop buttons than those on their way",
            lambda g: [b.button for b in g.message.stop_buttons] == platforms(g),
        ),
        ("name another signal than the next", names_next_signal),
        ("say wrongly whether that signal may be passed", says_if_it_may_be_passed),
        (
            "order the emergency brake, or ask for a guarantee",
            lambda g: (
                not (g.message.emergency_brake or g.message.guarantee_requested or g.message.guarantee_number)
            ),
        ),
        ("name a next zone on a line of one", lambda g: not (g.message.next_zc or g.message.zc_delay_ms)),
        (
            "give points a lie that they did not have",
            lambda g: all(
                any(f.points[p.points - 1] == p.lie for f in _recent(field, g.t)) for p in g.message.points
            ),
        ),
        (
            "call a turnback button pressed that was not",
            lambda g: (
                not g.message.turnback_button
                or any(bits & wires.TURNBACK_BUTTON for f in _recent(field, g.t) for bits in f.platforms)
            ),
        ),
        (
            "put the obstacle off its segment",
            lambda g: g.obstacle_m <= segments[g.message.obstacle.segment]["high_m"],
        ),
        (
            "call an overlap valid or not against their own two ends",
            lambda g: bool(g.message.overlap_valid) == (g.end_m != g.obstacle_m),
        ),
    ):
        clause.equal(f"authorities that {what}", sum(not holds(one) for one in given), 0)


def _check_zone_status(clause: Clause, watch: Watch, samples: list[Sample], field: list[Heard]) -> None:
    statuses, signals = watch.heard("ZoneStatus", "zc1", "ci1", 4), watch.layout["signals"]
    reports = watch.heard("PositionReport", "T1.atp", "zc1")

    def flagged(flag: int) -> Iterator[tuple[float, float]]:
        """(time, how far the head is past the signal)"""
        for t, status in statuses:
            for signal, bits in zip(signals, status.signals, strict=True):
                if bits & flag:
                    yield t, signal["direction"] * (at(samples, t).head_m - signal["at_m"])

    clause.at_most(
        "furthest past a signal that a train is said to approach",
        most(m for _, m in flagged(wayside.CBTC_APPROACHING)),
        10,
        "m",
    )
    clause.at_least(
        "least that a train is past a signal that it is said to cross",
        least(m for _, m in flagged(wayside.CROSSING)),
        0,
        "m",
    )
    clause.at_least(
        "furthest from a signal that it is said to stand at",
        least(m for _, m in flagged(wayside.STANDING)),
        -45,
        "m",
    )
    _never(
        clause,
        "that say that a train can stop, with no route cancelled",
        (t for t, _ in flagged(wayside.CAN_STOP)),
    )
    _never(
        clause,
        "that call a sound counter failed",
        (t for t, s in statuses if any(b & wayside.COUNTER_FAILED for b in s.sections)),
    )
    flags = wayside.CBTC_APPROACHING | wayside.STANDING | wayside.CAN_STOP | wayside.CROSSING
    _never(
        clause,
        "with a code that has no meaning",
        (t for t, s in statuses if most(s.turnbacks) > 1 or most(s.signals) > flags),
    )
    sections = [
        (bits == wayside.TRAIN_REPORTED, not clear)
        for t, status in statuses
        for one in _recent(field, t)[-1:]
        for bits, clear in zip(status.sections, one.sections_clear, strict=True)
    ]
    clause.at_least(
        "share of the occupied sections that are said to hold a reporting train",
        100 * mean(said for said, occupied in sections if occupied),
        95,
        "%",
    )
    clause.at_least(
        "share of the sections said to hold a reporting train that are occupied",
        100 * mean(occupied for said, occupied in sections if said),
        95,
        "%",
    )
    _never(
        clause,
        "that light a turnback lamp which the train has not lit",
        (
            t
            for t, s in statuses
            if any(s.turnbacks) and not any(r.turnback_lamp.name == "ON" for r in _recent(reports, t))
        ),
    )


def _check_interlocking_status(clause: Clause, watch: Watch, field: list[Heard]) -> None:
    statuses = watch.heard("InterlockingStatus", "ci1", "zc1", 2)
    zone = watch.heard("ZoneStatus", "zc1", "ci1")
    tables: tuple[tuple[str, Callable[[Any], object], Callable[[Any], object]], ...] = (
        (
            "occupancy",
            lambda s: [b & (wayside.OCCUPIED | wayside.VACANT) for b in s.sections],
            lambda f: [int(not c) for c in f.sections_clear],
        ),
        ("points", lambda s: s.points, lambda f: f.points),
        (
            "platforms",
            lambda s: [b & ~wayside.TURNBACK_LAMP for b in s.platforms],
            lambda f: list(f.platforms),
        ),
    )
    for what, told, true in tables:
        wrong = (t for t, status in statuses if told(status) not in map(true, _recent(field, t)))
        _never(clause, f"whose {what} differ from the field's of the last second", wrong)
    lit_s = first_s(
        t for t, status in statuses if any(bits & wayside.TURNBACK_LAMP for bits in status.platforms)
    )
    asked_s = first_s(t for t, status in zone if any(status.turnbacks))
    clause.within_s(
        "from the zone controller's word until the turnback lamp is reported lit", lit_s - asked_s, 1
    )


def _check_door_dialogue(commands: Clause, answers: Clause, watch: Watch, samples: list[Sample]) -> None:
    controls = watch.heard("PlatformControl", "T1.atp", "ci1")
    statuses = watch.heard("PlatformStatus", "ci1", "T1.atp")
    platforms = {platform["id"]: platform for platform in watch.layout["platforms"]}
    at_platforms = [(t, one, platforms[one.first.platform]) for t, one in controls if one.first.platform]
    commands.at_least(
        "door commands to open, over two calls", sum(bool(one.first.open) for _, one in controls), 2
    )
    rules: tuple[tuple[str, Callable[[Any, Any], object]], ...] = (
        (
            "another segment or direction than the platform's",
            lambda one, p: (one.segment, one.direction) == (p["segment"], p["direction"]),
        ),
        (
            "another number of platforms than one",
            lambda one, p: one.platforms == 1 and not one.second.platform,
        ),
        (
            "a door code that does not fit the train and its command",
            lambda one, p: one.door_code == (door_code(p["direction"], 6) if one.first.open else 0),
        ),
    )
    for what, holds in rules:
        _never(commands, f"at a platform with {what}", (t for t, one, p in at_platforms if not holds(one, p)))
    _never(
        commands,
        "that count a platform and name none",
        (t for t, one in controls if one.platforms and not one.first.platform),
    )
    commands.at_most(
        "top speed of a train that commands doors",
        top_kmh(at(samples, t) for t, *_ in at_platforms),
        1,
        "km/h",
    )
    commands.equal(
        "commands through the first call, each repeated until the doors have obeyed",
        in_turn(
            {True: "open", False: "close", None: "none"}[one.first.open]
            for _, one, p in at_platforms
            if p is at_platforms[0][2]
        )[-4:],
        ["open", "none", "close", "none"],
    )
    opening_s = [t for t, one in controls if one.first.open]
    commands.at_most(
        "longest that a command to open is repeated",
        most(b - a for a in opening_s for b in opening_s if b - a < 8),
        2,
        "s",
    )
    for clause, src, dst in ((commands, "T1.atp", "ci1"), (answers, "ci1", "T1.atp")):
        packets = watch.line.capture.stream(link="T1.radio.a", src=src, dst=dst, since=4)
        gaps_s = steps(p.t - p.delay_s for p in packets if p.messages)
        clause.at_least(f"shortest time between two messages from {src}", least(gaps_s), 0.3, "s")
        clause.at_most(f"longest time between two messages from {src}", most(gaps_s), 1.25, "s")
    _never(
        answers,
        "that echo no command of the last 2 s",
        (
            t
            for t, told in statuses
            if not any(
                (told.segment, told.door_code, told.signal, told.platforms, told.first.platform)
                == (one.segment, one.door_code, one.signal, one.platforms, one.first.platform)
                for one in _recent(controls, t) + _recent(controls, t - _AGE_S)
            )
        ),
    )
    echoes = in_turn(
        told.first.commanded_open for _, told in statuses if told.first.commanded_open is not None
    )
    answers.true(
        "the command that the interlocking echoes goes from open to closed", echoes[-2:] == [True, False]
    )


@scenario("ATP 8.4.5 8.5.4 8.5.5 8.6.4 8.6.5")
async def messages_of_a_round_trip(bench: Bench) -> None:
    """A train runs to a terminus, turns back behind it, calls at the other platform and leaves."""
    async with bench.launch((0, 300), settings={"trains.T1.start_m": 150}) as line:
        await line.until("turned_back", train="T1", within=150)
        await line.until("departed", train="T1", within=90)
        await line.sleep(20)
    watch, samples = Watch(line), bench.samples(line)
    field = watch.heard("FieldIndications", "trackside", "ci1")
    with bench.clause("ATP 8.4.5") as clause:
        _check_authorities(clause, watch, samples, field)
    with bench.clause("ATP 8.5.5") as clause:
        _check_zone_status(clause, watch, samples, field)
    with bench.clause("ATP 8.5.4") as clause:
        _check_interlocking_status(clause, watch, field)
    with bench.clause("ATP 8.6.5") as commands, bench.clause("ATP 8.6.4") as answers:
        _check_door_dialogue(commands, answers, watch, samples)


@scenario("ATP 7.7.3")
async def answers_to_the_dispatcher(bench: Bench) -> None:
    """The interlocking must say truly whether it has carried out each command."""
    async with bench.launch((0, 700, 1400)) as line:
        watch, dispatcher = await standing(line, "T1"), line.dispatcher
        dispatcher.route("SD1-SD2", "set")
        await line.sleep(COMMAND_S)
        commands: tuple[tuple[str, Callable[[], None], bool], ...] = (
            ("throwing free points", lambda: dispatcher.throw("P3", "reverse"), True),
            ("throwing locked points", lambda: dispatcher.throw("P2", "reverse"), False),
            (
                "blocking the last section",
                lambda: dispatcher.block(watch.layout["sections"][-1]["name"]),
                True,
            ),
            ("calling on with no train at the signal", lambda: dispatcher.route("SD1-SD2", "call_on"), False),
            ("blocking the first section", lambda: dispatcher.block("U1"), True),
            ("throwing the last points", lambda: dispatcher.throw("P4", "reverse"), True),
            ("cancelling an open route", lambda: dispatcher.route("SD1-SD2", "release"), True),
            ("cancelling a free route", lambda: dispatcher.route("SD1-SD2", "release"), True),
            ("throwing the first points", lambda: dispatcher.throw("P1", "reverse"), True),
            ("calling a waiting train on", lambda: dispatcher.route("SU2-SU3", "call_on"), True),
        )
        with bench.clause("ATP 7.7.3") as clause:
            for what, command, accepted in commands:
                command()
                moment = await after(watch)
                clause.equal(f"{what} is answered as carried out", moment.accepted(), accepted)
            clause.equal("the first points then lie", (await after(watch, ROUTE_S)).lie("P1"), "reverse")
