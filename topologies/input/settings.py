"""Every setting of a topology, declared once: the file reader, `--set` and the docs all follow this table.

Defaults are not repeated here. They are those of the structs in `schema.py` and of `Stock`.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from railbed.nodes.centre.settings import Centre
from railbed.nodes.core.config import DOOR_MODES, PRESELECTIONS, Onboard
from railbed.nodes.core.fao_config import Driverless
from railbed.nodes.core.maglev_config import Maglev
from railbed.nodes.ctcs.config import Ctcs
from railbed.nodes.train.stock import Stock
from railbed.topologies.errors import InputError
from railbed.topologies.faults.values import DataRate, Stretches
from railbed.topologies.input.hints import did_you_mean, nearest, shown, unknown
from railbed.topologies.input.link_figures import FIGURES, PROFILE_NAME
from railbed.topologies.input.schema import (
    Fleet,
    Radio,
    RunSettings,
    Safety,
    Signalling,
    TimetableSettings,
    Timing,
)
from railbed.topologies.input.stock_tables import FORCE_TABLE, TUNNEL_TABLE, check_tables
from railbed.topologies.input.times import TimeOfDay
from railbed.topologies.input.units import format_duration
from railbed.topologies.input.values import (
    Choice,
    Duration,
    FileName,
    Integer,
    Number,
    Numbers,
    Switch,
    Text,
    ValueType,
)
from railbed.topologies.plans.placement import Junctions, Positions
from railbed.topologies.systems.registry import SYSTEMS

LONGEST_RUN_S = 30 * 24 * 3600.0
SPEED_KMH = Number(5, 400)

STRUCTS: Mapping[str, type] = {
    "stock": Stock,
    "onboard": Onboard,
    "fleet": Fleet,
    "timetable": TimetableSettings,
    "radio": Radio,
    "safety": Safety,
    "timing": Timing,
    "signalling": Signalling,
    "driverless": Driverless,
    "centre": Centre,
    "maglev": Maglev,
    "ctcs": Ctcs,
    "run": RunSettings,
}


@dataclass(frozen=True)
class Setting:
    # As `--set` spells it: "fleet.headway", or "name" for a key outside any table.
    key: str
    type: ValueType
    meaning: str

    @property
    def table(self) -> str:
        return self.key.rpartition(".")[0]

    @property
    def name(self) -> str:
        return self.key.rpartition(".")[2]

    @property
    def field(self) -> str:
        """The struct's name for it: a duration carries its unit in the file, and in the name in code."""
        if isinstance(self.type, DataRate):
            return self.name + "_bps"
        return self.name + "_s" if isinstance(self.type, Duration) else self.name

    @property
    def default(self) -> Any:
        """None where the struct holds none."""
        return getattr(STRUCTS[self.table](), self.field, None) if self.table in STRUCTS else None


@dataclass(frozen=True)
class Given:
    """A checked value, and where the user wrote it."""

    value: Any
    place: str


_CYCLE = Duration(0.05, 0.5)
_DELAY = Duration(0, 5)
_RAMP = Duration(0.01, 10)
_RATE = Number(0.1, 3)

_REDUNDANCY = Choice("redundancy", ("single", "2oo3", "2x2oo2"))

