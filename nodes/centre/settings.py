"""The choices that GB/T 46097 leaves to the operator of a line. All the defaults are illustrative."""

from typing import Literal

from msgspec import Struct

Regulation = Literal["timetable", "manual", "none"]


class Centre(Struct, frozen=True, kw_only=True):
    standby: bool = False
    regulation: Regulation = "timetable"
    clearing: Literal["depot", "terminus"] = "depot"
    door_isolation: Literal["signalling", "supervision"] = "signalling"
    # Of the scripted dispatcher.
    reaction_s: float = 2.0
    power: Literal["on", "off"] = "on"
    # Before the first wake-up comes the prompt to power up, and before that the warning in the depot.
    power_lead_s: float = 120.0
    power_warning_s: float = 3.0
    # Before a train is to leave its berth.
    wake_lead_s: float = 45.0
    service_begins_s: float = 0.0
    # No round trip begins later than this. None runs on for ever.
    service_ends_s: float | None = None
    # The share of its shortest running time that a trip is given on top.
    recovery: float = 0.08
    least_dwell_s: float = 10.0
    blocked_after_s: float = 60.0
    tunnel_trains: int = 1
    high_water_mm: int = 100
    flood_mm: int = 250
    high_water_kmh: int = 25
