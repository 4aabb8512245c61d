"""What a zone controller must assume of trains that it cannot hear, and when it may stop assuming it."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.moment import after
from railbed.conformance.scenarios.common.series import at, last, least
from railbed.conformance.scenarios.common.wayside import (
    TRAIN_M,
    Watch,
    least_room_m,
    standing,
    unmanned,
    ways,
)


@scenario("ATP 7.4.3")
async def room_to_hide_a_train(bench: Bench) -> None:
    """With an unequipped train somewhere on the line, a train starts up with just less and just more than a
    train's length of its section ahead, and with that train's tail reaching in from the next section.
    """
    with bench.clause("ATP 7.4.3") as clause:
        for way in ways(1348):
            # Sections of 300 m begin at 25 m.
            for what, head_m, other_m, swept in (
                ("3 m too little room ahead to hide a train", 325 - TRAIN_M + 3, 1150, True),
                ("3 m more than enough room ahead", 325 - TRAIN_M - 3, 1150, False),
                ("no room ahead, but a tail that reaches in from the next section", 250, 400, False),
            ):
                settings = {
                    "signalling.section_m": 300,
                    "trains.T2.equipped": False,
                    **way.start("T1", head_m),
                    **way.start("T2", other_m),
                }
                async with bench.launch((0, 1348), trains=2, settings=settings) as line:
                    moment = await after(unmanned(line, "T1", "T2"), 6)
                    clause.equal(
                        f"{way.name}: with {what}, a train gets an authority", moment.has_authority(), swept
                    )


@scenario("ATP 7.4.3 7.7.6")
async def room_behind_a_train(bench: Bench) -> None:
    """Two CBTC trains start up on a line that has an unequipped one too. The first has room to hide a train
    behind it in its section, or has none.
    """
    with bench.clause("ATP 7.4.3") as sweeping, bench.clause("ATP 7.7.6") as silent:
        for way, other in zip(ways(1048), ways(1048)[::-1], strict=True):
            for section_m, head_m, hides in ((300, 610, True), (225, 690, False)):
                settings = {
                    "signalling.section_m": section_m,
                    "trains.T3.equipped": False,
                    **way.start("T1", 0),
                    **way.start("T2", head_m),
                    **other.start("T3", 500),
                }
                async with bench.launch((0, 1048), trains=3, settings=settings) as line:
                    room_m = (await after(unmanned(line, "T1", "T2", "T3"), 7)).room_m(
                        line.train("T2").tail_m
                    )
                    if hides:
                        what = "with room to hide a train behind a tail, the authority ends before it by"
                        silent.at_least(f"{way.name}: {what}", room_m, 300, "m")
                    else:
                        what = "with no room to hide a train behind a tail, the authority ends before it by"
                        sweeping.between(f"{way.name}: {what}", room_m, 0, 15, "m")


@scenario("ATP 7.7.6 7.18.2")
async def occupancy_beside_a_silent_train(bench: Bench) -> None:
    """An unequipped train stands on one end of a crossover, and the other end, in a CBTC train's authority,
    becomes occupied.
    """
    settings = {
        "signalling.crossovers": "300",
        "trains.T1.start_m": 200,
        "trains.T2.start_m": 360,
        "trains.T2.direction": "down",
        "trains.T2.equipped": False,
    }
    async with bench.launch((0, 1000), trains=2, settings=settings) as line:
        watch = await standing(line, "T1", "T2")
        entry_m = watch.named("segments", "U6.in")["low_m"]
        before = await after(watch, 2)
        with line.fault("counter U6"):
            soon = await after(watch, 1.5)
            later = await after(watch, 10)
        gone = await after(watch, 2)
        with bench.clause("ATP 7.7.6") as clause:
            clause.at_least(
                "at first the authority reaches past the crossover by", -before.room_m(entry_m), 100, "m"
            )
            clause.between(
                "when the silent train may have come over, it ends before that section by",
                soon.room_m(entry_m),
                1,
                100,
                "m",
            )
            clause.at_least(
                "once the section is clear it reaches past again by", -gone.room_m(entry_m), 100, "m"
            )
        with bench.clause("ATP 7.18.2") as clause:
            clause.true(
                "an occupancy beside a silent train is not called a failed counter",
                not later.counter_failed("U6"),
            )


@scenario("ATP 7.7.6")
async def leader_falls_silent_on_the_move(bench: Bench) -> None:
    """A train runs up behind another that has just started and then loses its radio."""
    settings = {"signalling.section_m": 150, "trains.T1.start_m": 600, "trains.T2.start_m": 140}
    async with bench.launch((0, 1048), trains=2, settings=settings) as line:
        watch = Watch(line)
        line.driver("T1").set(master=-1)
        await watch.passes("T2", 200)
        line.driver("T1").hand_back()
        await line.until("started", train="T1", within=10)
        cut_s = await watch.fault("cut T1.radio")
        await line.until("halted", train="T2", within=60)
        stood = await after(watch, 10)
        leader, follower, given = (
            bench.samples(line),
            bench.samples(line, "T2"),
            watch.authorities("T2", cut_s),
        )
        with bench.clause("ATP 7.7.6") as clause:
            clause.at_least(
                "the follower's speed when the leader is given up",
                at(follower, cut_s + 6).speed_mps * 3.6,
                30,
                "km/h",
            )
            clause.at_least(
                "least room from the follower's authority to the silent train, for rollback",
                least_room_m(given, leader),
                1,
                "m",
            )
            clause.at_least(
                "the authority always stays ahead of its own head by",
                least(g.end_m - at(follower, g.t).head_m for g in given),
                0,
                "m",
            )
            clause.equal("emergency brakings of the follower", watch.brakings("T2"), 0)
            tail_m = last(leader, "the silent train").tail_m
            clause.true(
                "the silent train's section is not called a failed counter",
                not stood.counter_failed(f"U{5 + int((tail_m - 25) // 150)}"),
            )


@scenario("ATP 7.7.2")
async def signal_closes_behind_the_head(bench: Bench) -> None:
    """Over a slow radio, a signal returns to stop behind a train's first axle before the train can report
    that it has passed.
    """
    settings = {"signalling.turnback": "before", "trains.T1.start_m": 250, "radio.delay": 0.6}
    async with bench.launch((0, 600), settings=settings) as line:
        watch = Watch(line)
        signal_m = watch.signal_m("SU2")
        await watch.passes("T1", signal_m - 30)
        near_s = line.now
        await watch.passes("T1", signal_m + 40)
        with bench.clause("ATP 7.7.2") as clause:
            reach_m = least(one.end_m for one in watch.authorities("T1", near_s)) - signal_m
            clause.at_least(
                "as a train passes a signal, its authority always reaches beyond by", reach_m, 100, "m"
            )
            clause.equal("emergency brakings as the train passes", watch.brakings("T1"), 0)
