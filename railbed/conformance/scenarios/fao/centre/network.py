"""The ring, the wayside's cables, the clocks and the standby centre."""

from contextlib import ExitStack
from typing import Any

from railbed.conformance.bench import Bench, Clause
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import last, least
from railbed.conformance.scenarios.fao.common.centre import KEPT_AT_S1, Ground, ground
from railbed.conformance.scenarios.fao.common.lines import runs_on

# The trains are told the time in whole seconds, by radio.
_CLOCK_ERROR_S = 1.5


async def _delivery_s(at: Ground, text: str) -> float:
    """From the centre's sending a new text for S2 until that station has the frame."""
    asked_s = await at.act("publish", "S2", 1.5, text=text)

    def has_text(orders: Any) -> bool:
        return bool(orders.plant.text == text.encode())

    frames = at.line.capture.packets(message="PlaceOrders", dst="station2", since=asked_s, dropped=False)
    arrived_s = least(one.t for one in frames if has_text(one["PlaceOrders"]))
    return arrived_s - at.sent_s("PlaceOrders", "iscs", None, asked_s, has_text)


def _check_clocks(at: Ground, clause: Clause, when: str) -> None:
    since_s = at.line.now - 6
    master_t, master = last(at.sent("WaysideReport", "ats", None, since_s), "the ATS's time on the ring")
    frames = {f"station S{n}": at.reports(n, since_s) for n in (1, 2, 3)}
    frames["the supervision"] = at.sent("SupervisionReport", "iscs", None, since_s)
    clocks = {name: [(t, one.ring.time_s) for t, one in sent] for name, sent in frames.items()}
    for name, node, message in (
        ("the ATP", "T1.atp", "TrainTime"),
        ("the zone controller", "zc1", "ClockTime"),
    ):
        clocks[name] = [(t, one.time_s) for t, one in at.sent(message, node, "ats", since_s)]
    for name, readings in clocks.items():
        t, time_s = last(readings, f"the time of {name}")
        error_s = abs(time_s - t - master.ring.time_s + master_t)
        clause.at_most(f"{when}, the clock of {name} is off the ATS's by", error_s, _CLOCK_ERROR_S, "s")


@scenario("FAO 8.3.6 6.2.4.6 10.1.3", timing=True, speed=2.0)
@runs_on(ground, (0, 400, 800), faults=[KEPT_AT_S1])
async def ring_heals(at: Ground, bench: Bench) -> None:
    """The node between the centre and a station dies. Later each of the station's cables is cut, and both."""
    line, clause = at.line, bench["8.3.6"]
    await line.sleep(8)
    _check_clocks(at, bench["10.1.3"], "from different starts")
    clause.equal("the ring as the centre sees it at first", at.shown("iscs", "network/ring"), "closed")
    dead, _ = await at.fault("kill station1")
    clause.at_most(
        "the first new frame's delay with a node dead", await _delivery_s(at, "one") * 1e3, 50, "ms"
    )
    clause.equal("the station's display beyond the dead node", at.shown("station2", "text/S2"), "one")
    clause.equal(
        "the ring as the centre sees it with a node dead",
        await at.shows("iscs", "network/ring", "open"),
        "open",
    )
    await at.end(dead, 2)
    for cable, side in (("station1~station2", "near"), ("station2~station3", "far")):
        with line.link(cable).cut():
            await at.act("publish", "S2", 2, text=side)
            reached = at.shown("iscs", "text/S2") == side
            bench["6.2.4.6"].true(f"with its {side} cable cut, a station takes a text and says so", reached)
    with line.link("station1~station2").cut(), line.link("station2~station3").cut():
        await at.act("publish", "S2", 2, text="neither")
        kept = at.shown("station2", "text/S2") == "far"
        bench["6.2.4.6"].true("with both cables cut, it keeps its last text", kept)


@scenario("FAO 10.1.3")
@runs_on(ground, (0, 400, 800), faults=[KEPT_AT_S1])
async def clocks_set_back(at: Ground, bench: Bench) -> None:
    """The clocks of a station, the supervision and a train's ATP jump back by 40 s."""
    await at.line.sleep(4)
    await at.fault("clock station2,iscs,T1.atp offset=-40s", 12)
    _check_clocks(at, bench["10.1.3"], "12 s after three clocks jumped")


