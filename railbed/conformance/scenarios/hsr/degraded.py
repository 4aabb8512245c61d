"""Radios that fail (HSR 9.9.5)."""

import math
from random import Random

import railbed
from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios._series import most
from railbed.conformance.scenarios.hsr._ato import linkage_failed, plan_valid, session_open, session_over
from railbed.conformance.scenarios.hsr._trace import (
    NEAR,
    START_TIME_S,
    THREE,
    Trace,
    high_speed,
    hsr,
    in_am_with_plan,
)
from railbed.net.counters import LinkCounters
from railbed.net.link import Passage
from railbed.net.profiles import PROFILES


@scenario(
    *hsr("9.9.5.2", "9.5.3", "9.5.6", "9.7.1", "9.7.3", "8.4", "10.2.3", "B.3.4.1.3"), timing=True, speed=10
)
async def hsr_gprs_outage(bench: Bench) -> None:
    """The section data never comes. Then GPRS is cut until the train has stood at a station for a while."""
    settings = {"fleet.dwell": 60, "ctcs.level": 3}
    async with high_speed(bench, (1000, 4200, 5500), settings=settings) as line:
        # Whole pages go missing, which TCP would only delay, so the session sees a gap that it allows.
        line.link("T1.gprs").drop(message="SectionData", peer="tsrs1")
        await in_am_with_plan(line)
        await line.sleep(42)
        with line.link("T1.gprs").cut():
            cut_s = line.now
            stop_s = (await line.until("stopped", within=200))["t"]
            await line.sleep(2.5)
        mended_s = line.now
        await plan_valid(line, 45)
        await line.sleep(1)
    trace = Trace(bench, line)
    dmi, plans, valid_s = trace.dmi, trace.down("RunningPlan"), trace.plan_valid_s
    invalid_s = trace.from_ato.when(lambda one: not one.plan_valid, valid_s + 1)
    with bench.clause("HSR 9.5.6") as clause:
        clause.equal("pages of section data that came", len(trace.down("SectionData").during(0, cut_s)), 0)
        clause.equal("the icon meanwhile", dmi.states("ato", valid_s + 1, cut_s), ["DRIVING_TO_PLAN"])
    with bench.clause("HSR 9.9.5.2") as clause:
        clause.between("between two plans", plans.gaps_s()[1], 19, 21, "s")
        clause.between(
            "from the last plan until it is invalid",
            invalid_s - plans.during(0, mended_s)[-1].t,
            60,
            60.7,
            "s",
        )
        clause.equal(
            "the icons",
            dmi.states("ato", valid_s + 1),
            ["DRIVING_TO_PLAN", "DRIVING_WITHOUT_PLAN", "DRIVING_TO_PLAN"],
        )
        clause.equal(
            "the countdown at the stop with no plan", dmi.states("countdown_s", stop_s, mended_s), [None]
        )
        clause.equal("and with one again", dmi[-1].message.countdown_s is not None, True)
        clause.equal("the ATP's interventions", trace.interventions(), [])
    with bench.clause("HSR 9.5.3") as clause:
        clause.equal(
            "the strategy with no plan", trace.from_ato.states("strategy", invalid_s + 0.5, stop_s), [1]
        )
    with bench.clause("HSR B.3.4.1.3") as clause:
        clause.equal(
            "b: with no plan, the icon and the mode",
            (dmi.at(invalid_s + 1).ato.name, dmi.at(invalid_s + 1).mode.name),
            ("DRIVING_WITHOUT_PLAN", "AM"),
        )
    permits = trace.relays.states(
        lambda one: one.left_doors_permitted or one.right_doors_permitted, 0, mended_s
    )
    for number in ("8.4", "9.7.1"):
        with bench.clause(f"HSR {number}") as clause:
            clause.equal(
                "at a good stop with no plan: the sign, and a permit",
                (dmi.at(stop_s + 1).on_mark, permits),
                (True, [False]),
            )
    with bench.clause("HSR 9.7.3") as clause:
        clause.equal(
            "b: the ATO's door commands with no plan", trace.control.states("open_left", 0, mended_s), [0]
        )
    with bench.clause("HSR 10.2.3") as clause:
        clause.equal(
            "the links of the ATO and of the ATP",
            [{p.link for p in trace.packets(*ends)} for ends in (("ato", "tsrs1"), ("atp", "rbc1"))],
            [{"T1.gprs.a"}, {"T1.radio.a"}],
        )
        clause.equal("the ATP's level while the ATO's is cut", dmi.states("level", cut_s, mended_s), [3])