_DECLARED = (
    Setting("name", Text(), "The topology's name; by default that of its file"),
    Setting("description", Text(may_be_empty=True), "One line about the topology"),
    Setting("system", Choice("system", tuple(SYSTEMS)), "Kind of train control"),
    Setting("line.file", FileName(), "A line file, workbook or folder of tables, in place of the rows"),
    Setting("line.name", Text(), "The line's name"),
    Setting(
        "line.ring_m", Number(-2e7, 2e7), "Makes a ring: the chainage at which the first station comes again"
    ),
    Setting("stock.file", FileName(), "A train file or `crh380a`; the other keys replace its figures"),
    Setting("stock.name", Text(), "The name of the type of train"),
    Setting("stock.cars", Integer(1, 200), "Cars in a train"),
    Setting("stock.coupled", Switch(), "A high-speed train of 16 cars is two coupled sets"),
    Setting("stock.length_m", Number(10, 2000), "Length of a train"),
    Setting("stock.mass_t", Number(5, 20_000), "Mass with its load"),
    Setting("stock.rotating_mass_factor", Number(1, 1.5), "Inertia divided by mass"),
    Setting("stock.max_speed_kmh", SPEED_KMH, "Top speed"),
    Setting("stock.max_traction_kn", Number(5, 3000), "Greatest tractive force"),
    Setting("stock.max_power_kw", Number(20, 30_000), "Greatest power at the wheels"),
    Setting("stock.max_accel_mps2", _RATE, "Greatest acceleration from traction"),
    Setting("stock.traction_table", FORCE_TABLE, "Tractive force against speed, within the three above"),
    Setting(
        "stock.resistance_kn",
        Numbers((Number(0, 500), Number(0, 5), Number(0, 0.1))),
        "Running resistance r0 + r1 v + r2 v², with v in km/h",
    ),
    Setting("stock.tunnel_resistance", TUNNEL_TABLE, "What a tunnel adds to r2, by its cross-section"),
    Setting("stock.service_brake_mps2", _RATE, "Full service brake on level track, where it is weakest"),
    Setting("stock.service_brake_table", FORCE_TABLE, "Full service brake force against speed"),
    Setting("stock.emergency_brake_mps2", Number(0.1, 4), "What the emergency brake really gives"),
    Setting("stock.guaranteed_brake_mps2", _RATE, "The emergency rate that the ATP relies on"),
    Setting("stock.steady_brake_mps2", _RATE, "For running times: slow at this rate on any gradient"),
    Setting("stock.point_mass", Switch(), "For running times: take the gradient at the head alone"),
    Setting("stock.traction_delay", _DELAY, "From a traction command to the first force"),
    Setting("stock.traction_ramp", _RAMP, "From no traction to full"),
    Setting("stock.traction_cut", _DELAY, "Time to cut traction off"),
    Setting("stock.service_delay", _DELAY, "From a service brake command to the first force"),
    Setting("stock.service_ramp", _RAMP, "From no service brake to full"),
    Setting("stock.emergency_delay", _DELAY, "From an emergency brake command to the first force"),
    Setting("stock.emergency_ramp", _RAMP, "From no emergency brake to full"),
    Setting("stock.door_delay", Duration(0, 3), "From a door command until the doors move"),
    Setting("stock.door_travel", Duration(0.5, 15), "Time for the doors to open or to close"),
    Setting("onboard.preselect", Choice("preselection", PRESELECTIONS), "The best level and mode to run in"),
    Setting(
        "onboard.ato_interface",
        Choice("interface", ("trdp", "mvb", "wires")),
        "What carries the ATO's traction and brake commands",
    ),
    Setting("onboard.door_mode", Choice("door mode", DOOR_MODES), "Who opens and who closes the doors in AM"),
    Setting(
        "onboard.door_reaction",
        Choice("reaction", ("brake", "cut-traction", "continue")),
        "What the ATP does when a door unlocks on the move",
    ),
    Setting(
        "onboard.departure",
        Choice("departure", ("automatic", "button")),
        "Whether the ATO leaves a platform by itself",
    ),
    Setting(
        "onboard.turnback",
        Choice("turnback", ("unattended", "attended")),
        "How a train in AM turns back behind a station",
    ),
    Setting("onboard.rm_kmh", Number(15, 40), "Speed limit in RM"),
    Setting("onboard.rollback_m", Number(0.5, 5), "How far a train may roll back"),
    Setting(
        "onboard.itc_validity",
        Duration(10, 3600),
        "Life of an intermittent authority; by default until the next",
    ),
    Setting("onboard.relay_lag", Duration(0, 0.05), "Between the two relays of a safety input"),
    Setting("onboard.redundancy", _REDUNDANCY, "Channels of the ATP's computer"),
    Setting(
        "onboard.driver_patience",
        Duration(5, LONGEST_RUN_S),
        "How long the driver waits for an authority before going on in RM",
    ),
    Setting("onboard.etb_topo_count", Integer(0, 2**32 - 1), "TRDP's topography counter of the backbone"),
    Setting("onboard.op_train_topo_count", Integer(0, 2**32 - 1), "TRDP's operational topography counter"),
    Setting("fleet.trains", Integer(1, 200), "Trains in service"),
    Setting("fleet.headway", Duration(10, 24 * 3600), "Planned time between trains"),
    Setting("fleet.dwell", Duration(1, 3600), "Planned stop at a platform"),
    Setting("timetable.file", FileName(), "A timetable in CSV, xlsx or GTFS, in place of the headway"),
    Setting("timetable.sheet", Text(), "The one sheet of the workbook to read; by default all"),
    Setting("timetable.date", Text(), "The day of a GTFS feed to run; by default its busiest"),
    Setting("timetable.start", TimeOfDay(), "When the run begins; by default just before the first trip"),
    Setting("radio.profile", PROFILE_NAME, "Kind of radio"),
    Setting("radio.networks", Integer(1, 2), "Independent radio networks"),
    *(Setting(f"radio.{key}", figure.type, figure.meaning) for key, figure in FIGURES.items()),
    Setting("radio.cell_m", Number(20, 100_000), "Length of a radio cell; by default one covers the line"),
    Setting("radio.cell_edges_m", Positions(), "Where the cells meet, in place of `cell_m`"),
    Setting("radio.handover", Duration(0, 60), "Silence on passing from one cell to the next"),
    Setting("radio.holes", Stretches(), "Stretches of line with no coverage"),
    Setting("radio.attach", Duration(0, 600), "Silence at the start and after a hole"),
    Setting("safety.transport", Choice("transport", ("udp", "tcp")), "What carries RSSP-II"),
    Setting(
        "safety.timing",
        Choice("timing defence", ("tts", "ec")),
        "Defence against delay: time stamps or execution cycles",
    ),
    Setting("safety.mac", Choice("MAC", ("euroradio", "aes-cmac")), "What authenticates each packet"),
    Setting("safety.keys", FileName(), "A key file, in place of keys made for the run"),
    Setting(
        "safety.max_age", Duration(0.2, 60), "Older data is refused; by default 2 s, or more on a slow radio"
    ),
    Setting(
        "safety.wrap_after",
        Duration(1, 600),
        "Start the counters and clocks about this long before they wrap",
    ),
    Setting("safety.typed_ale_ids", Switch(), "False: the ids in CR and CC have 0 for their type byte"),
    Setting("safety.application_type", Integer(0, 255), "The application type in every ALE header"),
    Setting("safety.cyclic", Switch(), "False: the TTS start-up announces a sending period of 0"),
    Setting("timing.atp_cycle", _CYCLE, "Cycle of the onboard ATP"),
    Setting("timing.ato_cycle", _CYCLE, "Cycle of the ATO"),
    Setting("timing.zc_cycle", _CYCLE, "Cycle of the zone controller"),
    Setting("timing.ci_cycle", _CYCLE, "Cycle of the interlocking"),
    Setting("timing.ats_cycle", Duration(0.1, 2), "Cycle of the ATS"),
    Setting("timing.trdp_cycle", Duration(0.01, 0.5), "Period of TRDP process data"),
    Setting("timing.trdp_timeout", Duration(0.1, 10), "Silence after which TRDP data is invalid"),
    Setting("timing.radio_timeout", Duration(3, 9), "Silence after which a train-to-ground link is lost"),
    Setting("timing.wayside_timeout", Duration(1.5, 6), "Silence after which a wayside link is lost"),
    Setting("timing.points_throw", Duration(0.5, 30), "Time for points to move"),
    Setting("timing.change_ends", Duration(1, 600), "Time for a train to change its leading end"),
    Setting(
        "timing.approach_release",
        Duration(10, 600),
        "A route cancelled before a train stays locked this long",
    ),
    Setting(
        "timing.overlap_release",
        Duration(20, 600),
        "An overlap is released this long after a train has entered",
    ),
    Setting("signalling.zones", Integer(1, 20), "Zone controllers, each with its own interlocking"),
    Setting(
        "signalling.boundaries_m", Positions(), "Where the zones meet; by default half way between stations"
    ),
    Setting(
        "signalling.crossovers", Junctions("X"), "Crossovers along the line, besides those of the termini"
    ),
    Setting("signalling.sidings", Junctions("Y"), "Sidings between the two tracks"),
    Setting(
        "signalling.turnback",
        Choice("turnback", ("behind", "before")),
        "Where the crossover lies at each terminus",
    ),
    Setting(
        "signalling.depot",
        Choice("depot", ("none", "manual", "equipped")),
        "A depot, and whether its way out has CBTC",
    ),
    Setting(
        "signalling.depot_at",
        Choice("terminus", ("first", "last")),
        "The station beyond which the depot lies",
    ),
    Setting("signalling.redundancy", _REDUNDANCY, "Channels of each zone controller and interlocking"),
    Setting("signalling.platform_kmh", SPEED_KMH, "Speed limit along a platform"),
    Setting("signalling.crossover_kmh", Number(10, 160), "Speed limit over a crossover"),
    Setting(
        "signalling.protection_m",
        Number(30, 500),
        "From a stop mark to the end of its overlap, or to the buffer",
    ),
    Setting("signalling.section_m", Number(50, 5000), "Length of an axle-counter section"),
    Setting("signalling.balise_spacing_m", Number(20, 2000), "Distance between balises"),
    *(Setting(*row) for system in SYSTEMS.values() for row in system.settings),
    Setting("run.duration", Duration(0.1, LONGEST_RUN_S), "Emulated time to run for"),
    Setting("run.speed", Number(0.1, 100), "Emulated seconds to a wall second, on the real clock"),
    Setting("run.seed", Integer(0, 2**63 - 1), "Seed of every random stream"),
    Setting(
        "run.stall",
        Duration(1, LONGEST_RUN_S),
        "A train that stands this much longer than planned has stalled",
    ),
    Setting("run.rotate", Duration(10, LONGEST_RUN_S), "Begin new log and capture files this often"),
    Setting("run.retain", Duration(10, LONGEST_RUN_S), "Delete those that are older than this"),
    Setting("run.cap_mb", Integer(1, 10**7), "Delete the oldest to keep them all within this many MB"),
    Setting("run.computer_events", Switch(), "False: computers write no events, like a vendor's devices"),
)
SETTINGS: Mapping[str, Setting] = {setting.key: setting for setting in _DECLARED}
TABLES = ("line", *STRUCTS)

