"""Two trains ask for one platform's doors."""

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.fao.common.lines import driverless
from railbed.conformance.scenarios.fao.common.run import numbers


@scenario("FAO 7.7.3.4 10.5.4")
async def doors_for_the_train_that_stands(bench: Bench) -> None:
    """A train calls at a platform with another close behind it. Each has a different door isolated."""
    faults = ["train_door T1 door=2", "train_door T2 door=3"]
    for ahead, behind, isolated in (("T1", "T2", 2), ("T2", "T1", 3)):
        settings = {f"trains.{ahead}.start_m": 350, f"trains.{behind}.start_m": 220}
        async with driverless(bench, settings=settings, trains=2, faults=faults, by_hand=False) as run:
            await run.stop(40, ahead)
            await run.line.sleep(7)
            bench["7.7.3.4 10.5.4"].equal(
                f"the platform doors that open for {ahead}, with {behind} coming",
                numbers(run.platform_now("S2")),
                [door for door in range(1, 13) if door != isolated],
            )
