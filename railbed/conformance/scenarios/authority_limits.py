"""What ends an authority other than a train, and an authority that passes from one zone to the next."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios._series import at, first_s, in_turn
from railbed.conformance.scenarios._wayside import Watch
from railbed.nodes.messages import wires
from railbed.nodes.messages.wayside import COUNTER_FAILED, OCCUPIED


@scenario("ATP 7.4.1", "ATP 7.7.2", "ATP 8.5.4")
async def obstacles(bench: Bench) -> None:
    """A train stands before a terminus. Ahead of it, one thing after another is closed and opened again."""
    settings = {"trains.T1.start_m": 560, "signalling.section_m": 300}
    async with bench.launch(settings=settings) as line:
        watch, dispatcher = Watch(line), line.dispatcher
        line.driver("T1").take_over()
        await watch.under_cbtc("T1")
        signal, platform = watch.named("signals", "SU3"), watch.layout["platforms"][1]

        async def settled(after_s: float) -> dict[str, float]:
            await line.sleep(after_s)
            since = line.now - 1.5
            given, state = (
                watch.authorities("T1", since)[-1],
                watch.heard("InterlockingStatus", "ci1", "zc1", since)[-1],
            )
            return {
                "obstacle_m": given.obstacle_m,
                "end_m": given.end_m,
                "curve_m": line.train("T1").head_m
                + watch.outputs("T1", since)[-1].message.display.authority_m,
                "platform": state.message.platforms[platform["id"] - 1],
            }

        usual = await settled(2)
        with line.fault("stop_button S2 dir=up"):
            button = await settled(3)
        with line.fault("platform_doors S2 dir=up"):
            doors = await settled(3)
        dispatcher.block("U7")
        blocked = await settled(4)
        dispatcher.block("U7", on=False)
        with line.fault("points P1"):
            no_overlap = await settled(4)
        dispatcher.route("SU3-D1", "set")
        # The overlap holds the points for as long as the train may be coming.
        barred = await settled(4)
        with bench.clause("ATP 7.4.1") as clause:
            clause.equal("b) signal at stop: the obstacle is at, in m", usual["obstacle_m"], signal["at_m"])
            clause.equal("b) overlap locked: protected up to, in m", usual["end_m"], signal["overlap_end_m"])
            clause.equal("b) overlap's points not detected: up to, in m", no_overlap["end_m"], signal["at_m"])
            clause.at_least(
                "f) platform open: the cab's authority reaches", usual["curve_m"], platform["high_m"], "m"
            )
            clause.at_most("f) stop button pressed: it reaches", button["curve_m"], platform["low_m"], "m")
            clause.at_most("f) platform doors unlocked: it reaches", doors["curve_m"], platform["low_m"], "m")
            clause.equal(
                "h) section blocked: it ends at, in m",
                blocked["end_m"],
                watch.named("segments", "U7")["low_m"],
            )
        with bench.clause("ATP 7.7.2") as clause:
            clause.equal(
                "route asked for and not locked: obstacle at, in m", barred["obstacle_m"], signal["at_m"]
            )
        with bench.clause("ATP 8.5.4") as clause:
            bits = [int(state["platform"]) for state in (usual, button, doors)]
            clause.equal(
                "d) platform doors locked: as usual, button pressed, doors unlocked",
                [bool(one & wires.DOORS_LOCKED) for one in bits],
                [True, True, False],
            )
            clause.equal(
                "e) stop button pressed, at the same three times",
                [not one & wires.STOP_BUTTON_NORMAL for one in bits],
                [False, True, False],
            )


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
        far_s = first_s(one.t for one in given if one.end_m == far_m)
        near_s = first_s(one.t for one in given if one.end_m == near_m)
        braked_s = watch.braked_s("T1", given[0].t + 3)
        with bench.clause("ATP 7.4.4") as clause:
            longest_m = max(one.end_m for one in given if one.t < far_s)
            clause.at_least("first withdrawal, with the train under the new curve", longest_m - far_m, 1, "m")
            clause.at_least("it ran on after that with no emergency brake for", braked_s - far_s, 3, "s")
            then = at(samples, near_s)
            clause.at_least(
                "second withdrawal: braking that the new end would need",
                then.speed_mps**2 / (2 * max(1.0, near_m - then.head_m)), 0.95, "m/s²",
            )  # fmt: skip
            clause.between("from its sending until the brake line drops", braked_s - near_s, 0, 0.75, "s")


@scenario("ATP 4.10", "ATP 7.18.2")
async def handover_and_failed_counter(bench: Bench) -> None:
    """A train runs into a second zone, where an axle counter shows a train that is not there."""
    async with bench.launch((0, 1000), settings={"signalling.zones": 2}) as line:
        watch = Watch(line)
        await line.until("departed", train="T1", within=30)
        failed_s = await watch.fault("counter U8")
        stopped = await line.until("stopped", train="T1", within=100)
        samples, boundary_m = bench.samples(line), watch.layout["boundaries"][0]["at_m"]
        outputs = watch.outputs("T1", failed_s)
        undisturbed = in_turn(
            (o.display.level.name, o.display.mode.name, o.display.brake_cause) for _, o in outputs
        )
        with bench.clause("ATP 4.10") as clause:
            across = [s for s in samples if s.head_m > boundary_m - 100 and s.tail_m < boundary_m + 50]
            speeds_kmh = [sample.speed_mps * 3.6 for sample in across]
            clause.at_least("least speed across the boundary, on a line for 70", min(speeds_kmh), 60, "km/h")
            clause.equal("level, mode and brake cause throughout", undisturbed, [("CBTC", "AM", 0)])
            first, second = (watch.authorities("T1", zone=zone) for zone in ("zc1", "zc2"))
            reach_m = max(one.end_m for one in first if one.t < across[0].t)
            clause.at_least(
                "the first zone's authority reached into the second by", reach_m - boundary_m, 100, "m"
            )
            clause.at_least("both zones gave authorities for", first[-1].t - second[0].t, 1, "s")
            clause.between(
                "the first let go with the tail past by",
                at(samples, first[-1].t).tail_m - boundary_m,
                0,
                100,
                "m",
            )
        with bench.clause("ATP 7.18.2") as clause:
            index, section = watch.index("sections", "U8"), watch.named("segments", "U8")
            entered_s = first_s(sample.t for sample in samples if sample.head_m > section["low_m"])
            states = watch.heard("InterlockingStatus", "ci2", "zc2", failed_s + 1, failed_s + 10)
            clause.equal(
                "the empty section shows occupied",
                {bool(s.sections[index] & OCCUPIED) for _, s in states},
                {True},
            )
            zone = watch.heard("ZoneStatus", "zc2", "ci2", failed_s, failed_s + 15)
            found_s = first_s(t for t, state in zone if state.sections[index] & COUNTER_FAILED)
            clause.at_most("until the zone controller calls the counter failed", found_s - failed_s, 10, "s")
            clause.at_least(
                "speed of the train into that section", at(samples, entered_s).speed_mps * 3.6, 60, "km/h"
            )
            clause.equal("level, mode and brake cause throughout", undisturbed, [("CBTC", "AM", 0)])
            clause.at_most("error of its stop at the next platform", abs(stopped["error_m"]), 0.5, "m")