OWN_TRAIN_SETTINGS = (
    Setting("train.equipped", Switch(), "False for a train with no ATP, ATO or radio"),
    Setting("train.start_m", Number(-1e7, 1e7), "Where its head stands when the run begins"),
    Setting(
        "train.direction", Choice("direction", ("up", "down")), "The track that it starts on, with `start_m`"
    ),
    Setting("train.from_depot", Switch(), "It starts in the depot"),
)
# By name: what can be said of one train, which is those and any figure of [stock] and [onboard].
TRAIN_SETTINGS: Mapping[str, Setting] = {
    setting.name: setting
    for setting in (*OWN_TRAIN_SETTINGS, *_DECLARED)
    if setting.table in ("train", "stock", "onboard") and setting.name != "file"
}

# (cycle, timeout, cycles that must fit in it). With three, two packets in a row may be lost. The ATS is
# not vital, and its usual cycle has to fit the shortest wayside timeout that the standard allows. For the
# other pairs the ranges alone leave room for three cycles.
_CYCLES_IN_TIMEOUT = (
    ("timing.trdp_cycle", "timing.trdp_timeout", 3.0),
    ("timing.ato_cycle", "timing.trdp_timeout", 3.0),
    ("timing.ats_cycle", "timing.wayside_timeout", 1.5),
)