@scenario(*hsr("9.9.5.3"), timing=True, speed=20)
async def hsr_redialling(bench: Bench) -> None:
    """GPRS is cut for over five minutes while the train waits at a failed block.

    It calls again at a balise.
    """
    async with high_speed(bench, (1000, 4000), settings={"ctcs.block_m": 700}) as line:
        block = next(
            s["name"]
            for s in line.layout["segments"]
            if s["name"][0] == "U" and s["low_m"] < 3400 < s["high_m"]
        )
        failed = line.fault(f"counter {block}")
        await in_am_with_plan(line)
        with line.link("T1.gprs").cut():
            await session_over(line, 25)
            await line.sleep(20)
        mended_s = line.now
        await session_open(line, 50)
        with line.link("T1.gprs").cut():
            lost_s = await session_over(line, 25)
            await line.sleep(306)
        quiet_s = line.now
        await line.sleep(20)
        failed.end()
        await session_open(line, 90)
    trace = Trace(bench, line)
    with bench.clause("HSR 9.9.5.3") as clause:
        clause.at_most(
            "from the end of a short outage to a new session",
            trace.up("OpenSession").when(bool, mended_s) - mended_s,
            25,
            "s",
        )
        tries = trace.said("ActivateContext", "ato", "gprs", dropped=True).during(lost_s)
        clause.between("in a long one, the last try comes after", tries[-1].t - lost_s, 295, 300.5, "s")
        clause.at_most("the longest pause between tries", most(tries.gaps_s()), 5, "s")
        called_s = trace.cab.when(
            lambda one: one.telegram.call and one.telegram.read_s - START_TIME_S > quiet_s
        )
        clause.between(
            "with the radio back, the next try comes after a calling balise by",
            trace.said("ActivateContext", "ato", "gprs").during(quiet_s)[0].sent_s - called_s,
            0,
            1,
            "s",
        )


@scenario(*hsr("9.9.5.4"), timing=True, speed=8)
async def hsr_rbc_is_lost(bench: Bench) -> None:
    """The ATP's radio is cut in CTCS-3, and comes back."""
    async with high_speed(bench, (1000, 7000), settings={"ctcs.level": 3}) as line:
        await in_am_with_plan(line)
        with line.link("T1.radio").cut():
            cut_s = line.now
            await line.until("level", to="CTCS-2", within=25)
            await line.sleep(10)
        await line.until("level", to="CTCS-3", within=45)
        await line.sleep(1)
    trace = Trace(bench, line)
    with bench.clause("HSR 9.9.5.4") as clause:
        clause.equal(
            "the levels and modes",
            trace.dmi.states(lambda one: (one.level, one.mode.name), cut_s),
            [(3, "AM"), (2, "AM"), (3, "AM")],
        )
        clause.between(
            "from the cut to CTCS-2", trace.dmi.when(lambda one: one.level == 2, cut_s) - cut_s, 16, 21, "s"
        )
        clause.equal("the ATP's interventions", trace.interventions(), [])


def _delay_95_s(line: "railbed.Line", size: int) -> float:
    """No message is as long as the standard's longer packet, so the link's model is tried by itself."""
    link = Passage(PROFILES["gprs"], Random(line.summary["seed"]), LinkCounters())
    arrivals = ((sent_s, link.carry(bytes(size), sent_s)) for sent_s in range(0, 60_000, 60))
    return sorted(math.inf if isinstance(due_s, str) else due_s - sent_s for sent_s, due_s in arrivals)[949]


