"""A pair that is ordered again at once, and one with an isolated door."""

from railbed.conformance.bench import Bench
from railbed.conformance.scenarios.maglev.common.run import checking, mag, maglev, placed


@mag("10.7.5")
async def joined_again_at_once(bench: Bench) -> None:
    """A follower has closed up at speed when the order to form is withdrawn, and at once given again."""
    settings = {**placed(330, 180), "maglev.forming_gap_m": 50}
    with checking(bench) as check:
        async with maglev(bench, (0, 3000), settings, trains=2) as run:
            line = run.line
            line.operate("join", "T2", to="T1")
            await run.moving(50, 60, "T2")
            await line.sleep(10)
            line.operate("part", "T2")
            await run.ordered("NONE", 5)
            line.operate("join", "T2", to="T1")
            since = await run.ordered("FORM", 5)
            prepared_s = await run.wait(
                "UnitReport",
                lambda report: report.state.name == "PREPARED",
                40,
                "T2",
                what="the follower to be prepared again",
            )
            check["10.7.5"].at_most(
                "From an order that follows a withdrawn one until the follower is prepared again",
                prepared_s - since,
                25,
                "s",
            )


@mag("11.1.6")
async def isolated_doors_of_a_pair(bench: Bench) -> None:
    """Two units call at one platform, each with a door isolated."""
    faults = ["train_door T1 door=2", "train_door T2 door=3"]
    # The follower's six doors come after the leader's.
    facing = 0b10 | 0b100 << 6
    with checking(bench) as check:
        async with maglev(bench, (0, 300, 550), placed(260, 100), trains=2, faults=faults) as run:
            run.line.operate("join", "T2", to="T1", at="S2")
            await run.ordered("RUN", 70)
            await run.line.sleep(2.5)
            check["11.1.6"].true(
                "Beside a pair, every platform door opens but those opposite either unit's isolated door",
                run.platform_now("S2") == 0xFFF & ~facing,
            )
            check["11.1.6"].true(
                "The centre is told of the platform doors that are kept shut for both units",
                any(one.doors_withheld == facing for one in run.last("SiteStatus").platforms),
            )
