"""The referee sees a train move where the plant says that none may, whatever the computers make of it."""

from typing import ClassVar

import pytest
from msgspec.structs import replace

import railbed
from lines import line_file
from railbed.nodes.messages import wires
from railbed.nodes.messages.fao.signalling import Guard, TrainReport
from railbed.nodes.messages.fao.site import Hazard
from railbed.nodes.messages.fao.wires import SWITCH_NORMAL
from railbed.nodes.onboard.atp import Atp
from railbed.nodes.onboard.protection.emergencies import Emergencies
from railbed.nodes.wayside.interlocking import Interlocking
from railbed.nodes.wayside.interlocking_functions.site_wires import SiteWires
from railbed.nodes.wayside.zone_controller import ZoneController
from railbed.nodes.wayside.zone_functions.guards import Guards

pytestmark = pytest.mark.railbed_pinned


class InterlockingBlindToPlatforms(Interlocking):
    def _make_status(self, field):
        safe = wires.STOP_BUTTON_NORMAL | wires.DOORS_LOCKED
        return super()._make_status(replace(field, platforms=bytes(bits | safe for bits in field.platforms)))


class InterlockingBlindToStaff(Interlocking):
    class Wires(SiteWires):
        @property
        def seen(self):
            seen = super().seen
            return seen and replace(seen, staff_switches=bytes([SWITCH_NORMAL]) * len(seen.staff_switches))

    variants = {SiteWires: Wires}


class InterlockingBlindToDepotDoors(Interlocking):
    class Wires(SiteWires):
        @property
        def seen(self):
            seen = super().seen
            return seen and replace(
                seen, depot_doors=tuple(replace(door, open_and_locked=True) for door in seen.depot_doors)
            )

    variants = {SiteWires: Wires}


class ZcThatProtectsOneTrain(ZoneController):
    """It holds the train that has the hazard, and lets others by."""

    def start(self):
        super().start()
        self.finder._closers = ()
        self.functions.one(Guards).of_train = lambda where: Guard.NONE


class ZcDeafToHazards(ZoneController):
    def receive(self, port, message):
        super().receive(
            port, replace(message, hazard=Hazard.NONE) if type(message) is TrainReport else message
        )


class _Silent(Emergencies):
    hazard = Hazard.NONE


class AtpThatTellsNoHazard(Atp):
    variants: ClassVar = {Emergencies: _Silent}


def violations(folder, faults, duration, nodes=None, trains=1, **settings):
    """T1 leaves S1 at once, and the platform of S2 lies from about 380 to 500 m."""
    result = railbed.run(
        line_file(folder, (0, 500, 1000)),
        trains=trains,
        duration=duration,
        faults=faults,
        replace=nodes or {},
        settings=settings,
        clock="virtual",
        capture=False,
        check=False,
    )
    return result.summary["violations"]


def kinds(found):
    return [violation["kind"] for violation in found]


@pytest.mark.parametrize(
    ("fault", "kind"),
    [
        ("stop_button S2", "moved_at_pressed_stop_button"),
        ("platform_doors S2 mode=unlocked", "moved_at_unlocked_platform_doors"),
    ],
)
def test_a_train_may_not_enter_a_closed_platform(tmp_path, fault, kind):
    (found,) = violations(tmp_path, [f"{fault} at=12s"], 45, {"ci1": InterlockingBlindToPlatforms})
    assert (found["kind"], found["place"]) == (kind, "S2")
    assert found["at_m"] < 390
    assert not violations(tmp_path, [f"{fault} at=12s"], 45)


def test_a_train_may_not_leave_a_closed_platform(tmp_path):
    found = violations(
        tmp_path,
        ["stop_button S2 on=stopped"],
        90,
        {"ci1": InterlockingBlindToPlatforms},
        **{"fleet.dwell": 15},
    )
    assert kinds(found) == ["moved_at_pressed_stop_button"]


class InterlockingWhoseSignalsIgnorePlatforms(Interlocking):
    def start(self):
        super().start()
        self._blocks = {route: (sections, []) for route, (sections, _) in self._blocks.items()}


