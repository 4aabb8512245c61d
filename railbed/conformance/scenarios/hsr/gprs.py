"""The link between ATO and TSRS: what it carries, what it keeps out, and its keys."""

import math
from ipaddress import ip_address
from random import Random

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import most
from railbed.conformance.scenarios.hsr.common.line import NEAR, THREE, high_speed
from railbed.conformance.scenarios.hsr.common.trace import Trace
from railbed.conformance.scenarios.hsr.common.waits import (
    call_in_ps,
    linkage_failed,
    session_open,
)
from railbed.conformance.trial import Untestable
from railbed.net.links.counters import LinkCounters
from railbed.net.links.model import Passage
from railbed.net.links.profiles import PROFILES
from railbed.topologies.input.keys import NEW_KEY_BYTES, KeyFile, read_keys

_GROUND_LINKS = (("tcc2", "tsrs1"), ("tsrs1", "ctc"), ("ci2", "tcc2"), ("tcc1", "tcc2"), ("tcc2", "ctc"))


def _95th(values: list[float]) -> float:
    return sorted(values)[math.ceil(0.95 * len(values)) - 1] if values else math.nan


def _idle_delays_s(seed: int, size: int) -> list[float]:
    """No message is as long as the standard's longer packet, so the link's model is tried by itself."""
    link = Passage(PROFILES["gprs"], Random(seed), LinkCounters())
    arrivals = ((sent_s, link.carry(bytes(size), sent_s)) for sent_s in range(0, 60_000, 60))
    return [math.inf if isinstance(due_s, str) else due_s - sent_s for sent_s, due_s in arrivals]


@scenario("HSR 5.10 5.13 10.8.2 10.8.4 11.2.1 11.10.2 9.8.6", speed=8)
async def hsr_gprs_link(bench: Bench) -> None:
    """What goes between ATO and TSRS, and what becomes of a forged report and a damaged door command."""
    async with high_speed(bench, THREE, settings={**NEAR, "safety.mac": "euroradio"}) as line:
        await line.until("platform_doors", to="open", within=180)
        await line.sleep(3)
        attacked_s, link = line.now, line.link("T1.gprs")
        link.masquerade(message="AtoPosition", peer="tsrs1", direction="up", count=1)
        await line.until("fault_hit", within=10)
        link.corrupt(message="PlatformDoorCommand", peer="tsrs1", direction="up", byte=70, count=1)
        failed_s = await linkage_failed(line, 60)
    trace = Trace(bench, line)
    up, down = trace.packets("ato", "tsrs1"), trace.packets("tsrs1", "ato")
    sound = [
        packet for packet in up + down if packet.messages and packet.t < attacked_s and not packet.dropped
    ]
    with bench.clause("HSR 11.2.1") as clause:
        clause.equal("The link between ATO and TSRS", {packet.link for packet in sound}, {"T1.gprs.a"})
        clause.equal(
            "The nodes that send messages on the link between ATO and TSRS",
            {packet.src for packet in sound},
            {"T1.ato", "tsrs1"},
        )
    with bench.clause("HSR 11.10.2") as clause:
        addresses = {packet.route.dst_address for packet in up} | {
            packet.route.src_address for packet in down
        }
        clause.equal(
            "IP addresses at which the TSRS meets the GPRS network", len(set(map(ip_address, addresses))), 1
        )
    with bench.clause("HSR 5.10") as clause:
        clause.true(
            "Every message goes by RSSP-II over TCP",
            {(packet.route.transport, packet.protocol) for packet in sound} == {("tcp", "rssp2")},
        )
        clause.true("Every one has a good MAC", {str(packet.mac) for packet in sound} == {"good"})
    with bench.clause("HSR 5.13") as clause:
        for src, dst in _GROUND_LINKS:
            protocols = {packet.protocol for packet in trace.packets(src, dst)}
            clause.true(f"All that goes from {src} to {dst} goes by RSSP-II", protocols == {"rssp2"})
    with bench.clause("HSR 10.8.2") as clause:
        clause.true(
            "A damaged command to close does not reach the platform doors",
            trace.door_relay(2).never(lambda relay: relay == "close"),
        )
        clause.true(
            "A forged report changes nothing of what the CTC is told",
            len(trace.registered.states("trains", attacked_s)) == 1,
        )
    with bench.clause("HSR 9.8.6") as clause:
        waited_s = failed_s - trace.buttons.when("close_left")
        clause.between(
            "From a door command that gets no answer until the ATO reports the failure", waited_s, 8, 15, "s"
        )
    with bench.clause("HSR 10.8.4") as clause:
        small_s = [one.delay_s for one in up + down if 0 < len(one.payload) <= 128 and not one.dropped]
        clause.at_most("95% of the run's packets of up to 128 bytes arrive within", _95th(small_s), 1.5, "s")
        for size, limit_s in ((128, 1.5), (1024, 7)):
            clause.at_most(
                f"On the idle link's model, 95% of 1,000 packets of {size} bytes arrive within",
                _95th(_idle_delays_s(line.summary["seed"], size)),
                limit_s,
                "s",
            )
        clause.at_least("The rate of the link's model", PROFILES["gprs"].rate_bps or math.inf, 3000, "bit/s")
        for way, packets in (("from", up), ("to", down)):
            busiest = most(
                sum(len(p.payload) + 40 for p in packets if 0 <= p.t - first.t < 10) for first in packets
            )
            clause.at_most(
                f"The busiest 10 s {way} the train, with headers, need", 8 * busiest / 10, 3000, "bit/s"
            )


@scenario("HSR 5.14", speed=8)
async def hsr_keys_offline(bench: Bench) -> None:
    """A key file is installed. Its key for T1's ATO is changed at the TSRS alone, then at the train too,
    and is then deleted at the TSRS.
    """
    async with high_speed(bench) as line:
        await call_in_ps(line)
        await session_open(line, 25)
    store = KeyFile(line.folder.with_name("site-keys.json"), read_keys(line.folder / "keys.json").held)
    ground, train, fresh = ("tsrs1", "T1.ato"), ("T1.ato", "tsrs1"), bytes(range(NEW_KEY_BYTES))
    if ground not in store.held:
        # A run's own key file has no key of equipment that brings its own.
        raise Untestable("the scenario changes a key that your own equipment holds in a file of its own")
    with bench.clause("HSR 5.14") as clause:

        async def registers() -> bool:
            store.save()
            async with high_speed(bench, settings={"safety.keys": str(store.path)}) as line:
                await call_in_ps(line)
                await line.sleep(25)
            return bool(Trace(bench, line).registered.where("trains"))

        store.held[ground] = fresh
        clause.true("With a new key at the TSRS alone, the train cannot register", not await registers())
        store.held[train] = fresh
        clause.true("With the new key at both ends, it registers", await registers())
        del store.held[ground]
        clause.true("With the key deleted at the TSRS, it cannot", not await registers())
        clause.true("Only its owner can read or change the key file", not store.path.stat().st_mode & 0o077)
        written = [path.read_bytes() for path in line.folder.parent.glob("run-*/*") if path.is_file()]
        clause.equal(
            "Logs and captures of these runs that hold the new key",
            sum(fresh in data or fresh.hex().encode() in data for data in written),
            0,
        )