@scenario("FAO 6.2.4.6")
@runs_on(ground, (0, 700))
async def one_wayside_network(at: Ground, bench: Bench) -> None:
    """A train runs with one of the two networks between ATS, interlocking and zone controller cut."""
    line = at.line
    await line.until("departed", train="T1", within=30)
    for network in "ab":
        since_s, from_m = line.now, line.train("T1").head_m
        with ExitStack() as cuts:
            for cable in ("zc1~ci1", "ci1~ats", "zc1~ats"):
                cuts.enter_context(line.link(f"{cable}.{network}").cut())
            await line.sleep(15)
            clause, cut = bench["6.2.4.6"], f"with network {network.upper()} cut"
            clause.true(f"{cut}, the train runs on without an emergency brake", not at.braked(since_s))
            clause.at_least(f"{cut}, the train runs in 15 s", line.train("T1").head_m - from_m, 50, "m")
            clause.equal(
                f"{cut}, the ATS has lost no one, and has an alarm for each of its own cables",
                at.shown("ats", "equipment/ats"),
                [f"network_lost:{cable}.{network}" for cable in ("ci1~ats", "zc1~ats")],
            )
        await line.sleep(3)


@scenario("FAO 6.2.3.1 6.2.3.3", timing=True)
@runs_on(ground, (0, 400, 800), {"centre.standby": True})
async def standby_centre(at: Ground, bench: Bench) -> None:
    """The main centre dies with a hold, a text and a fire in force, and comes back. Then the standby dies."""
    line, clause = at.line, bench["6.2.3.3"]
    line.dispatcher.hold("S2", "up")
    line.operate("publish", "S1", text="Mind the gap")
    await at.fault("tunnel_fire S3 dir=down")
    await at.running(6)
    clause.true(
        "while the main ATS works, the standby commands nothing", not at.sent("AtsCommand", "standby.ats")
    )
    dead, died_s = await at.fault("kill ats,iscs")
    await line.until("stopped", train="T1", station="S2", within=60)
    await line.sleep(18)
    ordered_s = at.sent_s("AtsCommand", "standby.ats", "T1.atp", 0, bool)
    clause.within_s("from the main centre's loss until the standby commands", ordered_s - died_s, 5)
    clause.true("the train runs through the takeover without an emergency brake", not at.braked(died_s))
    clause.true("the main centre's hold still keeps the train", not at.times("departed", "T1", station="S2"))
    clause.equal("all that a station's display has said", at.history("station1", "text/S1"), ["Mind the gap"])
    fans = at.history("station3", "fans/S3 to S2")
    clause.equal("all that the fans of a burning tunnel have done", fans, ["tunnel_fire"])
    alarm = at.shown("standby.iscs", "alarm/tunnel_fire/S3 to S2")
    clause.equal("the tunnel's fire, as the standby's supervision shows it", alarm, "confirmed")
    line.dispatcher.hold("S2", "up", on=False)
    lifted_s = line.now
    left_s = await at.event_s("departed", 15, train="T1")
    clause.at_most("from the standby's lifting the hold until the train leaves", left_s - lifted_s, 10, "s")

    back_s, clause = line.now, bench["6.2.3.1 6.2.3.3"]
    await at.end(dead, 8)
    clause.true("the main ATS, once back, stands by", not at.sent("AtsCommand", "ats", None, back_s))
    _, died_s = await at.fault("kill standby.ats", 5)
    await at.act("lights", "T1", 5, on=False)
    ordered_s = at.sent_s("AtsCommand", "ats", "T1.atp", died_s, bool)
    clause.within_s("from the loss of the standby ATS until the main one commands", ordered_s - died_s, 5)
    clause.true(
        "the standby centre's train monitoring switches a train's lights off", not at.vehicle().lights
    )
    await at.fault("kill standby.iscs", 3)
    await at.act("power", "S1", 3, on=False)
    clause.equal(
        "a section that the main supervision then switches off is live", at.live("station1"), [False]
    )
