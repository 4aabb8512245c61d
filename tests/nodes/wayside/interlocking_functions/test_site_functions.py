"""Staff protection, the depot's doors and washer, and the doors of a platform."""

from types import SimpleNamespace

import pytest
from msgspec.structs import replace

from railbed.nodes.core.data_record import WallClock
from railbed.nodes.messages.fao.signalling import Guard, PlatformRequest
from railbed.nodes.messages.fao.site import DepotDoorState, WasherState
from railbed.nodes.messages.fao.wires import SWITCH_BYPASSED, SWITCH_NORMAL, DoorsWanted
from railbed.nodes.messages.maglev import Pairing, StcOrders, Step
from railbed.nodes.messages.vobc_ci import DoorsCommand
from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.messages.wires import CLOSE_DOORS, DOORS_LOCKED, OPEN_DOORS
from railbed.nodes.wayside.interlocking_functions.centre_orders import CentreOrders
from railbed.nodes.wayside.interlocking_functions.door_record import DoorRecord
from railbed.nodes.wayside.interlocking_functions.door_selection import DoorSelection, DoorsOfBothUnits
from railbed.nodes.wayside.interlocking_functions.guarding import Guarding
from railbed.nodes.wayside.interlocking_functions.platform_requests import PlatformRequests
from railbed.nodes.wayside.interlocking_functions.road_doors import RoadDoors
from railbed.nodes.wayside.interlocking_functions.site_outputs import SiteOutputs
from railbed.nodes.wayside.interlocking_functions.site_wires import SiteWires
from railbed.nodes.wayside.interlocking_functions.staff_protection import StaffProtection
from railbed.nodes.wayside.interlocking_functions.wash_road import WashRoad
from railbed.nodes.wayside.interlocking_roles import Prepares
from wayside_bench import Site

INTO_ROAD, INTO_WASH = "SD5-U18", "SD5-U21"
AT_PLATFORM = PlatformRequest(2, 0b0011, 0, False, False, False, False)
TO_WASH = PlatformRequest(0, 0, 0, False, True, False, False)


def turn(site, bits):
    """The switch of the first staff area."""
    site.shows(staff_switches=bytes([bits]) + site.port.value.staff_switches[1:])


def ask(site, train, request, stands=False):
    if stands:
        site.controls[train] = SimpleNamespace(first=DoorsCommand(request.platform, None))
    return site.one(PlatformRequests).take(train, request, 0.0)


@pytest.mark.parametrize(("bits", "protects"), [(SWITCH_NORMAL, False), (0, True), (SWITCH_BYPASSED, False)])
def test_a_staff_switch_protects_its_area_unless_it_is_bypassed(bits, protects):
    site = Site(SiteWires, StaffProtection)
    turn(site, bits)
    staff, area = site.one(StaffProtection), site.site.staff_areas[0]
    assert staff.prepare().protected == staff.prepare().protected == set(area.sections * protects)
    assert site.events == [("staff_protection", {"area": area.name, "active": True})] * protects


@pytest.mark.parametrize("wires", ["dead", "of another site"])
def test_switches_that_cannot_be_read_protect_every_area(wires):
    site = Site(SiteWires, StaffProtection)
    site.port.value = None if wires == "dead" else replace(site.port.value, depot_doors=())
    everywhere = {section for area in site.site.staff_areas for section in area.sections}
    assert site.one(StaffProtection).prepare().protected == everywhere
    assert site.events == []


def test_a_route_opens_its_roads_door_and_waits_for_it():
    site = Site(SiteWires, RoadDoors)
    doors = site.one(RoadDoors)
    site.set(INTO_ROAD, RouteState.SETTING)
    doors.conclude(None)
    assert list(doors.commands) == [OPEN_DOORS, CLOSE_DOORS, CLOSE_DOORS, CLOSE_DOORS]
    assert site.routes(INTO_ROAD) <= doors.prepare().waiting
    site.shows(depot_doors=(DepotDoorState(open_and_locked=True), *site.port.value.depot_doors[1:]))
    assert site.routes(INTO_ROAD, INTO_WASH) & doors.prepare().waiting == site.routes(INTO_WASH)


@pytest.mark.parametrize(
    ("attended", "throat", "word", "command"),
    [
        (False, (), b"", CLOSE_DOORS),
        (False, ("U17",), b"", OPEN_DOORS),
        (True, (), b"", OPEN_DOORS),
        (True, (), b"\1", CLOSE_DOORS),
        (True, ("U17",), b"\1", OPEN_DOORS),
    ],
)
def test_a_door_closes_behind_a_clear_throat_and_if_attended_only_on_a_word(attended, throat, word, command):
    site = Site(*[CentreOrders] * attended, SiteWires, RoadDoors, tell_zone=None)
    doors = site.one(RoadDoors)
    site.set(INTO_ROAD, RouteState.OPEN)
    doors.conclude(None)
    site.set(INTO_ROAD, RouteState.FREE)
    site.occupy(*throat)
    for orders in site.functions.all(CentreOrders):
        orders.take("ats", StcOrders(close_doors=word), 0.0)
    doors.conclude(None)
    assert doors.commands[0] == command


