"""The rows of the table [driverless], as (key, type, meaning)."""

from railbed.topologies.input.values import Choice, Duration, Integer, Number, Switch, ValueType

_DAY_S = 24 * 3600

DRIVERLESS_SETTINGS: tuple[tuple[str, ValueType, str], ...] = (
    (
        "driverless.grade",
        Choice("grade", ("GoA1", "GoA2", "GoA3", "GoA4")),
        "Who is on each train at the start: a driver in CM or AM, an attendant, or no one",
    ),
    ("driverless.start", Choice("place", ("line", "depot")), "Where the trains stand at the start"),
    (
        "driverless.asleep",
        Choice("choice", ("stabled", "all", "none")),
        "Which trains are asleep at the start: those in the depot, or also those at platforms",
    ),
    ("driverless.dynamic_test", Switch(), "Whether waking includes the test of traction and brake"),
    ("driverless.doors_per_car", Integer(1, 5), "On each side; a train has at most 32"),
    ("driverless.creep_kmh", Number(15, 40), "Speed limit in CAM"),
    ("driverless.depot_kmh", Number(15, 40), "Speed limit in the automatic depot"),
    ("driverless.wash_kmh", Number(3, 10), "Speed through the washer"),
    ("driverless.end_wash", Duration(1, 600), "Time to wash one end of a train"),
    ("driverless.cleaning", Duration(10, _DAY_S), "Time for which a train is cleaned"),
    (
        "driverless.unlock_delay",
        Duration(1, 600),
        "With the ATS out of reach, a door that a passenger asks for unlocks after this",
    ),
    (
        "driverless.staff_delay",
        Duration(5, _DAY_S),
        "How long a train is stranded before a driver reaches it",
    ),
)
