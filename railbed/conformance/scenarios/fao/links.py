"""The data links of a driverless train, and its passage through a neutral section."""

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios.fao._run import checking, driverless, fao


@fao("5.5.2 8.3.5 8.4.1 8.4.2")
async def radio_under_load(bench: Bench) -> None:
    """Two trains run on one LTE-M network, which also carries twice its rate in video. One then loses it."""
    settings = {"radio.networks": 1, "radio.background": "2 Mbit/s"}
    with checking(bench) as check:
        async with driverless(bench, (0, 900), settings, trains=2) as run:
            line = run.line
            await line.sleep(90)
            packets = line.capture.packets(link="T*.radio")
            arrived = [packet for packet in packets if not packet.dropped]
            check["8.3.5 8.4.1"].at_least(
                f"of {len(arrived)} packets, within 150 ms",
                100 * sum(p.delay_s <= 0.15 for p in arrived) / len(arrived),
                98,
                "%",
            )
            check["8.4.2"].at_most(
                f"of {len(packets)} packets, lost", 100 - 100 * len(arrived) / len(packets), 1, "%"
            )
            check["5.5.2"].equal("carried by", {packet.route.transport for packet in packets}, {"udp"})
            since = run.now
            with line.link("T1.radio").cut():
                await line.sleep(8)
            await line.sleep(5)
            states = [
                (e["event"], e["t"] - since)
                for e in line.events(node="T1.atp", peer="zc1")
                if e["t"] > since and e["event"].startswith("link_")
            ]
            check["5.5.2"].equal(
                "recorded of an outage", [event for event, _ in states], ["link_down", "link_up"]
            )
            check["5.5.2"].between("the loss, after the cut", states[0][1], 5, 7, "s")
        # With no jitter, what a longer packet takes more is the time that its further bytes are on the air.
        async with driverless(bench, settings={"radio.jitter": 0}) as run:
            await run.line.sleep(10)
            for way, ends in (("up", {"src": "T1.*"}), ("down", {"dst": "T1.*"})):
                delays_s: dict[int, float] = {}
                for packet in run.line.capture.stream(link="T1.radio.a", dropped=False, **ends):  # type: ignore[arg-type]
                    delays_s[len(packet.payload)] = min(
                        packet.delay_s, delays_s.get(len(packet.payload), 1.0)
                    )
                least, most = min(delays_s), max(delays_s)
                check["8.4.1"].at_least(
                    f"rate {way}", 0.008 * (most - least) / (delays_s[most] - delays_s[least]), 512, "kbit/s"
                )


@fao("10.2.9")
async def neutral_section(bench: Bench) -> None:
    """A train that is still gathering speed runs through a gap in the contact line."""
    with checking(bench) as check:
        async with driverless(bench, (0, 600), neutral_sections=((150, 180),)) as run:
            await run.stop()
            opened_s = run.when("VehicleStatus", lambda status: not status.main_breaker)
            closed_s = run.when("VehicleStatus", lambda status: status.main_breaker, opened_s)
            check["10.2.9"].equal(
                "the ATO's order", run.states("AtoOrders", "open_main_breaker"), [False, True, False]
            )
            check["10.2.9"].between(
                "the breaker is open, with the front before the gap",
                150 - run.truth(opened_s).head_m,
                0,
                60,
                "m",
            )
            check["10.2.9"].between(
                "and closed, with the tail beyond it", run.truth(closed_s).tail_m - 180, 0, 60, "m"
            )
            check["10.2.9"].at_most(
                "acceleration between",
                max(s.accel_mps2 for s in run.samples(since=opened_s, until=closed_s - 1)),
                0,
                "m/s²",
            )
