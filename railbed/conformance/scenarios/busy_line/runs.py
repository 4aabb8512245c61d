"""The runs whose messages are held to the rules. Each is short, and together they cover both tracks."""

from collections.abc import Mapping, Sequence

from railbed.conformance.bench import Bench
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.busy_line import authorities, ground, trains
from railbed.conformance.scenarios.busy_line.traffic import Slow, Traffic
from railbed.conformance.scenarios.common.series import least, most
from railbed.conformance.scenarios.common.wayside import Way, ways
from railbed.conformance.scenarios.common.worst_case import DATA_SHEET

_CLAIMS = "ATP 7.1.1 7.3.2 7.4.1 7.5.1 7.5.2 7.18.1 7.20.2 7.20.3 8.4.4 8.4.5 8.5.4 8.5.5 A.1"
_STATIONS = (0, 500, 1300)
_LINE_KMH = [(0.0, 70.0), (180.0, 50.0), (260.0, 70.0), (900.0, 60.0)]
_SLOWS = (Slow(300, 330, 45), Slow(740, 860, 55))
_UP, _DOWN = ways(_STATIONS[-1])
_TWO_ZONES = {"signalling.zones": 2}


async def _audit(
    bench: Bench, way: Way, heads_m: Sequence[float], for_s: float, settings: Mapping[str, object]
) -> None:
    for number, head_m in enumerate(heads_m, 1):
        settings = {**settings, **way.start(f"T{number}", head_m)}
    async with bench.launch(
        _STATIONS, limits=_LINE_KMH, trains=len(heads_m), settings={**DATA_SHEET, **settings}
    ) as line:
        for slow in _SLOWS:
            line.dispatcher.restrict(*slow)
        await line.sleep(for_s)
    traffic = Traffic(bench, line, len(heads_m), _SLOWS)
    for train in traffic.trains:
        heads_m = [sample.head_m for sample in bench.samples(line, train)]
        bench["7.4.1"].at_least(f"{train} ran for", most(heads_m) - least(heads_m), 100, "m")
    authorities.check_authorities(traffic)
    trains.check_reports(traffic)
    trains.check_displays(traffic, _LINE_KMH)
    ground.check_interlockings(traffic)
    ground.check_answers_to_trains(traffic)
    ground.check_zone_controllers(traffic)
    if len(traffic.zones) > 1:
        trains.check_sessions(traffic)
    traffic.hand_in()


@scenario(_CLAIMS, "ATP 7.6.1")
async def every_message_while_following(bench: Bench) -> None:
    """A train follows another through lower limits and waits for it to leave a platform. Every message is
    held against the map and the truth.
    """
    await _audit(bench, _UP, (380, 130), 60, {})


@scenario(_CLAIMS, "ATP 4.10")
async def every_message_up_over_a_boundary(bench: Bench) -> None:
    """A train runs into the next zone, with every message held against the map and the truth."""
    await _audit(bench, _UP, (760,), 50, _TWO_ZONES)


@scenario(_CLAIMS, "ATP 4.10")
async def every_message_down_over_a_boundary(bench: Bench) -> None:
    """Two trains run down into the next zone, with every message held against the map and the truth."""
    await _audit(bench, _DOWN, (300, 130), 45, _TWO_ZONES)


@scenario(_CLAIMS, "ATP 4.10 7.6.1")
async def every_message_behind_a_terminus(bench: Bench) -> None:
    """A train calls at a terminus and turns back behind it, with every message held against the map and the
    truth.
    """
    await _audit(bench, _DOWN, (1240,), 100, _TWO_ZONES)


@scenario(_CLAIMS, "ATP 7.6.1")
async def every_message_before_a_terminus(bench: Bench) -> None:
    """A train crosses over into a terminus and leaves it, with every message held against the map and the
    truth.
    """
    await _audit(bench, _UP, (920,), 95, {"signalling.turnback": "before"})