def names_in(table: str) -> list[str]:
    return [setting.name for setting in _DECLARED if setting.table == table]


def fields_of(table: str, given: Mapping[str, Given]) -> dict[str, Any]:
    """What was given for one table, under the names of its struct's fields."""
    return {
        SETTINGS[key].field: item.value
        for key, item in given.items()
        if SETTINGS[key].table == table and SETTINGS[key].name != "file"
    }


def read_argument(key: object, value: object, place: str) -> Given:
    """One setting from a flag or from Python."""
    if isinstance(key, str) and (of_train := re.fullmatch(r"trains\.T[1-9]\d{0,3}\.(.*)", key)):
        if of_train[1] not in TRAIN_SETTINGS:
            raise unknown(place, "setting of a train", of_train[1], TRAIN_SETTINGS)
        return Given(TRAIN_SETTINGS[of_train[1]].type.read(value, place, argument=True), place)
    if not isinstance(key, str) or key not in SETTINGS:
        raise _unknown_setting(str(key), place)
    return Given(SETTINGS[key].type.read(value, place, argument=True), place)


def read_overrides(settings: Mapping[str, object] | Sequence[str]) -> dict[str, Given]:
    """Settings from a Python mapping, or from the KEY=VALUE texts of `--set`. The last of a key wins."""
    if isinstance(settings, Mapping):
        return {key: read_argument(key, value, f"settings[{shown(key)}]") for key, value in settings.items()}
    given = {}
    for text in [settings] if isinstance(settings, str) else settings:
        place = f"--set {shown(text)}"
        key, equals, value = (part.strip() for part in str(text).partition("="))
        if not equals:
            raise InputError(f'{place}: there is no "=". Write KEY=VALUE, as in fleet.headway=90s.')
        given[key] = read_argument(key, unquoted(value), place)
    return given


