"""An interlocking that is cut off from its field, either way, must not leave its last word standing."""

import pytest

import railbed
from support import ROOT

pytestmark = pytest.mark.railbed_pinned
LINES = ROOT / "scripts/campaigns/lines"


@pytest.mark.parametrize("way", ["up", "down"])
@pytest.mark.parametrize(
    ("file", "settings", "cut_s"),
    [
        ("three_stations.toml", {}, 15),
        ("three_stations.toml", {"system": "maglev"}, 15),
        ("high_speed.toml", {"ctcs.level": 2}, 21),
        ("high_speed.toml", {"ctcs.level": 3}, 21),
    ],
    ids=["cbtc", "maglev", "CTCS-2", "CTCS-3"],
)
async def test_a_train_is_stopped_until_the_field_is_back(file, settings, cut_s, way):
    options = {"clock": "virtual", "capture": False, "report": False, "trains": 1, "settings": settings}
    async with railbed.launch(LINES / file, **options) as line:
        await line.sleep(cut_s)
        assert line.train("T1").speed_mps > 1
        with line.fault(f"cut {'stc1' if 'system' in settings else 'ci1'}~trackside dir={way}"):
            await line.until("halted", train="T1", within=30)
            await line.never("started", train="T1", within=10)
        await line.until("started", train="T1", within=30)


def test_an_interlocking_whose_controls_never_arrive_lets_no_train_past_its_signal():
    faults, settings = ["cut ci1~trackside dir=up at=0s"], {"ctcs.level": 2}
    options = {"clock": "virtual", "capture": False, "report": False, "trains": 1, "duration": 45}
    result = railbed.run(LINES / "high_speed.toml", settings=settings, faults=faults, check=False, **options)
    assert result.events("departed") + result.events("violation") == []
