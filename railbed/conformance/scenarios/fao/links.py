"""The data links of a driverless train, and its passage through a neutral section."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first, least, most
from railbed.conformance.scenarios.fao.common.lines import driverless, runs_on
from railbed.conformance.scenarios.fao.common.run import Run
from railbed.conformance.scenarios.fao.records import read_record


@scenario("FAO 5.5.2 8.3.5 8.4.1 8.4.2")
async def radio_under_load(bench: Bench) -> None:
    """Two trains run on one LTE-M network, which also carries twice its rate in video. One then loses it."""
    settings = {"radio.networks": 1, "radio.background": "2 Mbit/s"}
    async with driverless(bench, (0, 900), settings, trains=2, by_hand=False) as run:
        line = run.line
        await line.sleep(90)
        packets = line.capture.packets(link="T*.radio")
        arrived = [packet for packet in packets if not packet.dropped]
        bench["8.3.5 8.4.1"].at_least(
            f"of {len(arrived)} packets on one network that is full of video, those within 150 ms",
            100 * sum(p.delay_s <= 0.15 for p in arrived) / len(arrived),
            98,
            "%",
        )
        bench["8.4.2"].at_most(
            f"of {len(packets)} packets on one network, those lost",
            100 - 100 * len(arrived) / len(packets),
            1,
            "%",
        )
        bench["5.5.2"].equal(
            "the transport of the radio links, over IP",
            {packet.route.transport for packet in packets},
            {"udp"},
        )
        since = run.now
        with line.link("T1.radio").cut():
            await line.sleep(8)
        await line.sleep(5)
        clock_s = run.last("AtpOutputs").display.time_s - run.now
        for keeper, source, peer in (("ATP", "T1", "zc1"), ("zone controller", "zc1", "T1")):
            times = [e.time_s - clock_s - since for e in await read_record(run, source) if peer in e.text]
            bench["5.5.2"].between(
                f"the {keeper}'s record has the loss of its link, dated after a cut by",
                least(t for t in times if t > 0),
                4,
                8,
                "s",
            )
            bench["5.5.2"].between(
                f"the {keeper}'s record has the link's return, dated after the start of a cut of 8 s by",
                most(times),
                8,
                13,
                "s",
            )
    # With no jitter, what a longer packet takes more is the time that its further bytes are on the air.
    async with driverless(bench, settings={"radio.jitter": 0}, by_hand=False) as run:
        await run.line.sleep(10)
        for way, ends in (("up", {"src": "T1.*"}), ("down", {"dst": "T1.*"})):
            delays_s: dict[int, float] = {}
            for packet in run.line.capture.stream(link="T1.radio.a", dropped=False, **ends):  # type: ignore[arg-type]
                delays_s[len(packet.payload)] = min(packet.delay_s, delays_s.get(len(packet.payload), 1.0))
            sizes = sorted(delays_s)
            shortest, longest = first(sizes, f"a packet go {way} the radio link"), sizes[-1]
            bench["8.4.1"].at_least(
                f"the radio's rate {way}",
                0.008 * (longest - shortest) / (delays_s[longest] - delays_s[shortest]),
                512,
                "kbit/s",
            )


@scenario("FAO 10.2.9")
@runs_on(driverless, (0, 600), stretches={"neutral_sections": [(150, 180)]}, by_hand=False)
async def neutral_section(run: Run, bench: Bench) -> None:
    """A train that is still gathering speed runs through a gap in the contact line."""
    await run.stop()
    opened_s = run.when("VehicleStatus", lambda status: not status.main_breaker)
    closed_s = run.when("VehicleStatus", "main_breaker", opened_s)
    bench["10.2.9"].equal(
        "the ATO's order to open the main breaker",
        run.switched("AtoOrders", "open_main_breaker"),
        ["off", "on", "off"],
    )
    bench["10.2.9"].between(
        "the breaker opens with the front this far before the gap",
        150 - run.truth(opened_s).head_m,
        0,
        60,
        "m",
    )
    bench["10.2.9"].between(
        "the breaker closes with the tail this far beyond the gap",
        run.truth(closed_s).tail_m - 180,
        0,
        60,
        "m",
    )
    bench["10.2.9"].at_most(
        "the greatest acceleration in between",
        most(s.accel_mps2 for s in run.samples(since=opened_s, until=closed_s - 1)),
        0,
        "m/s²",
    )
