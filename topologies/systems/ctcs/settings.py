"""The [ctcs] table, and the other settings whose defaults differ on a high-speed line."""

from railbed.topologies.faults.values import Stretches
from railbed.topologies.input.values import Choice, Duration, Integer, Number, Percentage, Switch, ValueType

CTCS_SETTINGS: tuple[tuple[str, ValueType, str], ...] = (
    ("ctcs.level", Integer(2, 3), "The line's CTCS level. With 3 it has an RBC"),
    ("ctcs.rbc_area", Stretches(), "Where the RBC gives authorities; by default everywhere"),
    (
        "ctcs.ground",
        Choice("ground equipment", ("full", "balises", "none")),
        "What the line has for the ATO: everything, its balises alone, or nothing",
    ),
    ("ctcs.tsrs", Integer(1, 20), "TSRSs, which share the stations evenly"),
    ("ctcs.block_m", Number(500, 5000), "Length of a block"),
    ("ctcs.turnout_kmh", Number(45, 160), "Speed limit into and out of a platform track"),
    (
        "ctcs.platform_side",
        Choice("side", ("outer", "inner", "both")),
        "Where a platform lies beside its track",
    ),
    ("ctcs.vehicle_networks", Integer(1, 2), "TRDP interfaces between each ATO and the TCMS"),
    ("ctcs.supplement", Percentage(), "What the CTC's plan adds to the least running time"),
    ("ctcs.turnaround", Duration(30, 7200), "Planned time at a terminus"),
    ("ctcs.non_stop_every", Integer(0, 200), "With 2, every second train runs non-stop; 0 for none"),
    ("ctcs.preselect_ato", Switch(), "Whether the scripted driver preselects the ATO"),
    ("ctcs.strategy", Integer(1, 3), "The strategy that the scripted driver chooses"),
    ("ctcs.plan_period", Duration(2, 300), "Between two running plans"),
    ("ctcs.plan_timeout", Duration(5, 900), "Silence after which a plan is invalid"),
    ("ctcs.redial", Duration(30, 3600), "How long an ATO goes on calling a TSRS that it has lost"),
    ("ctcs.acknowledge", Duration(2, 60), "Time for the driver to acknowledge the end of AM"),
    ("ctcs.tsrs_timeout", Duration(16, 120), "Silence after which the link from ATO to TSRS is lost"),
    ("ctcs.rbc_timeout", Duration(10, 60), "Silence after which a train falls back to CTCS-2"),
)

CTCS_DEFAULTS: dict[str, object] = {
    "stock.file": "crh380a",
    "radio.profile": "gprs",
    "fleet.headway": 300.0,
    "fleet.dwell": 60.0,
    "timing.change_ends": 45.0,
    # A train at 350 km/h needs over two minutes to stop, and the news may take most of a minute to reach it.
    "timing.approach_release": 180.0,
}
