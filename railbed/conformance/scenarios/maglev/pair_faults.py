"""What keeps two trains from forming a pair, and what becomes of a pair that can no longer run as one."""

import math
from collections.abc import Callable

import railbed
from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import least, most
from railbed.conformance.scenarios.fao.common.lines import placed, runs_on
from railbed.conformance.scenarios.maglev.common import pairs
from railbed.conformance.scenarios.maglev.common.run import PAIR, Run, maglev

Undo = Callable[[], object]
_LINK_TIMEOUT_S, _RADIO_TIMEOUT_S = 3.0, 6.0


def _out_of_fam(line: "railbed.Line", train: str) -> Undo:
    line.operate("authorise_fam", train, on=False)
    return lambda: line.operate("authorise_fam", train)


def _weak_brake(line: "railbed.Line", train: str) -> Undo:
    return line.fault(f"bogie {train} mode=failed").end


def _no_sensors(line: "railbed.Line", train: str) -> None:
    for end in "ab":
        line.fault(f"sensor_head {train} end={end}")


def _no_ground(line: "railbed.Line", train: str) -> None:
    line.link(f"{train}.radio").cut()


def _no_stc(line: "railbed.Line", train: str) -> Undo:
    return line.fault(f"cut {train}.radio peer=stc1").end


def _claims(run: Run, since: float = 0.0) -> bool:
    return any(run.states("FollowingClaim", "leader", since, train="T2"))


@scenario("MAG 10.7.4 10.5.5 10.2.8")
@runs_on(maglev, (0, 1500), placed(330, 180), trains=2)
async def unfit_to_pair(run: Run, bench: Bench) -> None:
    """Two trains have the order to form, and one thing after another makes one of them unfit."""
    conditions = (
        ("the follower out of FAM", _out_of_fam, "T2"),
        ("a failed brake on the follower", _weak_brake, "T2"),
        ("the leader out of FAM", _out_of_fam, "T1"),
        ("a failed brake on the leader", _weak_brake, "T1"),
    )
    line, clause = run.line, bench["10.7.4 10.5.5 10.2.8"]
    undo: Undo = lambda: line.operate("join", "T2", to="T1")  # noqa: E731
    for what, impose, train in conditions:
        next_undo = impose(line, train)
        await line.sleep(3)
        undo()
        undo = next_undo
        await line.sleep(6)
        clause.true(
            f"With the order given and {what}, the follower does not begin to follow",
            run.last("MaglevOrders", "T2").pair.step.name == "FORM" and not _claims(run),
        )
    fit_s = run.now
    undo()
    await line.sleep(7)
    clause.within_s(
        "From both units being fit until the follower is prepared", run.said_s("T2", "PREPARED") - fit_s, 6
    )


@scenario("MAG 8.7.4 10.7.3")
@runs_on(maglev, (0, 1500), placed(330, 180, 800), trains=3, by_hand=True)
async def only_the_next_train_is_a_leader(run: Run, bench: Bench) -> None:
    """Of three trains, one is told to follow the train behind it, and one the train beyond the next. The two
    at the rear then form a pair, and come up to the third, which stands.
    """
    line = run.line
    brakes = [line.fault(f"parking_brake {train}") for train in (*PAIR, "T3")]
    for follower, leader, what in (("T1", "T2", "behind it"), ("T2", "T3", "beyond the next")):
        since = run.now
        await run.act("join", follower, to=leader, after_s=8)
        bench["8.7.4"].at_least(
            f"A train has had the order to follow the one {what} for",
            run.now - run.ordered_s(follower, "FORM", since),
            3,
            "s",
        )
        bench["8.7.4"].true(
            f"The STC does not name the train {what} as its leader",
            not any(run.states("PartnerPermit", "leader", since, train=follower)),
        )
        bench["8.7.4"].equal(
            f"Packets that the follower sends to the train {what}",
            len(line.capture.packets(link=f"{follower}.t2t")),
            0,
        )
        await run.act("part", follower, after_s=3)
    line.operate("join", "T2", to="T1")
    for brake in brakes[:2]:
        brake.end()
    formed_s = await run.ordered("RUN", 30)
    await line.until("halted", train="T1", within=90)
    await line.sleep(5)
    bench["10.7.3"].at_most(
        "The follower's authority reaches past the tail of a third train, ahead of its leader, by",
        most(run.past_tail_m(formed_s, ahead="T3")),
        0,
        "m",
    )
    bench["10.7.3"].between("Gap in the pair as it waits behind that train", run.gap_m(run.now), 5, 40, "m")


