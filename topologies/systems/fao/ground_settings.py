"""The rows of the table [centre], as (key, type, meaning)."""

from railbed.topologies.input.values import Choice, Duration, Integer, Number, Switch, ValueType

_DAY_S = 24 * 3600

CENTRE_SETTINGS: tuple[tuple[str, ValueType, str], ...] = (
    ("centre.standby", Switch(), "A standby control centre, with its own links"),
    (
        "centre.regulation",
        Choice("regulation", ("timetable", "manual", "none")),
        "How the ATS begins the run; `none` sets routes and keeps no times",
    ),
    (
        "centre.clearing",
        Choice("choice", ("depot", "terminus")),
        "Trains are cleared of passengers as they leave service, or at each terminus too",
    ),
    (
        "centre.door_isolation",
        Choice("way", ("signalling", "supervision")),
        "By which way the platform doors learn of a train's isolated doors",
    ),
    ("centre.reaction", Duration(0, 3600), "Time that the scripted dispatcher takes to confirm a prompt"),
    (
        "centre.power",
        Choice("state", ("on", "off")),
        "Traction power at the start; `off` begins with the power-up",
    ),
    ("centre.power_lead", Duration(0, _DAY_S), "From the prompt to power up until the first wake-up"),
    ("centre.power_warning", Duration(0, 3600), "Broadcast and pictures in the depot before that prompt"),
    ("centre.wake_lead", Duration(0, 3600), "From waking a train until it is to move"),
    (
        "centre.service_begins",
        Duration(0, 7 * _DAY_S),
        "When the first train is woken, with no timetable file",
    ),
    (
        "centre.service_ends",
        Duration(0, 7 * _DAY_S),
        "No round trip begins later; by default there is no end",
    ),
    ("centre.recovery", Number(0, 1), "Share of the shortest running time that the plan adds to it"),
    ("centre.least_dwell", Duration(1, 3600), "A late train's dwell is cut to this"),
    ("centre.blocked_after", Duration(5, 3600), "A train that stands this long in a tunnel blocks it"),
    ("centre.tunnel_trains", Integer(1, 20), "Trains that a blocked tunnel may hold"),
    ("centre.high_water_mm", Integer(1, 5000), "Water in a tunnel that calls for a speed restriction"),
    ("centre.flood_mm", Integer(1, 5000), "Water that closes a tunnel"),
    ("centre.high_water_kmh", Integer(10, 80), "That speed restriction"),
)
