"""The console of a high-speed line: what its CTC is told, and what its dispatcher can do."""

from typing import Any

from railbed.nodes.core.events.declaration import Alarm, Event
from railbed.nodes.core.words import Words, same
from railbed.nodes.ctcs.codes import CARRIER_BIT, Code
from railbed.nodes.ctcs.config import CTC, tcc
from railbed.nodes.ctcs.line_data import LineData
from railbed.nodes.ctcs.station_tables import StationTables
from railbed.nodes.messages.ctcs import ground
from railbed.nodes.messages.ctcs.ground import DoorsReport, RestrictionList, StationStatus, TccOutputs
from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.track.data import UP, Aspect, Lie
from railbed.topologies.plans.ctcs.layout import CtcsLayout
from railbed.web.console.looks import Driving, Look, Mark, Reading, Restriction, Signalling, look
from railbed.web.console.seen import Seen
from railbed.web.console.systems import cbtc, cbtc_words, common, ctcs_cab, ctcs_words
from railbed.web.console.systems.ctcs_cab import dmi_of
from railbed.web.console.tables import Panel, State

_FRESH_S = 5.0
_DRIVING: dict[str, Driving] = {"AM": "automatic", "FS": "supervised"}


def _line(seen: Seen) -> LineData:
    assert isinstance(seen.system.layout, CtcsLayout)
    return seen.system.layout.line


def _signalling(seen: Seen) -> Signalling:
    shown, stations = Signalling(), _line(seen).stations
    all_tables = seen.kept("tables", lambda: [StationTables(seen.track, one.number) for one in stations])
    locked: dict[int, str] = {}
    for station, tables in zip(stations, all_tables, strict=True):
        status = seen.message(StationStatus, f"ci{station.number}", CTC, within_s=_FRESH_S)
        if status and tables.fits(status):
            _take_status(seen, shown, tables, status, locked)
        if report := seen.message(DoorsReport, tcc(station.number), CTC, within_s=_FRESH_S):
            shown.platforms.update(zip(tables.platforms, map(_doors, report.doors), strict=False))
        _take_codes(seen, shown, tables, station.number)
    shown.sections |= {
        section: way for section, way in locked.items() if shown.sections.get(section) == "clear"
    }
    # In force is what a TSRS has passed on, and not what the CTC has asked for.
    books = seen.messages(RestrictionList, "tsrs*", "tcc*", within_s=_FRESH_S)
    by_number = {one.number: one for book in books.values() for one in book.restrictions}
    shown.restrictions = [
        Restriction(one.number, one.low_m, one.high_m, one.direction, one.limit_kmh)
        for one in by_number.values()
    ]
    return shown


def _take_status(
    seen: Seen, shown: Signalling, tables: StationTables, status: StationStatus, locked: dict[int, str]
) -> None:
    for section, clear in zip(tables.sections, status.sections_clear, strict=True):
        shown.sections[section] = "clear" if clear else "occupied"
    shown.points.update(zip(tables.points, (Lie(lie).name.lower() for lie in status.points), strict=True))
    shown.signals.update(zip(tables.signals, (Aspect(a).name.lower() for a in status.signals), strict=True))
    for number, state in zip(tables.routes, status.routes, strict=True):
        shown.routes[number], route = RouteState(state).name.lower(), seen.track.routes[number - 1]
        if state != RouteState.FREE:
            # The CTC is told of routes, and not of locks: what a train has left behind is drawn as free.
            reached = [n for n, one in enumerate(route.sections) if shown.sections.get(one) == "occupied"]
            ahead = route.sections[reached[0] if reached and state == RouteState.IN_USE else 0 :]
            locked |= dict.fromkeys(ahead, "locked_up" if route.direction == UP else "locked_down")


def _doors(relays: int) -> str:
    return (
        "bypassed" if relays & ground.DOORS_BYPASSED else "closed" if relays & ground.DOORS_LOCKED else "open"
    )


