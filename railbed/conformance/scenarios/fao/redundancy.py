"""Failures of equipment: what is doubled goes on working, and what is not stops the train and comes back."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import most, steps
from railbed.conformance.scenarios.fao.common.lines import AWAKE, driverless, runs_on
from railbed.conformance.scenarios.fao.common.run import Run


def _longest_silence_s(run: Run, since: float, **ends: str) -> float:
    times = [packet.t for packet in run.line.capture.stream(since=since, dropped=False, **ends)]  # type: ignore[arg-type]
    return most(steps([since, *times, run.now]))


@scenario("FAO 5.4.3", timing=True)
@runs_on(driverless, (0, 2500), by_hand=False)
async def failures_and_recovery(run: Run, bench: Bench) -> None:
    """One thing after another fails while a train is under way, and is then put right."""
    line = run.line
    for what, fault in (
        ("the zone controller's supply", "restart zc1"),
        ("the interlocking's supply", "restart ci1"),
        ("the interlocking's cable to the trackside", "cut ci1~trackside"),
        ("the train's radio", "cut T1.radio"),
        ("the train's integrity line", "wire T1 line=complete"),
        ("the ATO's supply", "restart T1.ato"),
    ):
        since = await run.moving(20, 90)
        line.fault(f"{fault} for=22s")
        await line.sleep(21.5)
        bench["5.4.3"].within_s(
            f"from the failure of {what} until the brake line drops", run.reaction_s(since), 7
        )
        bench["5.4.3"].at_most(
            f"movement from the train's stand until {what} is back", run.moved_m(run.stood_s(since)), 0, "m"
        )
        back_s = run.now
        bench["5.4.3"].at_most(
            f"from the return of {what} until the train moves again",
            await run.moving(0, 90) - back_s,
            60,
            "s",
        )
    bench["5.4.3"].equal("the mode in which the train goes on", (await run.settled()).mode.name, "FAM")
    bench["5.4.3"].equal("drivers who had to board", len(line.events("driver_boarded")), 0)


@scenario("FAO 6.2.6.6", timing=True)
@runs_on(driverless, (0, 200, 400), by_hand=False)
async def one_radio_network_fails(run: Run, bench: Bench) -> None:
    """A train runs to a platform on one of its radio networks, and to the next on the other."""
    line = run.line
    for network in "ab":
        await run.running(2)
        since = run.now
        with line.link(f"T1.radio.{network}").cut():
            await run.stop()
        bench["6.2.6.6"].at_least(
            f"packets lost on network {network} while it is cut",
            len(line.capture.packets(link=f"T1.radio.{network}", dropped=True, since=since)),
            50,
        )
        for src, dst, what in (
            ("zc1", "T1.atp", "the authorities"),
            ("T1.wake", "ats", "the vehicle's reports"),
        ):
            bench["6.2.6.6"].at_most(
                f"without network {network}, the longest gap in {what}",
                _longest_silence_s(run, since, src=src, dst=dst),
                3,
                "s",
            )
        bench["6.2.6.6"].equal(f"without network {network}, emergency brakes", run.brakes(since), [])


@scenario("FAO 6.2.6.2", timing=True)
@runs_on(driverless, (0, 250), {"onboard.redundancy": "2x2oo2"}, by_hand=False)
async def ato_and_wake_unit_lose_a_channel(run: Run, bench: Bench) -> None:
    """A bit flips in a channel of the ATO and of the sleep and wake unit, in a train under way."""
    await run.running(4)
    since = run.now
    run.line.fault("upset T1.ato")
    run.line.fault("upset T1.wake")
    stop = await run.stop()
    for node, what, limit_s in (("T1.ato", "ATO", 0.5), ("T1.wake", "sleep and wake unit", 1.5)):
        bench["6.2.6.2"].at_most(
            f"the longest silence of the {what}", _longest_silence_s(run, since, src=node), limit_s, "s"
        )
    bench["6.2.6.2"].equal("emergency brakes while channels are lost", run.brakes(since), [])
    bench["6.2.6.2"].at_most("the train stops off the mark by", abs(stop["error_m"]), 0.3, "m")
    bench["6.2.6.2"].equal(
        "the sleep and wake unit's sign that it is redundant",
        run.switched("WakeStatus", "redundant", since - 2),
        ["on", "off"],
    )


@scenario("FAO 6.2.5.2", timing=True)
async def depot_computers_lose_channels(bench: Bench) -> None:
    """While a train shunts, a bit flips in one channel of the depot's zone controller and interlocking, and
    then in another: in two-out-of-three computers, and in doubled pairs.
    """
    for architecture, second in (("2oo3", 2), ("2x2oo2", 3)):
        settings = {**AWAKE, "signalling.redundancy": architecture}
        async with driverless(bench, settings=settings, by_hand=False) as run:
            line = run.line
            await run.mode("FAM", 10)
            line.operate("wash", "T1")
            since = await run.moving(5)
            computers = {"zc1": "zone controller", "ci1": "interlocking"}
            for node in computers:
                line.fault(f"upset {node} channel=1")
            await line.sleep(8)
            for node, what in computers.items():
                bench["6.2.5.2"].at_most(
                    f"{architecture}, one channel upset: the longest silence of the {what}",
                    _longest_silence_s(run, since, src=node),
                    0.6,
                    "s",
                )
            bench["6.2.5.2"].equal(
                f"{architecture}, one channel upset: emergency brakes", run.brakes(since), []
            )
            since = run.now
            for node in computers:
                line.fault(f"upset {node} channel={second}")
            await run.stand()
            for node, what in computers.items():
                bench["6.2.5.2"].equal(
                    f"{architecture}, a second upset: packets from the {what} from 2 s later on",
                    len(line.capture.packets(src=node, since=since + 2)),
                    0,
                )
            bench["6.2.5.2"].within_s(
                f"{architecture}, a second upset: the train's brake line drops after",
                run.reaction_s(since),
                8,
            )
