"""What the time from one station to the next answers to."""

from collections.abc import Mapping

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario


async def _leg_s(
    bench: Bench, settings: Mapping[str, object] | None = None, kmh: int = 60, permille: int = 0
) -> float:
    """From leaving one platform until leaving the next."""
    async with bench.launch(
        (0, 400, 700), limits=((0, kmh),), gradients=((0, permille),), settings=settings, capture=False
    ) as line:
        first = await line.until("departed", train="T1", within=30)
        second = await line.until("departed", train="T1", station="S2", within=120)
    return float(second["t"] - first["t"])


@scenario("ATP 6.4.1")
async def travel_time_factors(bench: Bench) -> None:
    """Each of several figures of the line and the train is made worse in turn, and must slow the service."""
    usual_s = await _leg_s(bench)
    with bench.clause("ATP 6.4.1") as clause:
        for what, leg_s in (
            ("a limit of 40 km/h in place of 60", await _leg_s(bench, kmh=40)),
            ("a climb of 40 per mille", await _leg_s(bench, permille=40)),
            ("traction of 0.6 m/s²", await _leg_s(bench, {"stock.max_accel_mps2": 0.6})),
            ("a service brake of 0.7 m/s²", await _leg_s(bench, {"stock.service_brake_mps2": 0.7})),
            ("a dwell of 20 s in place of 10", await _leg_s(bench, {"fleet.dwell": 20})),
        ):
            clause.at_least(f"400 m and a stop take longer with {what}, by", leg_s - usual_s, 1, "s")
