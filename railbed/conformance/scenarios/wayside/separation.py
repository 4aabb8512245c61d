"""Keeping trains apart: those that report, those that do not, and one that comes to the rescue."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.motion import top_kmh
from railbed.conformance.scenarios.common.series import at, first, first_s, in_turn, last, least, most
from railbed.conformance.scenarios.common.wayside import (
    MARGIN_M,
    TRAIN_M,
    Watch,
    directions,
    least_gap_m,
    least_room_m,
    longest_gap_s,
    unmanned,
)
from railbed.nodes.messages.wayside import OCCUPIED, TRAIN_REPORTED

# Six sections of 150 m between the platforms: U5 from 25 m, U6 from 175 m, and so on.
_SHORT_SECTIONS_LINE = (0, 1048)
_SHORT_SECTIONS = {"signalling.section_m": 150}


@scenario("ATP 4.7 4.8 7.4.1 7.4.2 7.7.1 7.7.2 7.7.3 7.7.4 7.7.7 7.7.10")
async def following_train(bench: Bench) -> None:
    """A long train with weak brakes follows a short, slow one up a hill. The leader first stands just
    beyond the platform, then runs, stops in an emergency, and rolls back.
    """
    short_m, weak_mps2, slope = 60.0, 0.7, 25
    settings = {
        "trains.T1.start_m": 160,
        "trains.T1.length_m": short_m,
        "trains.T1.cars": 3,
        "trains.T1.max_speed_kmh": 35,
        "trains.T2.guaranteed_brake_mps2": weak_mps2,
        "trains.T2.emergency_brake_mps2": 0.8,
        "signalling.section_m": 800,
    }
    async with bench.launch((0, 900), gradients=((0, slope),), trains=2, settings=settings) as line:
        watch, driver = unmanned(line, "T1"), line.driver("T1")
        await watch.under_cbtc("T2")
        await line.sleep(6)
        driver.hand_back()
        freed = await line.until("started", train="T1", within=10)
        await line.sleep(32)
        driver.take_over()
        driver.set(emergency_brake=True, preselect="CBTC-CM")
        await line.until("halted", train="T1", within=20)
        closed_up = await line.until("halted", train="T2", within=60)
        line.fault("service_brake T1")
        driver.set(emergency_brake=False)
        await line.until("halted", train="T1", within=20)
        await line.sleep(1)

        leader, follower = bench.samples(line, "T1"), bench.samples(line, "T2")
        given = watch.authorities("T2")
        reports = {train: watch.heard("PositionReport", f"{train}.atp", "zc1") for train in ("T1", "T2")}
        rest = last((one for one in given if one.t <= closed_up["t"]), "an authority for the follower")
        rest_tail_m = at(leader, rest.t).tail_m
        with bench.clause("ATP 4.7") as clause:
            lengths_m = [
                last(reports[train], "a position report").message.length_cm / 100 for train in ("T1", "T2")
            ]
            clause.equal("lengths that the two trains report, in m", lengths_m, [short_m, TRAIN_M])
            clause.between(
                "the long train's authority ends behind the short one's tail by",
                rest_tail_m - rest.end_m,
                0,
                15,
                "m",
            )
        with bench.clause("ATP 4.8") as clause:
            clause.between("top speed of the train built for 35 km/h", top_kmh(leader), 25, 35, "km/h")
            clause.at_least("top speed of the faster train behind it", top_kmh(follower), 36, "km/h")
            clause.equal("emergency brakings of the follower", watch.brakings("T2"), 0)
        with bench.clause("ATP 7.4.1") as clause:
            clause.equal(
                "directions of an up train's authorities", directions(g.message for g in given), ["up"]
            )
            clause.at_least(
                "each authority begins behind the train's own tail by",
                least(at(follower, g.t).tail_m - watch.chainage_m(g.message.start) for g in given),
                0,
                "m",
            )
            report = last((r for t, r in reports["T1"] if t < rest.t), "the leader's position report")
            rear_m = watch.chainage_m(report.envelope.min_rear)
            clause.between(
                "the authority ends behind the leader's worst-case tail by", rear_m - rest.end_m, 0, 10, "m"
            )
        with bench.clause("ATP 7.4.2") as clause:
            clause.at_most("longest time between two authorities", longest_gap_s(given), 1, "s")
            moving = [one for one in given if at(leader, one.t).speed_mps > 3]
            clause.at_least(
                "new ends of authority a second, behind a moving train",
                len({one.end_m for one in moving})
                / (last(moving, "an authority behind a moving train").t - moving[0].t),
                1,
            )
        with bench.clause("ATP 7.7.1") as clause:
            clause.between("least gap between two CBTC trains", least_gap_m(follower, leader), 5, 60, "m")
        with bench.clause("ATP 7.7.2") as clause:
            clause.at_least(
                "least room from an authority to the tail ahead", least_room_m(given, leader), 0, "m"
            )
        with bench.clause("ATP 7.7.3") as clause:
            clause.at_most("longest time between position reports", longest_gap_s(reports["T2"]), 1, "s")
            states = watch.heard("InterlockingStatus", "ci1", "zc1")
            clause.at_most("longest time between reports of occupancy", longest_gap_s(states), 1, "s")
            platform = watch.index("sections", "U4")
            cleared_s = first_s(t for t, state in states if not state.sections[platform] & OCCUPIED)
            left_s = first_s(s.t for s in follower if s.tail_m > watch.named("segments", "U4")["high_m"])
            clause.between(
                "from a tail leaving a section until it shows clear", cleared_s - left_s, -0.2, 1.5, "s"
            )
        with bench.clause("ATP 7.7.4") as clause:
            clause.at_least(
                "room from an authority to where a moving leader's tail is at that instant",
                least_room_m(moving, leader),
                0,
                "m",
            )
            brake_mps2 = weak_mps2 + 9.81 * slope / 1000
            stops = [s._replace(head_m=s.head_m + s.speed_mps**2 / (2 * brake_mps2)) for s in follower]
            clause.at_least("room to spare had the leader stopped dead", least_gap_m(stops, leader), 0, "m")
        with bench.clause("ATP 7.7.7") as clause:
            clause.between(
                "the leader rolled back, with no service brake", rest_tail_m - leader[-1].tail_m, 0.5, 5, "m"
            )
            clause.at_least(
                "the leader's tail stayed clear of the authority given before by",
                leader[-1].tail_m - rest.end_m,
                0,
                "m",
            )
        with bench.clause("ATP 7.7.10") as clause:
            waiting_m = most(one.end_m for one in given if one.t < freed["t"])
            clause.between(
                "a train waited at its platform with an authority beyond the mark of",
                waiting_m,
                30,
                TRAIN_M,
                "m",
            )
            moved_s = first_s(sample.t for sample in follower if sample.speed_mps > 0)
            leaving_m = last((one.end_m for one in given if one.t < moved_s), "the follower leave")
            clause.between(
                "the train left its platform with an authority beyond the mark of",
                leaving_m,
                TRAIN_M,
                2 * TRAIN_M,
                "m",
            )


@scenario("ATP 4.9 7.4.1 7.7.6 7.18.5", timing=True)
async def silent_train_ahead(bench: Bench) -> None:
    """A standing train loses its radio for 10 s, with a CBTC train waiting three sections behind."""
    settings = {**_SHORT_SECTIONS, "trains.T1.start_m": 610, "trains.T2.start_m": 160}
    async with bench.launch(_SHORT_SECTIONS_LINE, trains=2, settings=settings) as line:
        watch = unmanned(line, "T1", "T2")
        await watch.under_cbtc("T2")
        await line.sleep(1)
        cut_s = await watch.fault("cut T1.radio", duration=10)
        await line.sleep(17)

        tail_m, index = line.train("T1").tail_m, watch.index("sections", "U8")
        occupied_m, clear_m = (watch.named("segments", name)["low_m"] for name in ("U8", "U7"))
        given = watch.authorities("T2")
        before_m = last((one.end_m for one in given if one.t < cut_s), "an authority for the follower")
        silent_m = most(one.end_m for one in given if 8 < one.t - cut_s < 10)
        with bench.clause("ATP 4.9") as clause:
            clause.between(
                "by position reports, the authority ends behind the tail ahead by",
                tail_m - before_m,
                0,
                15,
                "m",
            )
            clause.at_most("by axle counters alone, the authority ends at", silent_m, occupied_m, "m")
            clause.between(
                "by position reports again, the authority ends behind the tail of the train ahead by",
                tail_m - last(given, "an authority").end_m,
                0,
                15,
                "m",
            )
        with bench.clause("ATP 7.4.1") as clause:
            clause.at_least(
                "authority ends before a silent train's section by", occupied_m - silent_m, 0, "m"
            )
        with bench.clause("ATP 7.7.6") as clause:
            clause.at_most("end of authority, a clear section behind a silent train", silent_m, clear_m, "m")
        with bench.clause("ATP 7.18.5") as clause:
            states = watch.heard("ZoneStatus", "zc1", "ci1", cut_s)
            clause.equal(
                "a train is reported to the interlocking, through a radio outage, as",
                in_turn(
                    "communicating" if state.sections[index] & TRAIN_REPORTED else "silent"
                    for _, state in states
                ),
                ["communicating", "silent", "communicating"],
            )


@scenario("ATP 7.4.1 7.7.1 7.7.6")
async def unequipped_train_ahead(bench: Bench) -> None:
    """A CBTC train follows one that has no ATP, and which only the axle counters see."""
    settings = {**_SHORT_SECTIONS, "trains.T1.start_m": 460, "trains.T1.equipped": False}
    async with bench.launch(_SHORT_SECTIONS_LINE, trains=2, settings=settings) as line:
        watch = Watch(line)
        await line.sleep(42)
        leader, follower, given = (
            bench.samples(line, "T1"),
            bench.samples(line, "T2"),
            watch.authorities("T2"),
        )
        joints_m = [watch.named("segments", f"U{number}")["low_m"] for number in range(5, 12)]
        with bench.clause("ATP 7.4.1") as clause:
            ends_m = {round(one.end_m) for one in given if at(follower, one.t).speed_mps}
            clause.at_least("steps that the authority took behind an unequipped train", len(ends_m), 3)
            clause.equal(
                "chainages of the authority's ends that were not at a section's boundary",
                {m for m in ends_m if not any(-0.5 <= joint_m - m <= MARGIN_M for joint_m in joints_m)},
                set(),
            )
        with bench.clause("ATP 7.7.1") as clause:
            clause.at_least("least gap behind an unequipped train", least_gap_m(follower, leader), 150, "m")
        with bench.clause("ATP 7.7.6") as clause:
            clause.at_least("the CBTC train ran behind the unequipped one for", follower[-1].head_m, 200, "m")
            clear = [sum(g.end_m - 0.1 <= m <= at(leader, g.t).tail_m for m in joints_m) - 1 for g in given]
            clause.equal(
                "fewest clear sections between the CBTC train's authority and the unequipped train",
                least(clear),
                1,
            )


@scenario("ATP 7.4.3")
async def hidden_train_ahead(bench: Bench) -> None:
    """An equipped train starts up behind an unequipped one, in the same section. The other drives off."""
    settings = {
        "signalling.section_m": 300,
        "trains.T1.start_m": 300,
        "trains.T1.equipped": False,
        "trains.T2.start_m": 150,
        "onboard.driver_patience": 5,
    }
    async with bench.launch((0, 1000), trains=2, settings=settings) as line:
        watch = unmanned(line, "T2")
        await line.sleep(38)
        with bench.clause("ATP 7.4.3") as clause:
            exit_m = watch.named("segments", "U5")["high_m"]
            clause.at_least(
                "the unequipped train has left the section by", line.train("T1").tail_m - exit_m, 0, "m"
            )
            early = watch.authorities("T2")
            clause.equal("authorities while the section has room to hide a train", len(early), 0)
            line.driver("T2").hand_back()
            upgraded_s = await watch.under_cbtc("T2", within=60)
            given, own = watch.authorities("T2"), bench.samples(line, "T2")
            clause.at_most(
                "section left ahead at the first authority, against a train's length",
                exit_m - at(own, first(given, "an authority").t).head_m,
                TRAIN_M,
                "m",
            )
            clause.at_least(
                "from the first authority until the upgrade",
                upgraded_s - first(given, "an authority").t,
                0,
                "s",
            )
            clause.at_least(
                "room from the authority's end to the other train",
                least_room_m(given, bench.samples(line)),
                0,
                "m",
            )


@scenario("ATP 7.7.5")
async def rescue(bench: Bench) -> None:
    """A train's ATP dies. The next train closes up to it in RM, and a third follows under CBTC."""
    settings = {
        **_SHORT_SECTIONS,
        "trains.T1.start_m": 610,
        "trains.T2.start_m": 400,
        "trains.T3.start_m": 200,
    }
    async with bench.launch(_SHORT_SECTIONS_LINE, trains=3, settings=settings) as line:
        watch = unmanned(line, "T1", "T2")
        await watch.under_cbtc("T2")
        failed_s = await watch.fault("kill T1.atp")
        line.driver("T2").hand_back()
        line.driver("T2").set(preselect="IL-RM")
        await line.until("halted", train="T2", within=60)
        await line.sleep(2)
        failed, rescuer, third = (bench.samples(line, train) for train in ("T1", "T2", "T3"))
        with bench.clause("ATP 7.7.5") as clause:
            modes = {
                one.display.mode.name
                for t, one in watch.outputs("T2", failed_s)
                if at(rescuer, t).speed_mps > 1
            }
            clause.equal("mode of the rescuing train on the move", modes, {"RM"})
            clause.between("top speed of the rescuing train", top_kmh(rescuer), 5, 25, "km/h")
            clause.between(
                "the rescuing train stopped short of the failed train by",
                least_gap_m(rescuer, failed),
                0.5,
                20,
                "m",
            )
            given = watch.authorities("T3", failed_s)
            clause.at_least(
                "room from the third train's authority to the rescuer", least_room_m(given, rescuer), 0, "m"
            )
            clause.at_least("the third train followed for", third[-1].head_m - third[0].head_m, 20, "m")
