"""A train that loses its radio."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first, least
from railbed.conformance.scenarios.common.train_log import Log
from railbed.conformance.scenarios.common.wayside import Watch


@scenario("ATP 7.4.6 7.2.5 7.2.6", timing=True)
async def radio_outage(bench: Bench) -> None:
    """A moving train's radio is cut for 10 s. It brakes, stands, and goes on by itself."""
    async with bench.launch((0, 900)) as line:
        await line.until("departed", train="T1", within=30)
        await line.sleep(14)
        line.link("T1.radio").cut(duration=10)
        cut = await line.until("fault_started", within=2)
        with bench.clause("ATP 7.4.6") as clause:
            await line.until("halted", train="T1", within=30)
            dropped_s = Log(bench, line).braked_s(cut["t"])
            clause.between("from the cut until the brake line drops", dropped_s - cut["t"], 5, 7, "s")
            reports = line.capture.packets(message="ZoneStatus", src="zc1", since=cut["t"])
            forgotten = first(
                (p for p in reports if not any(p["ZoneStatus"].sections)),
                "the zone controller give the train up",
            )
            clause.between(
                "until the zone controller stops vouching for the train", forgotten.t - cut["t"], 5, 7, "s"
            )
        await line.until("started", train="T1", within=30)
        log = Log(bench, line)
        stood_s, released_s = log.stood_s(dropped_s), log.released_s(dropped_s)
        with bench.clause("ATP 7.2.5") as clause:
            back_s = least(one.arrived_s for one in log.authorities if one.arrived_s > dropped_s)
            clause.at_least("the braking train ran on with its authority back for", stood_s - back_s, 1, "s")
            clause.at_least("from the stand until the brake line is energised", released_s - stood_s, 0, "s")
        with bench.clause("ATP 7.2.6") as clause:
            clause.at_most(
                "from the stand until the release, with no one's help", released_s - stood_s, 4, "s"
            )


@scenario("ATP 7.4.6", timing=True)
async def one_way_outages(bench: Bench) -> None:
    """With the radio's timeout at 4 s, a moving train's radio fails for 2 s, and then for good in one
    direction.
    """
    with bench.clause("ATP 7.4.6") as clause:
        for what, direction in (("authorities", "down"), ("position reports", "up")):
            async with bench.launch((0, 900), settings={"timing.radio_timeout": 4}) as line:
                watch = Watch(line)
                await line.until("departed", train="T1", within=30)
                await watch.fault("cut T1.radio", duration=2)
                await line.sleep(6)
                clause.equal("emergency brakings for an outage of half the timeout", watch.brakings("T1"), 0)
                cut_s = await watch.fault(f"cut T1.radio dir={direction}")
                await line.sleep(6)
                clause.between(
                    f"with the {what} lost and a timeout of 4 s, the brake line drops after",
                    watch.braked_s("T1", cut_s) - cut_s,
                    3,
                    4.75,
                    "s",
                )
