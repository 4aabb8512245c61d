"""All that a driverless line's ATS keeps over a restart and mirrors to its standby."""

from typing import Any, Literal

from msgspec import Struct

from railbed.nodes.centre.timetable.day_plan import Duty
from railbed.nodes.core.orders.dispatcher import Restrict
from railbed.nodes.messages.fao.vobc_ats import Formation, Work


class TrainState(Struct, omit_defaults=True):
    # The service that it works, or 0, and whether it has been seen on that service's present trip.
    service: int = 0
    on_trip: bool = False
    # Of that trip's calls, the last that it has made for in their order, from 1.
    call: int = 0
    # For an unplanned train: its number, and the station at which it ends.
    number: int = 0
    destination: str = ""
    # Bound for the depot, and whether its passengers have left.
    withdrawn: bool = False
    emptied: bool = False
    # It has finished, on the line, at this stop.
    parked_at: int = 0
    # The stop of the crossover or siding at which it is to turn back.
    turns_at: int = 0
    clear_at: int = 0
    work: Work | None = None
    braked: bool = False
    # The zone, if it was braked with all the others there.
    braked_in: int = 0
    authorised: bool = True
    # A person woke it or sent it to sleep, so the plan leaves that alone.
    kept: Literal["awake", "asleep"] | None = None
    formation: Formation = Formation.KEEP
    formation_from_s: float = 0.0
    # The failed train that it is fetching.
    rescues: int = 0
    wakings: int = 0
    # It has left its road behind a virtually coupled leader, and is not yet on the line.
    led_out: bool = False


class Protection(Struct, omit_defaults=True):
    """What was ordered for one incident. It stands until a person takes it back."""

    holds: list[int] = []
    # The danger lies in the tunnel, so that a train which is already leaving is stopped too.
    urgent: bool = True
    skips: list[int] = []
    burning: list[int] = []
    smoky_tunnel: int = 0
    restrictions: list[Restrict] = []


class AtsState(Struct, omit_defaults=True):
    trains: dict[int, TrainState] = {}
    # By service: the index of the trip that is being worked, or comes next.
    progress: dict[int, int] = {}
    regulation: str = ""
    # In place of the day's timetable, while the line is regulated by headway.
    duties: tuple[Duty, ...] | None = None
    protections: dict[str, Protection] = {}
    # By "kind/subject": the orders that wait for their second confirmation.
    proposed: dict[str, dict[str, Any]] = {}
    powered: bool = False
    rain_and_snow: bool = False
    save_energy: bool = False
    least_dwell_s: float | None = None
    lowest_level: int | None = None
