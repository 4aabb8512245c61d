"""A pair that is ordered again at once, and one with an isolated door."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.fao.common.lines import placed, runs_on
from railbed.conformance.scenarios.fao.common.run import says
from railbed.conformance.scenarios.maglev.common.run import Run, maglev


@scenario("MAG 10.7.5")
@runs_on(maglev, (0, 3000), {**placed(330, 180), "maglev.forming_gap_m": 50}, trains=2)
async def joined_again_at_once(run: Run, bench: Bench) -> None:
    """A follower has closed up at speed when the order to form is withdrawn, and at once given again."""
    line = run.line
    line.operate("join", "T2", to="T1")
    await run.moving(50, 60, "T2")
    await line.sleep(10)
    line.operate("part", "T2")
    await run.ordered("NONE", 5)
    line.operate("join", "T2", to="T1")
    since = await run.ordered("FORM", 5)
    prepared_s = await run.wait(
        "UnitReport", says("state", "PREPARED"), 40, "T2", what="the follower to be prepared again"
    )
    bench["10.7.5"].at_most(
        "From an order that follows a withdrawn one until the follower is prepared again",
        prepared_s - since,
        25,
        "s",
    )


@scenario("MAG 11.1.6")
@runs_on(
    maglev, (0, 300, 550), placed(260, 100), trains=2, faults=["train_door T1 door=2", "train_door T2 door=3"]
)
async def isolated_doors_of_a_pair(run: Run, bench: Bench) -> None:
    """Two units call at one platform, each with a door isolated."""
    # The follower's six doors come after the leader's.
    facing = 0b10 | 0b100 << 6
    await run.join(70, at="S2")
    await run.line.sleep(2.5)
    bench["11.1.6"].true(
        "Beside a pair, every platform door opens but those opposite either unit's isolated door",
        run.platform_now("S2") == 0xFFF & ~facing,
    )
    bench["11.1.6"].true(
        "The centre is told of the platform doors that are kept shut for both units",
        any(one.doors_withheld == facing for one in run.last("SiteStatus").platforms),
    )
