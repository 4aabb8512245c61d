"""The names of the built-in events, and the check that catches a slip in one.

A slip would make `until` wait in vain and, worse, make `never` pass or a fault never start.
"""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import TYPE_CHECKING

from railbed.topologies.errors import InputError
from railbed.topologies.hints import nearest, shown, unknown

if TYPE_CHECKING:
    from railbed.topologies.system import System

# The `node` of the events that no node emits.
REFEREE, LAUNCHER = "referee", "launcher"

_BY_SOURCE = {
    "referee": "departed halted inched missed_stop started stopped turned_back violation",
    "faults and radio": "coverage_found coverage_lost fault_ended fault_hit fault_started handover",
    "users' equipment": "device_heard order_ignored",
    "ports": "link_closed link_down link_up rejected",
    "redundant computers": "channel_shut_down computer_failed takeover",
    "ATP": "alarm alarm_cleared brake_released changed_ends daily_test emergency_brake level located mode "
    "position_lost wheels_calibrated",
    "vehicle": "tms_clock_set",
    "zone controller": "counter_failed counter_restored deregistered registered restriction "
    "restrictions_confirmed train_silent",
    "interlocking": "overlap route",
    "driverless train": "cleared coupled coupling driver_boarded driver_left jog rain_and_snow "
    "remote_command uncoupled wake_state wake_test wash work",
    "driverless ground": "call_recorded control prompt shown",
    "driverless wayside": "protection_zone staff_protection",
    "maglev": "counter_reset coupling_route formation high_wind horn maintenance_alarm pair perceived "
    "plan_adjusted",
    "high-speed train": "dmi_text door_command gprs_activated gprs_registered linkage_failed plan_invalid "
    "plan_valid service_brake service_brake_released tsrs_connected tsrs_disconnected",
    "high-speed ground": "door_command_received "
    "monitored planned platform_doors platform_doors_shown points_shown train_listed tsrs_shown",
    "ATS": "ats_alarm command daily_check record restrictions_unconfirmed",
}
EVENTS = tuple(name for names in _BY_SOURCE.values() for name in names.split())
REFEREE_EVENTS, LAUNCHER_EVENTS = (tuple(_BY_SOURCE[one].split()) for one in ("referee", "faults and radio"))
# A host writes these under the name of the node that they concern.
HOST_EVENTS = ("device_heard", "fault_hit", "order_ignored")

_USUAL_FIELDS = ("cause", "link", "node", "peer", "reason", "station", "train")
_LIKENESS = 0.75
_FIELD_LIKENESS = 0.8


def check_event(system: "System", name: str | None, fields: Mapping[str, object], place: str) -> None:
    for field, known in (("train", system.trains), ("node", (*system.kinds, REFEREE, LAUNCHER))):
        if field in fields and fields[field] not in known:
            raise unknown(place, field, fields[field], known)
    # A user's own node may emit any name, with any fields.
    if fields["node"] in system.own if "node" in fields else system.own:
        return
    if isinstance(name, str) and name not in EVENTS and (guess := nearest(name, EVENTS, likeness=_LIKENESS)):
        raise InputError(f'{place}: no node emits an event {shown(name)}. Did you mean "{guess}"?')
    for field in fields:
        close = get_close_matches(field, _USUAL_FIELDS, n=1, cutoff=_FIELD_LIKENESS)
        if close and close != [field]:
            raise InputError(f'{place}: no event has a field {shown(field)}. Did you mean "{close[0]}"?')
