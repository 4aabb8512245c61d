"""What follows from the faults' and the commands' declarations."""

import runpy

import pytest

import railbed
from railbed.topologies.faults.catalogue import KINDS
from railbed.topologies.input.loader import load
from railbed.topologies.run.assembly import build
from support import ROOT

# A target on each built-in line, by the kind of thing, and what some kinds need beside it.
_TARGETS = {"train": "T1", "line": "line", "signal": "1", "road": "wash", "staff_area": "depot.throat"}
_REQUIRED = {
    "wire": "line=complete",
    "loop": "ma=0",
    "relay": "lag=1s",
    "wheel": "error=5%",
    "equipment": "unit=lights",
    "stop_error": "by_m=2",
    "station_equipment": "unit=cameras",
    "surge": "per_hour=100",
}


@pytest.mark.parametrize(
    ("name", "settings"),
    [("demo", {}), ("driverless", {}), ("maglev", {"signalling.depot": "equipped"}), ("highspeed", {})],
)
def test_every_fault_of_the_plant_is_taken_by_its_node(name, settings):
    system = build(load(name, trains=2, settings=settings), real_clock=False)
    track = system.layout.track
    station = track.platforms[0].station.replace(" ", "_")
    targets = _TARGETS | dict.fromkeys(("platform", "station", "power_section"), station)
    targets |= {"section": track.sections[0].name, "points": track.points[0].name}
    faults = [
        f"{kind.name} {targets[kind.on]} at=0.2s for=0.3s {_REQUIRED.get(kind.name, '')}"
        for kind in KINDS.values()
        if kind.family == "plant" and kind.on != "node" and kind.needs in (None, *system.descriptor.traits)
    ]
    result = railbed.run(
        name,
        trains=2,
        settings=settings,
        clock="virtual",
        duration=1,
        faults=faults,
        check=False,
        capture=False,
    )
    assert result.summary["ended"] == "completed"
    assert len(result.events("fault_ended")) == len(faults) >= 13


async def test_two_equal_winds_that_overlap_both_die_down():
    faults = ["wind line mps=9 at=1s for=4s", "wind line mps=9 at=2s for=4s"]
    async with railbed.launch("maglev", trains=2, clock="virtual", faults=faults, capture=False) as line:
        await line.sleep(5.8)
        assert line.screen("ats")["gauges/wind_mps"] == 9
        await line.sleep(2)
        assert line.screen("ats")["gauges/wind_mps"] == 0


def test_the_reference_pages_are_current(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    for page, text_of in runpy.run_path(str(ROOT / "scripts/order_docs.py"))["PAGES"].items():
        assert page.read_text(encoding="utf-8") == text_of(), "run scripts/order_docs.py"


async def test_the_record_of_a_maglev_trains_tcms_can_be_read():
    async with railbed.launch("maglev", trains=2, clock="virtual", capture=False) as line:
        await line.sleep(4)
        line.dispatcher.read_record("T1.wake")
        await line.until("record", source="T1.wake", within=5)