def test_orders_for_pairs_go_on_to_the_zone_controller_when_they_change():
    told, ordered = [], StcOrders((Pairing(Step.FORM, 1, 2),))
    orders = CentreOrders(told.append)
    for message in (ordered, ordered, StcOrders()):
        orders.take("ats", message, 0.0)
    assert told == [ordered, StcOrders()]


@pytest.mark.parametrize("wash", [True, False])
def test_a_route_over_the_wash_road_waits_for_the_consent_that_it_asked_for(wash):
    site = Site(SiteWires, PlatformRequests, WashRoad)
    washer = site.one(WashRoad)
    ask(site, "T1", replace(TO_WASH, wash=wash))
    site.set(INTO_WASH, RouteState.SETTING)
    washer.conclude(None)
    assert washer.lines[:2] == (wash, not wash)
    site.shows(washer=WasherState(wash_agreed=not wash, may_pass=wash))
    assert site.routes(INTO_WASH) <= washer.prepare().waiting
    site.shows(washer=WasherState(wash_agreed=wash, may_pass=not wash))
    assert not site.routes(INTO_WASH) & washer.prepare().waiting


def whole_site(**parts):
    kinds = (
        SiteWires,
        PlatformRequests,
        DoorSelection,
        StaffProtection,
        RoadDoors,
        WashRoad,
        Guarding,
        SiteOutputs,
    )
    site = Site(*kinds, **parts)
    turn(site, 0)
    site.set(INTO_ROAD, RouteState.IN_USE)
    site.shows(washer=WasherState(emergency_stop=True))
    for function in site.functions.all(Prepares):
        function.prepare()
    return site


def test_guarded_sections_are_blocked_and_the_zone_controller_is_told_why():
    site = whole_site()
    guarding = site.one(Guarding)
    told = {n: guard for n, guard in enumerate(guarding.for_zone().sections, 1) if guard}
    assert told == (
        dict.fromkeys(site.site.staff_areas[0].sections, Guard.STAFF_PROTECTION)
        | dict.fromkeys(site.sections("U17", "U18"), Guard.DEPOT_DOOR)
        | dict.fromkeys(site.sections("U21"), Guard.WASHER_STOP)
    )
    assert guarding.prepare().blocked == told.keys()


def test_another_areas_sections_are_left_to_its_own_interlocking():
    site = whole_site(area=2, depot=None)
    assert not site.one(Guarding).prepare().blocked
    assert site.events == []


def test_the_lamp_is_lit_for_a_protected_area_and_the_ats_hears_nothing_of_dead_wires():
    site = whole_site()
    outputs = site.one(SiteOutputs)
    outputs.conclude(None)
    assert site.driven[-1].staff_lamps.rstrip(b"\0") == b"\1"
    assert outputs.for_ats().washer.emergency_stop
    site.port.value = None
    outputs.conclude(None)
    assert outputs.for_ats() is None


def test_a_request_is_answered_until_its_session_ends():
    site = Site(SiteWires, PlatformRequests)
    requests = site.one(PlatformRequests)
    assert [ask(site, "T1", AT_PLATFORM) for _ in range(2)] == [True, False]
    assert (requests.for_train("T1").platform.platform, requests.advance(0.0)) == (2, False)
    site.sessions["T1"].up = False
    assert (requests.advance(0.0), requests.for_train("T1")) == (True, None)


def test_the_doors_are_those_of_the_trains_that_stand_there_less_the_isolated_ones():
    site = Site(SiteWires, PlatformRequests, DoorSelection, DoorsOfBothUnits)
    ask(site, "T1", replace(AT_PLATFORM, isolated_doors=0b0001), stands=True)
    ask(site, "T2", replace(AT_PLATFORM, doors=0b1100))
    for selection in (DoorSelection, DoorsOfBothUnits):
        assert site.one(selection).wanted() == {2: DoorsWanted(2, 0b0010, 0b0001, False)}
    ask(site, "T2", replace(AT_PLATFORM, doors=0b1100), stands=True)
    assert site.one(DoorsOfBothUnits).wanted() == {2: DoorsWanted(2, 0b1110, 0b0001, False)}


def test_the_door_record_has_each_change_once():
    entries, commands = [], bytearray(6)
    record = SimpleNamespace(add=lambda item, fields: entries.append((item, *fields.values())))
    parts = {"clock": WallClock(), "record": record, "door_commands": commands}
    site = Site(SiteWires, PlatformRequests, DoorSelection, DoorRecord, **parts)
    status = SimpleNamespace(platforms=bytearray([DOORS_LOCKED] * 6))
    commands[1], status.platforms[1] = OPEN_DOORS, 0
    for _ in range(2):
        site.one(DoorRecord).conclude(status)
    assert entries == [("sent", "open", "S2", "up"), ("got locked", False, "S2", "up")]
