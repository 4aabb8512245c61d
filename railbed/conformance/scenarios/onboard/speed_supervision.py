"""A driver who never lets go of the power, against the ATP's limits and its braking curve."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first, in_turn, last, least, most, steps
from railbed.conformance.scenarios.common.train_log import Log, named, shown
from railbed.conformance.scenarios.common.waits import waiting_for

_BY_HAND = {"onboard.preselect": "CBTC-CM"}
# A train that stays further under a limit than this has not put it to the test.
_NEAR_KMH = 9


@scenario("ATP 7.5.2 7.5.3 7.2.4 7.20.2")
async def full_power_through_limits(bench: Bench) -> None:
    """In CM at full power, past two platforms, a line limit and a temporary one, up to a signal at stop."""
    settings = {**_BY_HAND, "signalling.platform_kmh": 35, "stock.max_speed_kmh": 52}
    async with bench.launch((0, 1200), limits=((0, 70), (400, 40), (410, 70)), settings=settings) as line:
        line.driver("T1").set(master=1)
        line.dispatcher.route("SU3-D1", "release")
        line.dispatcher.restrict(720, 730, 45)
        with waiting_for("the train to stop near the last signal"):
            await line.until("halted", train="T1", where=lambda event: event["at_m"] > 1150, within=260)
        await line.sleep(3)
        log, signal_m = Log(bench, line), named(line, "signals", "SU3")["at_m"]
        departure, arrival = sorted(
            (p for p in line.layout["platforms"] if p["direction"] > 0), key=lambda p: p["low_m"]
        )
        with bench.clause("ATP 7.5.2") as clause:
            for what, measured_kmh, limit_kmh in (
                ("top speed on a line limit", log.top_kmh(400, 410), 40),
                ("top speed on a temporary limit", log.top_kmh(720, 730), 45),
                ("top speed against the train's own limit", log.top_kmh(), 52),
                (
                    "top speed with the head beyond the line limit and the tail not yet",
                    log.top_kmh(450, 410),
                    40,
                ),
            ):
                clause.between(what, measured_kmh, limit_kmh - _NEAR_KMH, limit_kmh, "km/h")
            entry_kmh = log.kmh(log.passed_s(400))
            clause.at_most("speed as the head enters the line limit", entry_kmh, 40, "km/h")
            clause.at_least("top speed before the line limit", log.top_kmh(200, 270), 41, "km/h")
            clause.at_least("top speed once the tail is clear", log.top_kmh(540, 600), 41, "km/h")
            clause.between(
                "the train stopped before a signal at stop by", signal_m - log.samples[-1].head_m, 0, 75, "m"
            )
        with bench.clause("ATP 7.5.3") as clause:
            for what, platform in (
                ("until the tail has left", departure),
                ("from the head's entry into", arrival),
            ):
                top_kmh = log.top_kmh(platform["low_m"], platform["high_m"])
                clause.between(f"top speed {what} a platform", top_kmh, 35 - _NEAR_KMH, 35, "km/h")
        with bench.clause("ATP 7.2.4") as clause:
            broken = [v["kind"] for v in line.events("violation")]
            clause.equal(
                "limits and signals that the referee saw broken in 1,200 m at full power", broken, []
            )
        with bench.clause("ATP 7.20.2") as clause:
            clause.at_most("error of the speed shown", log.speed_error_kmh(), 2, "km/h")
            on_limit = [o.display.permitted_kmh for o in log.outputs if 420 < log.truth(o.t).head_m < 500]
            clause.between(
                "curve speed shown on the 40 km/h limit", most(on_limit), 40 - _NEAR_KMH, 40, "km/h"
            )
            spare = {
                warned: [
                    o.display.permitted_kmh - o.display.speed_kmh
                    for o in log.during(10)
                    if o.display.overspeed == warned
                ]
                for warned in (True, False)
            }
            clause.at_most(
                "furthest under the curve with the overspeed warning on", most(spare[True]), 5, "km/h"
            )
            clause.at_least("nearest to the curve with the warning off", least(spare[False]), 1, "km/h")


@scenario("ATP 7.2.1 7.2.2 7.2.4 7.5.1 4.11")
async def runaway_towards_a_train(bench: Bench) -> None:
    """Full power down 30 per mille at a standing train, with no service brake and a poor emergency brake.

    The driver goes on trying after each stop. Then the train ahead draws away.
    """
    settings = {
        **_BY_HAND,
        "stock.emergency_brake_mps2": 0.95,
        "signalling.platform_kmh": 80,
        "trains.T1.start_m": 200,
        "trains.T2.start_m": 520,
        "radio.delay": 0.3,
    }
    async with bench.launch((0, 900), gradients=((0, -30),), trains=2, settings=settings) as line:
        line.driver("T2").set(master=-1)
        line.driver("T1").set(master=-1)
        await shown(line, 20, level="CBTC", brake="APPLIED")
        line.driver("T1").set(master=1)
        started = await line.until("started", train="T1", within=10)
        line.fault("service_brake T1")
        await line.until("halted", train="T1", within=60)
        await line.sleep(45)
        log, tail_m = Log(bench, line), line.train("T2").tail_m
        end_m = log.chainage_m(last(log.authorities, "an authority").message.protection)
        braked_s, furthest_m = log.braked_s(started["t"]), most(s.head_m for s in log.samples)
        approach = log.during(started["t"], log.stood_s(braked_s))
        with bench.clause("ATP 7.2.1") as clause:
            steps_kmh = [a.display.permitted_kmh - b.display.permitted_kmh for a, b in pairwise(approach)]
            clause.at_least("fall of the curve on the approach", sum(steps_kmh), 10, "km/h")
            clause.at_most("largest step of the curve", most(map(abs, steps_kmh)), 3, "km/h")
            clause.at_least("least gap to the train ahead", tail_m - furthest_m, 1, "m")
        with bench.clause("ATP 7.5.1") as clause:
            clause.equal(
                "cause of the brake shown on the curve to a train",
                log.causes(started["t"]),
                ["end of authority"],
            )
            over_s = least(
                sample.t
                for sample in log.samples
                if started["t"] < sample.t < braked_s + 5
                and sample.speed_mps * 3.6
                > last(log.during(0, sample.t), "the cab display").display.permitted_kmh
            )
            clause.between(
                "from crossing the curve until the brake line drops", braked_s - over_s, -0.75, 0.75, "s"
            )
            clause.at_least("speed at that moment", log.kmh(braked_s), 30, "km/h")
        with bench.clause("ATP 7.2.4") as clause:
            clause.between(
                "a runaway is short of its authority's end, after 45 s of trying, by",
                end_m - furthest_m,
                0,
                40,
                "m",
            )
            clause.at_most("still creeping on in the last 6 s", log.moved_m(log.end_s - 6, log.end_s), 0, "m")
        line.driver("T2").hand_back()
        await line.until("started", train="T2", within=10)
        await line.sleep(9)
        moving = Log(bench, line)
        ends_m = [(said.arrived_s, moving.chainage_m(said.message.protection)) for said in moving.authorities]
        with bench.clause("ATP 7.2.2") as clause:
            reports = moving.said("PositionReport", "T2.radio", "T2.atp")
            rears_m = [
                (said.arrived_s, moving.chainage_m(said.message.envelope.min_rear)) for said in reports
            ]
            clause.at_least(
                "with 300 ms of radio delay, the authority ends behind the leader's reported tail by",
                least(
                    most(m for t, m in rears_m if t < at_s) - at_m
                    for at_s, at_m in ends_m
                    if at_s > started["t"]
                ),
                0,
                "m",
            )
            stood_s = log.stood_s(braked_s)
            front = first(
                (said for said in log.reports if said.sent_s > stood_s), "a report at the stand"
            ).message.envelope.max_front
            clause.at_least(
                "after a worst-case stop, room left before the furthest that the front may be",
                end_m - log.chainage_m(front),
                0,
                "m",
            )
        with bench.clause("ATP 4.11") as clause:
            steps_m = steps(in_turn(m for t, m in ends_m if t > log.end_s))
            clause.at_least("CBTC: steps in which the authority followed the leader", len(steps_m), 15)
            clause.at_most(
                "CBTC: the longest step of the authority behind the leader", most(steps_m), 10, "m"
            )


async def _curve_kmh(
    bench: Bench,
    settings: Mapping[str, object] | None = None,
    gradients: Sequence[tuple[float, float]] = ((0, 0),),
    limits: Sequence[tuple[float, float]] = ((0, 70), (90, 15)),
) -> float:
    """What the ATP permits a train that stands 90 m before a limit of 15 km/h."""
    given = {**_BY_HAND, **(settings or {})}
    async with bench.launch((0, 400), limits=limits, gradients=gradients, settings=given) as line:
        line.driver("T1").set(master=-1)
        await shown(line, 15, level="CBTC")
        await line.sleep(0.6)
        return last(Log(bench, line).outputs, "the cab display").display.permitted_kmh


@scenario("ATP 7.2.2")
async def braking_model_factors(bench: Bench) -> None:
    """Each factor of the braking model is made worse in turn, and must lower the curve."""
    usual_kmh = await _curve_kmh(bench)
    with bench.clause("ATP 7.2.2") as clause:
        clause.between("curve speed 90 m before a 15 km/h limit", usual_kmh, 15, 50, "km/h")
        fall_behind = ((-200, -40), (-150, 0))
        longer = {"stock.cars": 8, "stock.length_m": 158}
        clause.at_least(
            "the curve is lower for eight cars, whose tail is on a fall that six are clear of, by",
            await _curve_kmh(bench, None, fall_behind) - await _curve_kmh(bench, longer, fall_behind),
            1,
            "km/h",
        )
        clause.at_least(
            "for speed error alone, the curve lies under a 15 km/h limit by",
            15 - await _curve_kmh(bench, {"stock.max_accel_mps2": 0.2}, limits=((0, 15),)),
            0.5,
            "km/h",
        )
        for what, settings in (
            ("the curve is lower with an ATP cycle of 500 ms by", {"timing.atp_cycle": 0.5}),
            (
                "the curve is lower with more traction by",
                {"stock.max_traction_kn": 600, "stock.max_accel_mps2": 1.9},
            ),
            ("the curve is lower with a slower traction cut by", {"stock.traction_cut": 0.8}),
            ("the curve is lower with a slower emergency brake by", {"stock.emergency_delay": 1.0}),
            (
                "the curve is lower with a guaranteed rate of 0.8 m/s² by",
                {"stock.guaranteed_brake_mps2": 0.8},
            ),
        ):
            clause.at_least(what, usual_kmh - await _curve_kmh(bench, settings), 1, "km/h")
        clause.at_least(
            "the curve is lower on a fall of 30 per mille by",
            usual_kmh - await _curve_kmh(bench, None, ((0, -30),)),
            1,
            "km/h",
        )


@scenario("ATP 7.8 A.1 7.16.1")
async def rolling_back(bench: Bench) -> None:
    """A standing train loses its holding brake on a climb: a gentle one, and then a steep one."""
    logs, causes = [], []
    for permille, allowed_m in ((20, 1), (45, 5)):
        settings = {**_BY_HAND, "onboard.rollback_m": allowed_m, "trains.T1.start_m": 200}
        async with bench.launch((0, 500), gradients=((0, permille),), settings=settings) as line:
            line.driver("T1").take_over()
            await line.sleep(7)
            line.fault("service_brake T1")
            await line.sleep(9)
            log = Log(bench, line)
            braked_s = log.braked_s(7)
            causes += log.causes(7)
            logs.append((log.moved_m(7, braked_s), log.kmh(braked_s), log.alarmed_s("rollback") - braked_s))
    (gentle_m, gentle_kmh, alarm_s), (steep_m, steep_kmh, _) = logs
    with bench.clause("ATP 7.8") as clause:
        clause.between("rolled back when the brake line drops, with 1 m allowed", gentle_m, 0.9, 1.6, "m")
        clause.at_most(
            "speed of the rollback when the brake line drops, with 1 m allowed", gentle_kmh, 4, "km/h"
        )
        clause.between(
            "from the brake for a rollback until the alarm goes to the ATS", alarm_s, -0.1, 1.5, "s"
        )
        clause.between(
            "speed of a rollback when the brake line drops, with 5 m allowed", steep_kmh, 4.9, 6.1, "km/h"
        )
        clause.at_most("rolled back when the brake line drops, with 5 m allowed", steep_m, 4.5, "m")
    with bench.clause("ATP A.1") as clause:
        clause.between("rollback that brings the brake", gentle_m, 0.5, 5, "m")
        clause.between("rollback speed that brings the brake", steep_kmh, 4.9, 6.1, "km/h")
    with bench.clause("ATP 7.16.1") as clause:
        clause.equal("cause of the brake shown for a rollback", set(causes), {"rollback"})
        clause.between("rollback: from the brake until the alarm", alarm_s, -0.1, 1.5, "s")