def _take_codes(seen: Seen, shown: Signalling, tables: StationTables, station: int) -> None:
    """Those of the open line, as the TCC feeds them to the rails."""
    ways = seen.kept(
        "ways", lambda: {s: b.direction for b in _line(seen).blocks if not b.track for s in b.sections[-1:]}
    )
    if outputs := seen.message(TccOutputs, tcc(station), "trackside"):
        for section, up, down in zip(tables.sections, outputs.codes_up, outputs.codes_down, strict=False):
            if section in ways and (code := Code((up if ways[section] == UP else down) & ~CARRIER_BIT)):
                shown.notes[section] = Look(same(code.name), ctcs_cab.tone_of(code))


def _marks(seen: Seen) -> list[Mark]:
    ends = {(s.section, end_m): s.id for s in seen.track.segments for end_m in (s.low_m, s.high_m)}
    return [
        Mark(ends[block.sections[-1], block.end_m], block.end_m, "block_marker", block.direction)
        for block in _line(seen).blocks
        if block.next and not block.signal
    ]


def _reading(seen: Seen, train: str) -> Reading | None:
    if not (found := dmi_of(seen, train)):
        return None
    dmi, truth, mode = found[1], seen.truth(train), found[1].mode.name
    authority_m = dmi.end_of_authority_m * truth.heading if truth and mode in _DRIVING else None
    return Reading(mode, f"CTCS-{dmi.level}", authority_m, dmi.train_number, _DRIVING.get(mode, "restricted"))


def _by(field: str, **looks: Look) -> Any:
    def read(seen: Seen, train: str) -> Look | None:
        found = dmi_of(seen, train)
        return looks.get(getattr(found[1], field).name) if found else None

    return read


def _brake_cause(seen: Seen, train: str) -> Look | None:
    last = seen.last(
        "emergency_brake", "brake_released", "service_brake", "service_brake_released", about=train
    )
    if not last or last["event"].endswith("released"):
        return None
    return Look(seen.term(last.get("cause")), "bad" if last["event"] == "emergency_brake" else "warn")


def _code(seen: Seen, train: str) -> Look | None:
    found = dmi_of(seen, train)
    return (
        Look(same(found[1].code.name), ctcs_cab.tone_of(found[1].code)) if found and found[1].code else None
    )


STATES = (
    State("train", Words("Brake cause", "制动原因"), _brake_cause),
    State(
        "train",
        Words("Brake", "制动"),
        _by("brake", INTERVENTION=look("ATP brake", "常用制动", "warn")),
        tag=True,
    ),
    State("train", Words("Track code", "轨道电路码"), _code),
    State(
        "train", Words("Running plan", "运行计划"), _by("ato", DRIVING_TO_PLAN=look("Valid", "有效", "good"))
    ),
    State(
        "train",
        Words("Running plan", "运行计划"),
        _by("ato", DRIVING_WITHOUT_PLAN=look("No plan", "计划无效", "warn")),
        tag=True,
    ),
    State(
        "train", Words("ATO", "ATO"), _by("ato", UNAVAILABLE=look("No ATO", "ATO 不可用", "bad")), tag=True
    ),
    State(
        "train",
        Words("TSRS", "TSRS"),
        _by(
            "radio",
            UNREGISTERED=look("GPRS not registered", "GPRS 未注册", "warn"),
            DISCONNECTED=look("Not connected", "未连接", "warn"),
            CONNECTING=look("Connecting", "正在连接", "warn"),
            CONNECTED=look("Connected", "已连接", "good"),
        ),
    ),
    cbtc.held_by(CTC),
)


def _lost_contact(event: Event) -> Alarm | None:
    if event["node"] == CTC and event["event"] in ("link_up", "link_down"):
        return Alarm("no_contact", event.get("peer"), event["event"] == "link_down")
    return None


def _ato_alarm(event: Event) -> Alarm | None:
    if event["event"] not in ("alarm", "alarm_cleared"):
        return None
    return Alarm(event.get("alarm"), None, event["event"] == "alarm", event["node"])


PANEL = Panel(
    centre=CTC,
    signalling=_signalling,
    reading=_reading,
    display="dmi",
    cab=ctcs_cab.cab,
    keeps_left=True,
    marks=_marks,
    states=STATES,
    controls=ctcs_cab.CONTROLS,
    alarms_from=(_lost_contact, _ato_alarm),
    terms=common.TERMS | cbtc_words.TERMS | ctcs_words.TERMS,
)