@pytest.mark.parametrize(
    ("fault", "cause", "settings"),
    [
        ("stop_button S2", "stop_button", {"onboard.preselect": "ITC-AM"}),
        ("platform_doors S2 mode=unlocked", "platform_doors", {"trains.T1.equipped": False}),
        ("stop_button S1", "stop_button", {"trains.T1.equipped": False}),
    ],
)
def test_a_signal_may_not_lead_into_a_closed_platform_or_out_of_it(tmp_path, fault, cause, settings):
    found = violations(tmp_path, [fault], 30, {"ci1": InterlockingWhoseSignalsIgnorePlatforms}, **settings)
    assert {(one["kind"], one["cause"], one["station"]) for one in found} == {
        ("unsafe_authority", cause, fault.split()[1])
    }
    assert not violations(tmp_path, [fault], 30, **settings)


def test_bypassed_doors_close_no_platform(tmp_path):
    faults = ["platform_doors S2 mode=unlocked at=12s", "platform_doors S2 mode=bypassed at=11s"]
    assert not violations(tmp_path, faults, 45, {"ci1": InterlockingBlindToPlatforms})


@pytest.mark.parametrize(
    "cut", [(), ("cut zc1~ci1 passing=T1@290m",), ("cut T1.radio passing=T1@290m",)], ids=str
)
def test_a_train_that_is_too_near_to_stop_is_excused(tmp_path, cut):
    assert not violations(tmp_path, ["stop_button S2 passing=T1@300m", *cut], 50)


def test_a_train_may_not_enter_a_staff_area(tmp_path):
    faults = ["staff_switch S2.up.in at=1s"]
    found = violations(tmp_path, faults, 45, {"ci1": InterlockingBlindToStaff}, system="fao")
    assert kinds(found) == ["moved_in_staff_area"]


@pytest.mark.parametrize(
    ("fault", "nodes"),
    [
        ("derailment T1", {"zc1": ZcDeafToHazards}),
        ("obstacle T1 ahead_m=150", {"T1.atp": AtpThatTellsNoHazard}),
    ],
    ids=["derailment", "obstacle"],
)
def test_a_train_may_not_go_on_after_a_hazard_until_the_dispatcher_says_so(tmp_path, fault, nodes):
    found = violations(tmp_path, [f"{fault} passing=T1@30m for=25s"], 70, nodes, system="fao")
    assert kinds(found) == ["moved_in_protection_zone"]
    assert found[0]["place"] == f"{fault.split()[0]} of T1"


@pytest.mark.parametrize(
    ("faults", "expected"),
    [
        (["derailment T1 at=16s"], ["moved_in_protection_zone"]),
        (["obstacle T1 ahead_m=150 at=16s"], []),
        (["cut T1.radio at=15s", "derailment T1 at=16s"], []),
    ],
    ids=["a derailment", "not an obstacle", "not what no zone controller could hear of"],
)
def test_a_hazard_closes_the_other_track(tmp_path, faults, expected):
    settings = {"system": "fao", "trains.T2.start_m": 370, "trains.T2.direction": "down"}
    found = violations(tmp_path, faults, 55, {"zc1": ZcThatProtectsOneTrain}, trains=2, **settings)
    assert kinds(found) == expected


def test_a_depot_door_excuses_nothing(tmp_path):
    settings = {"signalling.depot": "equipped", "driverless.start": "depot", "driverless.asleep": "none"}
    nodes = {"ci1": InterlockingBlindToDepotDoors}
    found = violations(tmp_path, ["depot_door road_1 mode=stuck"], 60, nodes, system="fao", **settings)
    assert kinds(found) == ["hit_depot_door"]


def test_the_dispatcher_lifts_a_protection(tmp_path):
    result = railbed.run(
        line_file(tmp_path, (0, 300, 1000)),
        trains=1,
        duration=90,
        faults=["derailment T1 passing=T1@30m for=20s"],
        settings={"system": "fao"},
        clock="virtual",
        capture=False,
    )
    assert result.summary["trains"]["T1"]["distance_m"] > 200
