"""Every action of an operator of a driverless line (GB/T 46097 chapter 9), declared once: `Line.operate`, the
console and the docs all follow this table.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from railbed.nodes.centre.ring.desk import PROMPTS
from railbed.nodes.core.orders.dispatcher import Present
from railbed.nodes.core.orders.operator import AuthoriseFam, Brake, Clear, RainAndSnow, SaveEnergy
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.ports.standby import STANDBY
from railbed.nodes.messages.fao.ground import Notice
from railbed.nodes.messages.fao.vobc_ats import Work
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.values import Choice, Duration, Integer, Switch, Text, ValueType
from railbed.topologies.systems.fao import operator_orders as orders
from railbed.topologies.systems.fao.ground_names import Names
from railbed.topologies.systems.fao.operator_orders import Act, Orders, Sender, as_given, command, remote

if TYPE_CHECKING:
    from railbed.topologies.run.system import System


class Arg(NamedTuple):
    # What checks it, or the kind of thing that it names.
    type: ValueType | str
    default: object = None
    required: bool = False


class Operation(NamedTuple):
    desk: str
    help: str
    # The kinds of thing that its target may be.
    on: tuple[str, ...]
    send: Sender
    args: Mapping[str, Arg] = {}


def _choice(what: str, options: str, default: str | None = None) -> Arg:
    return Arg(Choice(what, options.split()), default, required=default is None)


_TRAIN, _LINE, _STATION = ("train",), ("line",), ("station",)
_ANYWHERE = ("train", "station", "depot")
_ON = {"on": Arg(Switch(), True)}
_DIR = {"dir": _choice("direction", "up down both", "both")}
_DESK = {"desk": _choice("desk", "centre local", "centre")}
_TIME = Duration(0, 30 * 24 * 3600)
_AT = {"at": Arg(_TIME, 0.0)}
_POINT = {"point": Arg(Integer(1, 32))}
_NOTICES = " ".join(notice.name.lower() for notice in Notice)
_CONDITIONS = " ".join(["automatic", *(work.name.lower() for work in Work if work != Work.NONE)])
_PROMPT = {"kind": Arg(Choice("kind of prompt", PROMPTS)), "subject": Arg(Text())}
_RESETS = {"equipment": "RESET_EQUIPMENT", "brake_breaker": "RESET_BRAKE_BREAKER", "fire": "RESET_FIRE"}
_BRAKES = {"parking": "RELEASE_PARKING_BRAKE", "bogies": "FORCE_RELEASE"}

OPERATIONS: Mapping[str, Operation] = {
    "confirm": Operation(
        "any",
        "Say yes to the open prompts, or to those of a kind or a subject",
        ("line", "station", "depot"),
        orders.answer,
        _PROMPT,
    ),
    "reject": Operation("any", "Say no to them", ("line", "station", "depot"), orders.answer, _PROMPT),
    "brake": Operation(
        "ats", "Apply the emergency brake", ("train", "zone", "line"), as_given(Brake, on=True)
    ),
    "release_brake": Operation(
        "ats",
        "Release it; confirmed twice",
        ("train", "zone", "line"),
        as_given(Brake, on=False, twice=True),
    ),
    "rain_and_snow": Operation(
        "ats", "Set or cancel the mode; confirmed twice", _LINE, as_given(RainAndSnow, twice=True), _ON
    ),
    "authorise_fam": Operation(
        "ats", "Give or take away the authority to run in FAM", _TRAIN, as_given(AuthoriseFam), _ON
    ),
    "regulate": Operation(
        "ats",
        "Choose the regulation; a plan by headway is confirmed",
        _LINE,
        orders.regulate,
        {
            "mode": _choice("mode", "timetable headway manual"),
            "headway": Arg(Duration(10, 24 * 3600)),
            "trains": Arg(Integer(1, 200)),
            "via": Arg("junction"),
        },
    ),
    "tune": Operation(
        "ats",
        "Change the regulation's limits",
        _LINE,
        orders.tune,
        {"least_dwell": Arg(Duration(1, 3600)), "lowest_level": Arg(Integer(30, 100))},
    ),
    "save_energy": Operation(
        "ats", "Spend spare time on running more slowly", _LINE, as_given(SaveEnergy), _ON
    ),
    "depart": Operation("ats", "Send the train at a platform off at once", _STATION, orders.depart, _DIR),
    "clear": Operation("ats", "Empty a train at its next platform", _TRAIN, as_given(Clear), _ON),
    "number": Operation(
        "ats",
        "Put a train on a service (0 for none), or give it a number or a destination",
        _TRAIN,
        orders.number,
        {"service": Arg(Integer(0, 200)), "trip": Arg(Integer(0, 0xFFFF)), "destination": Arg("destination")},
    ),
    "turn_short": Operation(
        "ats",
        "Empty a train before a crossover or siding, and turn it back there",
        _TRAIN,
        orders.turn_short,
        {"via": Arg("junction", required=True), **_ON},
    ),
    "couple": Operation(
        "ats",
        "Have a train run up to the one ahead and couple",
        _TRAIN,
        orders.couple,
        {"to": Arg("train", required=True), **_AT},
    ),
    "uncouple": Operation("ats", "Part a coupled train", _TRAIN, orders.couple, _AT),
    "rescue": Operation(
        "ats",
        "Send a train, with no stops, to fetch a failed one",
        _TRAIN,
        orders.rescue,
        {"by": Arg("train", required=True), **_ON},
    ),
    "cancel_zone": Operation("ats", "Cancel the protection zone round a train", _TRAIN, orders.cancel_zone),
    "wake": Operation("monitoring", "Wake a train", _TRAIN, remote("WAKE")),
    "sleep": Operation("monitoring", "Send a train to sleep", _TRAIN, remote("SLEEP")),
    "work": Operation(
        "monitoring",
        "Set the working condition",
        _TRAIN,
        orders.work,
        {"condition": _choice("working condition", _CONDITIONS)},
    ),
    "open_doors": Operation("monitoring", "Open the doors", _TRAIN, command("OPEN_DOORS")),
    "close_doors": Operation(
        "monitoring", "Close them; confirmed twice", _TRAIN, command("CLOSE_DOORS", twice=True)
    ),
    "release_vehicle_brake": Operation(
        "monitoring",
        "Release a brake that sticks; confirmed twice",
        _TRAIN,
        remote(_BRAKES, twice=True),
        {"what": _choice("brake", " ".join(_BRAKES))},
    ),
    "reset": Operation(
        "monitoring",
        "Reset a fault or a fire alarm",
        _TRAIN,
        remote(_RESETS),
        {"what": _choice("choice", " ".join(_RESETS), "equipment")},
    ),
    "restart": Operation(
        "monitoring",
        "Restart an onboard computer",
        _TRAIN,
        remote({"atp": "RESTART_ATP", "ato": "RESTART_ATO"}, "unit"),
        {"unit": _choice("unit", "atp ato")},
    ),
    "lights": Operation("monitoring", "Switch the lights", _TRAIN, remote("LIGHTS"), _ON),
    "air_conditioning": Operation(
        "monitoring",
        "Switch it, and set its temperature",
        _TRAIN,
        remote("AIR_CONDITIONING"),
        {**_ON, "temperature": Arg(Integer(16, 30))},
    ),
    "pantograph": Operation("monitoring", "Raise or lower it", _TRAIN, remote("PANTOGRAPH"), _ON),
    "answer_call": Operation(
        "supervision", "Talk to a passenger who calls", _TRAIN, orders.supervise, _POINT
    ),
    "reset_call": Operation("supervision", "End a passenger's call", _TRAIN, orders.supervise, _POINT),
    "broadcast": Operation(
        "supervision",
        "Play an announcement",
        _ANYWHERE,
        orders.supervise,
        {"notice": _choice("notice", _NOTICES), **_DESK},
    ),
    "publish": Operation(
        "supervision",
        "Put a notice or a text on the displays",
        ("train", "station"),
        orders.supervise,
        {"notice": _choice("notice", _NOTICES, "none"), "text": Arg(Text(may_be_empty=True)), **_DESK},
    ),
    "camera": Operation(
        "supervision",
        "Show a camera; a train's front one if no car is named",
        _ANYWHERE,
        orders.supervise,
        {
            "view": _choice("view", "platform tunnel", "platform"),
            **_DIR,
            "car": Arg(Integer(1, 50)),
            **_ON,
            **_DESK,
        },
    ),
    "intercom": Operation(
        "supervision",
        "Call a place from the centre, or the centre from the place",
        ("station", "depot"),
        orders.supervise,
        {**_ON, **_DESK},
    ),
    "ventilate": Operation(
        "supervision",
        "Run the fans of the tunnel beyond a platform",
        _STATION,
        orders.supervise,
        {**_DIR, **_ON, **_DESK},
    ),
    "power": Operation("supervision", "Close or open a breaker", ("power_section",), orders.power, _ON),
    "button": Operation(
        "station",
        "Press a platform's button",
        _STATION,
        orders.button,
        {"which": _choice("button", "reopen reclose cleared stop stop_reset"), **_DIR},
    ),
    "staff_switch": Operation(
        "station", "Turn a staff protection switch", ("staff_area",), orders.staff_switch, _ON
    ),
    "staff_bypass": Operation("station", "Turn its bypass", ("staff_area",), orders.staff_switch, _ON),
    "roster": Operation(
        "depot",
        "Change a train's line of the dispatching plan",
        _TRAIN,
        orders.plan_depot,
        {
            "status": Arg(Choice("status", ("available", "spare", "unavailable"))),
            "service": Arg(Integer(0, 200)),
            "leaves": Arg(_TIME),
            "way_out": Arg(Integer(1, 2)),
            "road": Arg("stabling_road"),
        },
    ),
    "wash": Operation("depot", "Plan a wash", _TRAIN, orders.plan_depot, {**_AT, **_ON}),
    "shunt": Operation(
        "depot",
        "Move a stabled train to another road",
        _TRAIN,
        orders.plan_depot,
        {"road": Arg("stabling_road", required=True)},
    ),
    "depot_door": Operation(
        "depot",
        "Work a road's door",
        ("road",),
        orders.depot_door,
        {"mode": Arg(Choice("mode", ("remote", "local"))), "open": Arg(Switch()), "bypass": Arg(Switch())},
    ),
}


def orders_for(
    system: "System",
    action: str,
    target: str,
    given: Mapping[str, object],
    table: Mapping[str, Operation] = OPERATIONS,
) -> Orders:
    """Raises InputError for anything that does not fit."""
    names = Names(system, f"operate({shown(action)})")
    operation = table[Choice("action", table).read(action, "operate")]
    if target == "line" and "line" not in operation.on:
        raise InputError(
            f"{names.place}: the target is missing. Name a {' or '.join(operation.on).replace('_', ' ')}."
        )
    kind, name = names.find(operation.on, target)
    if "dir" in operation.args and "direction" in given:
        if "dir" in given:
            raise InputError(f'{names.place}: "direction" and "dir" are the same. Give one of them.')
        given = {"dir" if key == "direction" else key: value for key, value in given.items()}
    if stray := [key for key in given if key not in operation.args]:
        if not operation.args:
            raise InputError(f"{names.place}: it takes no keywords. Leave {shown(stray[0])} out.")
        raise unknown(names.place, "keyword", stray[0], operation.args)
    args = {}
    for key, arg in operation.args.items():
        place = f"{names.place}, {key}"
        if (value := given.get(key)) is None:
            if arg.required:
                raise InputError(f'{names.place}: "{key}" is missing. Add it.')
            args.update({} if arg.default is None else {key: arg.default})
        elif isinstance(arg.type, str):
            args[key] = names.find([arg.type], value, place)[1]
        else:
            args[key] = arg.type.read(value, place, argument=True)
    sent = operation.send(Act(names, action, kind, name, args))
    return [(one, order) for node, order in sent for one in with_standby(system, node)]


def with_standby(system: "System", node: str) -> list[str]:
    """A centre's node is told at both its desks, and the one that stands by takes no notice."""
    return [name for name in (node, STANDBY + node) if name in system.kinds]


def dispatcher_nodes(system: "System", order: Order) -> list[str]:
    """Whether the scripted staff are there concerns every desk of the ground."""
    if not isinstance(order, Present):
        return with_standby(system, "ats")
    return [name for name, config in system.configs.items() if name == "ats" or hasattr(config, "seat")]
