"""Virtual coupling on the line: at a platform, on the move, and when it goes wrong."""

from typing import Any

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios._series import first_s, least, most
from railbed.conformance.scenarios.maglev._pairs import PAIR, check_forming, check_parting
from railbed.conformance.scenarios.maglev._run import (
    ALL_DOORS,
    Run,
    checking,
    mag,
    maglev,
    placed,
)
from railbed.nodes.messages.wayside import RouteState


def _parts_on_the_move(orders: Any) -> bool:
    return orders.pair.step.name == "PART" and not orders.pair.stop


def _routes_open_between(run: Run, since: float) -> set[str]:
    """Those that the interlocking held open with all the leader past their signal, and the follower not."""
    layout = run.line.layout
    signals_m = [layout["signals"][route["signal"] - 1]["at_m"] for route in layout["routes"]]
    return {
        route["name"]
        for seen in run.seen("InterlockingStatus", since=since)
        for route, state, at_m in zip(layout["routes"], seen.message.routes, signals_m, strict=True)
        if state == RouteState.OPEN and route["direction"] > 0
        if run.truth(seen.t, "T2").head_m < at_m < run.truth(seen.t, "T1").tail_m
    }


@mag("10.5.5 10.5.6 8.7.4 5.4 8.7.1 8.7.3 6.2.16 11.3", timing=True)
async def pair_at_platforms(bench: Bench) -> None:
    """By the plan, a two-car train joins a three-car one at a platform, and parts from it at the next."""
    plan = [{"leader": "T1", "follower": "T2", "form_at": "S2", "part_at": "S3"}]
    short = {"trains.T2.cars": 2, "trains.T2.length_m": 32, "trains.T2.mass_t": 36}
    settings = {**placed(260, 100), **short, "maglev.pairs": plan, "radio.attach": 1}
    with checking(bench) as check:
        async with maglev(bench, (0, 300, 550, 800), settings, trains=2) as run:
            line = run.line
            formed = await line.until("pair", state="formed", within=70)
            await line.sleep(2.5)
            both_open = run.platform_doors("S2")[-1]
            first = line.capture.packets(link="T1.radio", dropped=False, until=formed["t"] - 10)[0]
            check["8.7.3"].equal("the first to speak on the radio", first.src.partition(".")[0], "T1")
            check["8.7.1"].between(
                "registered, after the network came at 1 s", run.event_s("registered", train="T1"), 1, 5, "s"
            )
            delays_s = [
                p.delay_s for p in line.capture.stream(link="T1.radio", dropped=False, since=run.now - 10)
            ]
            check["6.2.16"].between(
                "median delay of the 5G bearer", sorted(delays_s)[len(delays_s) // 2] * 1000, 7, 12, "ms"
            )
            with line.link("T*.radio.a").cut():
                await line.sleep(8)
                check["11.3"].equal("MACs on the second network", run.macs(link="T1.radio.b"), {"good"})
            check["11.3"].equal("links lost with the first cut for 8 s", line.events("link_down"), [])

            called = line.capture.packets(link="T2.t2t", until=formed["t"] - 10)[0]
            named_s = run.when("PartnerPermit", lambda permit: permit.leader == 1, train="T2")
            check["8.7.4"].equal("who calls", (called.src, called.dst), ("T2.atp", "T1.atp"))
            check["8.7.4"].between("from the STC's word until it does", called.t - named_s, 0, 1, "s")
            check["8.7.4"].equal(
                "MACs between the trains", run.macs(formed["t"] - 5, link="T2.t2t"), {"good"}
            )
            check_forming(run, check, "10.5.5", "acdf")
            stops = {train: line.events("stopped", train=train)[0] for train in PAIR}
            check["10.5.5"].between("e) gap on their marks", run.gap_m(formed["t"]), 24.5, 25.5, "m")
            check["10.5.5"].equal(
                "e) open platform doors, of two units", bin(both_open), bin(0b1111 << 6 | ALL_DOORS)
            )
            opened_s = run.when("UnitReport", lambda report: report.doors_open, train="T2")
            check["10.5.5"].between(
                "e) from the follower's open doors until the leader is ready",
                run.said_s("T1", "READY") - opened_s,
                0,
                2,
                "s",
            )
            reach = run.seen("AtpOutputs", "T2", stops["T1"]["t"], stops["T2"]["t"] - 1)
            beyond_m = least(one.message.display.authority_m - run.gap_m(one.t) for one in reach)
            check["10.5.5"].at_least("b) the follower's authority, past the leader's tail", beyond_m, 48, "m")
            check["10.5.5"].at_most(
                "e) and its curve's end, past that tail",
                most(run.curve_ends_m(stops["T1"]["t"], stops["T2"]["t"])),
                0,
                "m",
            )

            await line.until("pair", state="parted", within=80)
            await line.sleep(2.5)
            arrived_s = run.event_s("stopped", train="T2", station="S3")
            check["10.5.5"].equal(
                "f) trips that the ATS gives the two",
                len({run.at(arrived_s - 5, "AtsCommand", train).trip for train in PAIR}),
                1,
            )
            check["10.5.6"].at_least(
                "a) the order comes before the stop", arrived_s - run.ordered_s("T2", "PART"), 5, "s"
            )
            parting_s = run.said_s("T1", "PARTING")
            check["10.5.6"].between(
                "b) parting begins after both stand there", parting_s - arrived_s, 0, 5, "s"
            )
            doors = [run.at(parting_s, "UnitReport", train).doors_open for train in PAIR]
            check["10.5.6"].equal("c) with the doors open", doors, [True, True])
            check_parting(run, check, "10.5.6", "de")
            errors_m = [abs(stop["error_m"]) for stop in line.events("stopped")]
            check["5.4"].equal(
                "stops of a 48 m and a 32 m train, joined and parted on the line", len(errors_m), 4
            )
            check["5.4"].at_most("off their marks", most(errors_m), 0.3, "m")
            check["5.4"].equal("emergency brakes", line.events("emergency_brake"), [])


@mag("10.7.1 10.7.2 10.7.3 10.7.4 10.7.5 10.7.6 10.7.7 10.8.1 10.8.2 10.8.3 10.8.4 11.1.1", timing=True)
async def pair_on_the_move(bench: Bench) -> None:
    """A train catches another up between stations. They cross from one STC to the next as one, and part."""
    settings = {**placed(400, 100), "signalling.boundaries_m": [1200], "maglev.forming_gap_m": 180}
    with checking(bench) as check:
        async with maglev(bench, (0, 3600), settings, trains=2) as run:
            line = run.line
            await line.until("started", train="T2", within=15)
            asked_s = run.now
            line.operate("join", "T2", to="T1")
            formed_s = (await line.until("pair", state="formed", within=70))["t"]
            await line.until("deregistered", train="T2", node="stc1", within=70)
            await line.sleep(1)
            ordered_s = most(run.ordered_s(train, "FORM") for train in PAIR)
            check["10.7.2"].between(
                "from the dispatcher's act until both have the order", ordered_s - asked_s, 0, 3, "s"
            )
            states = [[e["state"] for e in line.events("formation", train=train)][:2] for train in PAIR]
            check["10.7.4"].equal("each checks itself, and then seeks", states, [["checking", "seeking"]] * 2)
            check["10.7.4"].at_least(
                "both run on meanwhile",
                least(run.moved_m(ordered_s, formed_s, one) for one in PAIR),
                100,
                "m",
            )
            check["10.7.5"].between(
                "from the leader's first message until the follower is prepared",
                run.said_s("T2", "PREPARED") - run.seen("UnitReport", "T1")[0].t,
                0,
                1.5,
                "s",
            )
            check["10.7.5"].between(
                "its curve ends, past the leader's tail",
                most(run.curve_ends_m(formed_s, formed_s + 10)),
                10,
                190,
                "m",
            )
            ready_s = run.said_s("T2", "READY")
            check["10.7.6"].at_least("gap at the order", run.gap_m(ordered_s), 240, "m")
            check["10.7.6"].between("gap when ready, with 180 m set", run.gap_m(ready_s), 170, 205, "m")
            told_s = most(run.told_ats_s(train, "READY") for train in PAIR)
            check["10.7.6"].between("until both have told the ATS", told_s - ready_s, 0, 2.5, "s")
            check["10.7.1"].at_least(
                "the slower one's speed when formed",
                3.6 * least(run.truth(formed_s, one).speed_mps for one in PAIR),
                30,
                "km/h",
            )
            check["10.7.7"].between(
                "from both being ready until both are confirmed",
                most(run.ordered_s(one, "RUN") for one in PAIR) - told_s,
                0,
                3,
                "s",
            )
            check["10.7.7"].equal(
                "services that the ATS gives the two",
                [run.last("AtsCommand", one).service for one in PAIR],
                [run.last("AtsCommand").service] * 2,
            )
            check["10.7.7"].equal(
                "states, as the cabs show",
                [run.last("MaglevOutputs", one).pair.name for one in PAIR],
                ["COUPLED"] * 2,
            )
            reach = run.seen("AtpOutputs", "T2", formed_s)
            beyond_m = least(one.message.display.authority_m - run.gap_m(one.t) for one in reach)
            check["10.7.3"].at_least("the follower's authority, past the leader's tail", beyond_m, 48, "m")
            check["10.7.3"].at_least(
                "routes kept open for it behind the leader", len(_routes_open_between(run, ordered_s)), 1
            )
            check["11.1.1"].equal("MACs between the STCs", run.macs(formed_s, link="stc1~stc2"), {"good"})
            crossed_s = first_s(sample.t for sample in run.samples("T2") if sample.head_m > 1200)
            check["11.1.1"].at_least(
                "the follower's speed over their boundary",
                run.truth(crossed_s, "T2").speed_mps * 3.6,
                50,
                "km/h",
            )

            asked_s = run.now
            line.operate("part", "T1")
            parted_s = (await line.until("pair", state="parted", within=70))["t"]
            await line.sleep(2.5)
            check["10.8.1"].between(
                "until both have the order",
                most(run.when("MaglevOrders", _parts_on_the_move, asked_s, one) for one in PAIR) - asked_s,
                0,
                3,
                "s",
            )
            may_s = run.when("UnitReport", lambda report: report.may_part, train="T2")
            ahead, behind = (run.truth(may_s, train).speed_mps for train in PAIR)
            check["10.8.2"].at_least("the follower is slower by", (ahead - behind) * 3.6, 10, "km/h")
            stopping_m = behind * behind / (2 * 1.1)
            check["10.8.2"].at_least(
                "gap when it may part, beyond its braking distance", run.gap_m(may_s) - stopping_m, 20, "m"
            )
            both_s = [run.told_ats_s(train, "READY_TO_PART") for train in PAIR]
            check["10.8.3"].between("from then until the first is ready", least(both_s) - may_s, 0, 3, "s")
            check["10.8.3"].between("and the second", most(both_s) - may_s, 0, 16, "s")
            check["10.8.4"].between(
                "from then until the confirmation",
                run.ordered_s("T2", "NONE", asked_s + 3) - most(both_s),
                0,
                3,
                "s",
            )
            now = [
                (run.last("MaglevStatus", t).state.name, run.last("DriverlessStatus", t).mode.name)
                for t in PAIR
            ]
            check["10.8.4"].equal("afterwards", now, [("SINGLE", "FAM")] * 2)
            check["10.8.4"].at_most(
                "the follower's authority, past the leader's tail",
                run.at(parted_s, "AtpOutputs", "T2").display.authority_m - run.gap_m(parted_s),
                0,
                "m",
            )
            check["10.8.2"].equal("emergency brakes", line.events("emergency_brake"), [])


@mag("10.7.4 10.5.5 8.7.4")
async def unfit_to_pair(bench: Bench) -> None:
    """A pair is ordered the wrong way round, and then while its follower is out of FAM. It is prepared only
    once that is granted again.
    """
    with checking(bench) as check:
        async with maglev(bench, (0, 1500), placed(330, 180), trains=2) as run:
            line = run.line
            line.operate("authorise_fam", "T2", on=False)
            line.operate("join", "T1", to="T2")
            await line.sleep(8)
            check["8.7.4"].at_least(
                "told to follow the train behind it, for", run.now - run.ordered_s("T1", "FORM"), 3, "s"
            )
            check["8.7.4"].equal("its packets to that train", len(line.capture.packets(link="T1.t2t")), 0)
            line.operate("part", "T1")
            await line.sleep(3)
            asked_s = run.now
            line.operate("join", "T2", to="T1")
            await line.sleep(8)
            granted_s = run.now
            check["10.7.4 10.5.5"].at_least(
                "out of FAM, the follower has had the order for",
                granted_s - run.ordered_s("T2", "FORM", asked_s),
                5,
                "s",
            )
            check["10.7.4 10.5.5"].equal(
                "leaders that it has claimed of the STC",
                run.states("FollowingClaim", "leader", train="T2"),
                [0],
            )
            line.operate("authorise_fam", "T2")
            await line.sleep(7)
            check["10.7.4 10.5.5"].between(
                "from the grant of FAM until it is prepared",
                run.said_s("T2", "PREPARED") - granted_s,
                0,
                6,
                "s",
            )


@mag("10.9.1 10.9.2 10.9.3 10.9.4 8.7.5 8.6.1", timing=True)
async def pair_in_trouble(bench: Bench) -> None:
    """The leader's emergency brake goes on just as the link between the trains is cut. The follower then
    loses the ground as well.
    """
    with checking(bench) as check:
        async with maglev(bench, (0, 1500), placed(330, 180), trains=2, by_hand=True) as run:
            line = run.line
            line.operate("join", "T2", to="T1")
            await line.until("pair", state="formed", within=25)
            await line.sleep(25)
            cut_s = run.now
            line.link("T2.t2t").cut()
            line.driver("T1").set(emergency_brake=True)
            asked = await run.ground.prompted("ats", "part_pair", "T1+T2", 12)
            await run.stand(train="T2")
            check["8.7.5"].between(
                "from the cut until the follower's brake line drops",
                run.braked_s(cut_s, "T2") - cut_s,
                0.3,
                3.5,
                "s",
            )
            check["10.9.1"].between(
                "until both report a fault",
                most(run.told_ats_s(one, "FAULT") for one in PAIR) - cut_s,
                2,
                5.5,
                "s",
            )
            check["10.9.2"].at_least(
                "the follower's speed at the cut", run.truth(cut_s, "T2").speed_mps * 3.6, 45, "km/h"
            )
            check["10.9.2"].at_least("least gap until both stand", run.least_gap_m(cut_s), 8, "m")
            check["10.9.3"].equal(
                "alarms at the ATS, and its prompt",
                ([("pair_fault" in run.alarms(one)) for one in PAIR], asked),
                ([True, True], True),
            )
            check["10.9.3"].equal("before the confirmation", run.last("MaglevStatus").state.name, "FAULT")
            shown = run.brakes(cut_s, train="T2")

            line.link("T2.radio").cut()
            lost_s = await run.confirm("part_pair")
            line.driver("T1").set(emergency_brake=False)
            await line.until("started", train="T1", within=10)
            await line.until("emergency_brake", train="T2", within=10)
            stood_s = await run.stand(train="T2")
            await line.sleep(4)
            check["10.9.3"].equal(
                "after it, the leader",
                (run.last("MaglevStatus").state.name, run.last("DriverlessStatus").mode.name),
                ("SINGLE", "FAM"),
            )
            check["8.7.5"].between(
                "from the loss of the ground until the brake line drops",
                run.event_s("emergency_brake", lost_s, train="T2") - lost_s,
                4,
                6.5,
                "s",
            )
            check["8.6.1"].equal(
                "causes in the cab",
                (shown, run.brakes(stood_s, train="T2")),
                (["leader_silent"], ["radio_timeout"]),
            )
            check["10.9.4"].at_most(
                "the silent follower moves, with no one on board", run.moved_m(stood_s, train="T2"), 0, "m"
            )
            line.crew("T2").board("RM")
            await line.until("started", train="T2", within=30)
            check["10.9.4"].equal(
                "modes once a driver has boarded", run.modes(lost_s, train="T2"), ["FAM", "CM", "RM"]
            )