@scenario("MAG 10.9.1 10.9.2 10.9.3")
async def units_that_become_unfit(bench: Bench) -> None:
    """In one run after another, a unit of a moving pair leaves FAM, loses a brake, its position, its
    authority or all word with the ground.
    """
    for what, impose, train, within_s in (
        ("The follower's FAM is ended", _out_of_fam, "T2", 3.0),
        ("A brake of the leader fails", _weak_brake, "T1", 3.0),
        ("The leader loses all its speed sensors", _no_sensors, "T1", 3.0),
        ("The follower no longer hears the STC", _no_stc, "T2", _RADIO_TIMEOUT_S + 3),
        ("The leader loses the ground", _no_ground, "T1", _RADIO_TIMEOUT_S + 3),
    ):
        async with maglev(bench, (0, 1500), placed(330, 180), trains=2, by_hand=True) as run:
            line = run.line
            await run.join(25)
            await run.moving(20, train="T2")
            since = run.now
            impose(line, train)
            asked = await run.ground.prompted("ats", "part_pair", "T1+T2", within_s + 3)
            await line.sleep(2)
            bench["10.9.1"].within_s(
                f"{what}: until each unit tells the other that the pair has a fault",
                most(run.said_s(one, "FAULT") for one in PAIR) - since,
                within_s,
            )
            bench["10.9.3"].true(f"{what}: the dispatcher is asked to part the pair", asked)
            await run.confirm("part_pair")
            await line.sleep(16)
            bench["10.9.2"].at_least(f"{what}: true least gap from then on", run.least_gap_m(since), 5, "m")
            bench["10.9.2"].at_most(
                f"{what}: once parted, the follower's authority reaches past the leader's tail by",
                run.last("AtpOutputs", "T2").display.authority_m - run.gap_m(run.now - 0.3),
                0,
                "m",
            )


@scenario("MAG 10.9.1 10.9.3 10.9.4 8.7.5 9.4", timing=True)
@runs_on(maglev, (0, 1500), placed(400, 180), trains=2, by_hand=True)
async def pair_loses_its_links(run: Run, bench: Bench) -> None:
    """The link between the trains is cut while the follower is still well under its curve. The follower then
    loses the ground as well, and a driver fetches it.
    """
    line, parting = run.line, bench["10.9.3"]
    await run.join(25)
    await run.moving(20, train="T2")
    cut_s = run.now
    line.link("T2.t2t").cut()
    asked = await run.ground.prompted("ats", "part_pair", "T1+T2", 12)
    await line.sleep(4)
    gave_up_s = run.when("FollowingClaim", lambda claim: not claim.leader, cut_s, "T2")
    bench["8.7.5"].between(
        "From the cut of the link between the trains, with a 3 s timeout, until the follower brakes "
        "or goes back under the STC's protection",
        least(t for t in (run.braked_s(cut_s, "T2"), gave_up_s) if not math.isnan(t)) - cut_s,
        _LINK_TIMEOUT_S - 1,
        _LINK_TIMEOUT_S + 0.5,
        "s",
    )
    for train, unit in pairs.UNITS.items():
        bench["10.9.1"].between(
            f"From the cut of the link between the trains until {unit} reports a fault",
            run.told_ats_s(train, "FAULT") - cut_s,
            _LINK_TIMEOUT_S - 1,
            _LINK_TIMEOUT_S + 2.5,
            "s",
        )
        parting.true(f"The dispatcher's screen shows {unit}'s alarm", "pair_fault" in run.alarms(train))
    parting.true("The dispatcher is asked to part the pair", asked)
    parting.true(
        "Until the parting is confirmed, the leader is not a single train",
        run.last("MaglevStatus").state.name == "FAULT",
    )

    lost_s = run.now
    line.link("T2.radio").cut()
    await run.confirm("part_pair")
    await line.sleep(_RADIO_TIMEOUT_S + 1)
    stood_s = await run.stand(train="T2")
    await line.sleep(4)
    pairs.check_single(run, parting, "T1", "After the confirmation, the leader")
    bench["10.9.4"].at_most(
        "Movement of the follower, out of the centre's reach and with no one on board",
        run.moved_m(stood_s, train="T2"),
        0,
        "m",
    )
    line.crew("T2").board("RM")
    await line.until("started", train="T2", within=30)
    bench["10.9.4 9.4"].equal(
        "The follower's modes as a driver boards and drives it away",
        run.modes(lost_s, train="T2"),
        ["FAM", "CM", "RM"],
    )