@scenario(*hsr("5.10", "5.13", "10.8.2", "10.8.4", "11.2.1"), speed=8)
async def hsr_gprs_link(bench: Bench) -> None:
    """What goes between ATO and TSRS, and what becomes of a forged report and a damaged door command."""
    async with high_speed(bench, THREE, settings={**NEAR, "safety.mac": "euroradio"}) as line:
        await line.until("platform_doors", to="open", within=180)
        await line.sleep(3)
        attacked_s = line.now
        line.link("T1.gprs").masquerade(message="AtoPosition", peer="tsrs1", direction="up", count=1)
        await line.until("rejected", node="tsrs1", within=10)
        line.link("T1.gprs").corrupt(
            message="PlatformDoorCommand", peer="tsrs1", direction="up", byte=70, count=1
        )
        await linkage_failed(line, 60)
    trace = Trace(bench, line)
    up, down = trace.packets("ato", "tsrs1"), trace.packets("tsrs1", "ato")
    sound = [
        packet for packet in up + down if packet.messages and packet.t < attacked_s and not packet.dropped
    ]
    with bench.clause("HSR 11.2.1") as clause:
        clause.equal(
            "the link, and whether both ways carry messages",
            ({p.link for p in sound}, len({p.src for p in sound})),
            ({"T1.gprs.a"}, 2),
        )
    with bench.clause("HSR 5.10") as clause:
        clause.equal(
            "the transport and the protocol",
            {(p.route.transport, p.protocol) for p in sound},
            {("tcp", "rssp2")},
        )
        clause.equal("their MACs", {str(packet.mac) for packet in sound}, {"good"})
    with bench.clause("HSR 5.13") as clause:
        pairs = (("tcc2", "tsrs1"), ("tsrs1", "ctc"), ("ci2", "tcc2"), ("tcc1", "tcc2"), ("tcc2", "ctc"))
        clause.equal(
            "the protocol of five ground links",
            {packet.protocol for pair in pairs for packet in trace.packets(*pair)},
            {"rssp2"},
        )
        clause.equal(
            "the TSRS's reasons for refusing a forged and a damaged packet",
            [one["reason"] for one in trace.found("rejected", attacked_s, node="tsrs1")],
            ["bad_mac"] * 2,
        )
    with bench.clause("HSR 10.8.2") as clause:
        clause.equal(
            "the damaged command to close gets through to the TCC",
            trace.platform_relays(2, 0).states(lambda bits: bits & 2),
            [0],
        )
        clause.equal(
            "the train at the CTC, through the forged report",
            trace.said("RegisteredTrains", "tsrs1", "ctc").states(
                lambda m: [(one.mode.name, one.standing.name) for one in m.trains], attacked_s
            ),
            [[("AM", "ON_MARK")]],
        )
    with bench.clause("HSR 10.8.4") as clause:
        small = sorted(
            packet.delay_s for packet in up + down if 0 < len(packet.payload) <= 128 and not packet.dropped
        )
        clause.at_most(
            f"95% of {len(small)} packets of up to 128 bytes arrive within",
            small[int(0.95 * len(small))],
            1.5,
            "s",
        )
        for size, limit_s in ((128, 1.5), (1024, 7)):
            clause.at_most(
                f"and of 1,000 of {size} bytes, put through the idle link's model",
                _delay_95_s(line, size),
                limit_s,
                "s",
            )
        for way, packets in (("up", up), ("down", down)):
            busiest = most(
                sum(len(p.payload) + 40 for p in packets if 0 <= p.t - first.t < 10) for first in packets
            )
            clause.at_most(f"the busiest 10 s {way}, headers included", 8 * busiest / 10, 3000, "bit/s")