def unquoted(text: str) -> str:
    """People copy the quotes from the file, and not every shell removes them."""
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'" else text


def check_timing(timing: Timing, given: Mapping[str, Given]) -> None:
    for cycle, timeout, least in _CYCLES_IN_TIMEOUT:
        cycle_s, timeout_s = (getattr(timing, SETTINGS[key].field) for key in (cycle, timeout))
        if round(cycle_s * least, 9) > timeout_s:
            raise InputError(
                f"{_places(given, cycle, timeout)}: {cycle} ({format_duration(cycle_s)}) is too long for "
                f"{timeout} ({format_duration(timeout_s)}), which must hold {least:g} cycles. "
                "Shorten the cycle or lengthen the timeout."
            )


def check_stock(stock: Stock, given: Mapping[str, Given]) -> None:
    tables = ("stock.traction_table", "stock.service_brake_table", "stock.service_brake_mps2", "stock.file")
    check_tables(stock, _places(given, *tables))
    guaranteed, emergency = "stock.guaranteed_brake_mps2", "stock.emergency_brake_mps2"
    if stock.guaranteed_brake_mps2 > stock.emergency_brake_mps2:
        raise InputError(
            f"{_places(given, guaranteed, emergency, 'stock.file')}: the guaranteed rate "
            f"({stock.guaranteed_brake_mps2:g} m/s²) is more than the emergency brake gives "
            f"({stock.emergency_brake_mps2:g} m/s²). Lower {guaranteed} or raise {emergency}."
        )


def _places(given: Mapping[str, Given], *keys: str) -> str:
    return " and ".join(given[key].place for key in keys if key in given) or " and ".join(keys)


def _unknown_setting(key: str, place: str) -> InputError:
    table, _, name = key.rpartition(".")
    # The right name in the wrong table, or in none, is commoner than a misspelling.
    elsewhere = [setting.key for setting in _DECLARED if setting.name == name]
    if table in TABLES and not elsewhere:
        return unknown(place, "setting", key, [f"{table}.{name}" for name in names_in(table)])
    guess = nearest(key, elsewhere, likeness=0) or nearest(key, SETTINGS)
    hint = did_you_mean(guess)
    return InputError(
        f"{place}: unknown setting {shown(key)}.{hint} Write TABLE.KEY; the tables are {', '.join(TABLES)}."
    )
