"""What ends an authority other than a train, and an authority that passes from one zone to the next."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.moment import after
from railbed.conformance.scenarios.common.series import at, first, first_s, in_turn, last, least, most
from railbed.conformance.scenarios.common.wayside import MARGIN_M, Watch, standing
from railbed.nodes.messages import wires
from railbed.nodes.messages.wayside import COUNTER_FAILED, OCCUPIED


@scenario("ATP 7.4.1 7.7.2 8.5.4")
async def obstacles(bench: Bench) -> None:
    """A train stands before a terminus. Ahead of it, one thing after another is closed and opened again."""
    settings = {"trains.T1.start_m": 560, "signalling.section_m": 300}
    async with bench.launch(settings=settings) as line:
        watch, dispatcher = await standing(line, "T1"), line.dispatcher
        signal, platform = watch.named("signals", "SU3"), watch.layout["platforms"][1]
        head_m = line.train("T1").head_m
        usual = await after(watch, 2)
        with line.fault("stop_button S2 dir=up"):
            button = await after(watch, 3)
        with line.fault("platform_doors S2 dir=up"):
            doors = await after(watch, 3)
        dispatcher.block("U7")
        blocked = await after(watch, 4)
        dispatcher.block("U7", on=False)
        with line.fault("points P1"):
            no_overlap = await after(watch, 4)
        dispatcher.route("SU3-D1", "set")
        # The overlap holds the points for as long as the train may be coming.
        barred = await after(watch, 4)
        with bench.clause("ATP 7.4.1") as clause:
            clause.equal(
                "with a signal at stop, the authority's obstacle is at, in m",
                usual.authority().obstacle_m,
                signal["at_m"],
            )
            clause.equal(
                "with the signal's overlap locked, protection ends at, in m",
                usual.authority().end_m,
                signal["overlap_end_m"],
            )
            clause.equal(
                "with the overlap's points not detected, protection ends at, in m",
                no_overlap.authority().end_m,
                signal["at_m"],
            )
            clause.at_least(
                "with the platform open, the authority shown in the cab reaches",
                head_m + usual.display.authority_m,
                platform["high_m"],
                "m",
            )
            clause.at_most(
                "with the platform's stop button pressed, the cab's authority reaches",
                head_m + button.display.authority_m,
                platform["low_m"],
                "m",
            )
            clause.at_most(
                "with the platform doors unlocked, the cab's authority reaches",
                head_m + doors.display.authority_m,
                platform["low_m"],
                "m",
            )
            clause.between(
                "with a section blocked, the authority ends before it by",
                watch.named("segments", "U7")["low_m"] - blocked.authority().end_m,
                0,
                MARGIN_M,
                "m",
            )
        with bench.clause("ATP 7.7.2") as clause:
            clause.equal(
                "with a route asked for and not locked, the obstacle is at, in m",
                barred.authority().obstacle_m,
                signal["at_m"],
            )
        with bench.clause("ATP 8.5.4") as clause:
            for state, found in (
                ("all well", usual),
                ("the stop button pressed", button),
                ("the doors unlocked", doors),
            ):
                bits = found.said("InterlockingStatus", "ci1", "zc1").platforms[platform["id"] - 1]
                locked, pressed = bool(bits & wires.DOORS_LOCKED), not bits & wires.STOP_BUTTON_NORMAL
                clause.equal(
                    f"with {state}, the platform doors are reported locked", locked, found is not doors
                )
                clause.equal(f"with {state}, the stop button is reported pressed", pressed, found is button)


@scenario("ATP 7.4.4")
async def authority_withdrawn(bench: Bench) -> None:
    """Two sections are blocked before a running train: one that it can stop for, then one too near."""
    async with bench.launch((0, 1048), settings={"signalling.section_m": 75}) as line:
        watch = Watch(line)
        far_m, near_m = (watch.named("segments", name)["low_m"] for name in ("U11", "U8"))
        await line.until("departed", train="T1", within=30)
        for section, head_m in (("U11", 30), ("U8", 160)):
            await watch.passes("T1", head_m)
            line.dispatcher.block(section)
        await line.sleep(4)
        given, samples = watch.authorities("T1"), bench.samples(line)
        far_s = first_s(one.t for one in given if 0 <= far_m - one.end_m <= MARGIN_M)
        near_s = first_s(one.t for one in given if 0 <= near_m - one.end_m <= MARGIN_M)
        braked_s = watch.braked_s("T1", first(given, "an authority").t + 3)
        with bench.clause("ATP 7.4.4") as clause:
            longest_m = most(one.end_m for one in given if one.t < far_s)
            clause.at_least(
                "the authority is first cut back, leaving the train under its curve, by",
                longest_m - far_m,
                1,
                "m",
            )
            clause.at_least(
                "the train ran on, once its authority was cut back, with no emergency brake for",
                braked_s - far_s,
                3,
                "s",
            )
            then = at(samples, near_s)
            clause.at_least(
                "cut back again, braking that the new end would need",
                then.speed_mps**2 / (2 * max(1.0, near_m - then.head_m)),
                0.95,
                "m/s²",
            )
            clause.within_s(
                "from the sending of that authority until the brake line drops", braked_s - near_s, 0.75
            )


@scenario("ATP 4.10 7.18.2")
async def handover_and_failed_counter(bench: Bench) -> None:
    """A train runs into a second zone, where an axle counter shows a train that is not there."""
    async with bench.launch((0, 1000), settings={"signalling.zones": 2}) as line:
        watch = Watch(line)
        await line.until("departed", train="T1", within=30)
        failed_s = await watch.fault("counter U8")
        stopped = await line.until("stopped", train="T1", within=100)
        samples, boundary_m = bench.samples(line), watch.layout["boundaries"][0]["at_m"]
        outputs = watch.outputs("T1", failed_s)
        modes = in_turn(f"{o.display.level.name} {o.display.mode.name}" for _, o in outputs)
        with bench.clause("ATP 4.10") as clause:
            across = [s for s in samples if s.head_m > boundary_m - 100 and s.tail_m < boundary_m + 50]
            speeds_kmh = [sample.speed_mps * 3.6 for sample in across]
            clause.at_least(
                "least speed across the boundary, on a line for 70", least(speeds_kmh), 60, "km/h"
            )
            clause.equal("level and mode throughout", modes, ["CBTC AM"])
            clause.equal("emergency brakings on the run", watch.brakings("T1"), 0)
            behind, ahead = (watch.authorities("T1", zone=zone) for zone in ("zc1", "zc2"))
            reach_m = most(
                one.end_m for one in behind if one.t < first(across, "the train at the boundary").t
            )
            clause.at_least(
                "the first zone's authority reached into the second by", reach_m - boundary_m, 100, "m"
            )
            let_go_s = last(behind, "the first zone's authority").t
            taken_s = first(ahead, "the second zone's authority").t
            clause.at_least("both zones gave authorities for", let_go_s - taken_s, 1, "s")
            clause.between(
                "the first zone let go with the tail past the boundary by",
                at(samples, let_go_s).tail_m - boundary_m,
                0,
                100,
                "m",
            )
        with bench.clause("ATP 7.18.2") as clause:
            index, section = watch.index("sections", "U8"), watch.named("segments", "U8")
            entered_s = first_s(sample.t for sample in samples if sample.head_m > section["low_m"])
            states = watch.heard("InterlockingStatus", "ci2", "zc2", failed_s + 1, failed_s + 10)
            clause.true(
                "the empty section with the failed counter shows occupied",
                states and all(s.sections[index] & OCCUPIED for _, s in states),
            )
            zone = watch.heard("ZoneStatus", "zc2", "ci2", failed_s, failed_s + 15)
            found_s = first_s(t for t, state in zone if state.sections[index] & COUNTER_FAILED)
            clause.at_most("until the zone controller calls the counter failed", found_s - failed_s, 10, "s")
            clause.at_least(
                "speed of the train into that section", at(samples, entered_s).speed_mps * 3.6, 60, "km/h"
            )
            clause.equal("level and mode throughout", modes, ["CBTC AM"])
            clause.equal("emergency brakings on the run", watch.brakings("T1"), 0)
            clause.at_most(
                "error of the train's stop at the next platform", abs(stopped["error_m"]), 0.5, "m"
            )
