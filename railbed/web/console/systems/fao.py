"""The console of a driverless line: that of CBTC, with what its trains, depot and protection add."""

from collections.abc import Callable, Mapping
from typing import Any

import msgspec

from railbed.nodes.core.words import Words, same
from railbed.nodes.messages.fao.monitor import VehicleStatus, WakeStatus
from railbed.nodes.messages.fao.site import ProtectionZones, SiteStatus
from railbed.nodes.messages.fao.vobc_ats import DriverlessStatus
from railbed.nodes.messages.fao.wires import DriverlessOutputs
from railbed.nodes.track.site import Site
from railbed.topologies.run.system import System
from railbed.topologies.systems.fao.ground_names import Names
from railbed.web.console.looks import Driving, Look, Mark, Reading, Signalling, Tone, look, stretch_over
from railbed.web.console.seen import Seen
from railbed.web.console.systems import cbtc, fao_centre, fao_words
from railbed.web.console.systems.cbtc import CENTRE, fresh_s
from railbed.web.console.tables import Lamp, State, Things

_BYPASSED = 2
_DRIVING: dict[str, Driving] = {"FAM": "automatic", "CAM": "automatic", "AM": "automatic", "CM": "supervised"}


def _site(system: System) -> Site:
    return Names(system, "console").ground.site


def _outputs(seen: Seen, train: str) -> DriverlessOutputs | None:
    return seen.message(DriverlessOutputs, f"{train}.atp", f"{train}.vehicle")


def _status(seen: Seen, train: str) -> DriverlessStatus | None:
    return seen.message(DriverlessStatus, f"{train}.atp", CENTRE, within_s=fresh_s(seen))


def _wake(seen: Seen, train: str) -> WakeStatus | None:
    return seen.message(WakeStatus, f"{train}.wake", CENTRE, within_s=fresh_s(seen))


def _reading(seen: Seen, train: str) -> Reading | None:
    reading, outputs = cbtc.PANEL.reading(seen, train), _outputs(seen, train)
    if reading and outputs:
        return reading._replace(mode=outputs.mode.name, driving=_DRIVING.get(outputs.mode.name, "restricted"))
    wake = _wake(seen, train)
    return Reading("", driving="off") if wake and not wake.low_voltage else reading


def _signalling(seen: Seen) -> Signalling:
    shown, site = cbtc.PANEL.signalling(seen), _site(seen.system)
    books = seen.messages(ProtectionZones, "*[0-9]", CENTRE, within_s=fresh_s(seen))
    for zone in {zone for book in books.values() for zone in book.zones}:
        words = Words(f"Protection zone {zone.number}", f"防护区域 {zone.number}")
        shown.stretches.append(stretch_over(seen.track, zone.low_m, zone.high_m, Look(words, "bad")))
    for status in seen.messages(SiteStatus, "*[0-9]", CENTRE, within_s=fresh_s(seen)).values():
        for road, door in zip(site.roads, status.depot_doors, strict=False):
            if door.fault:
                shown.notes[road.section] = look("Door fault", "库门故障", "bad")
        for area, switch in zip(site.staff_areas, status.staff_switches, strict=False):
            note = (
                look("SPKS bypassed", "SPKS 旁路", "bad")
                if switch == _BYPASSED
                else look("SPKS", "SPKS", "warn")
            )
            shown.notes |= dict.fromkeys(area.sections if switch else (), note)
    return shown


def _marks(seen: Seen) -> list[Mark]:
    return [Mark(road.segment, road.door_m, "gate") for road in _site(seen.system).roads]


def _named(seen: Seen, member: Any, tone: Tone = "plain") -> Look:
    en, zh = seen.term(member.name.lower())
    return Look(Words(en[:1].upper() + en[1:], zh), tone)


def _power(seen: Seen, train: str) -> Look | None:
    wake = _wake(seen, train)
    if not wake or wake.state.name == "AWAKE":
        return None
    return _named(seen, wake.state, "bad" if wake.state.name == "WAKE_FAILED" else "plain")


def _of_status(field: str, *usual: str) -> Callable[[Seen, str], Look | None]:
    def read(seen: Seen, train: str) -> Look | None:
        member = getattr(_status(seen, train), field, None)
        return _named(seen, member) if member and member.name not in usual else None

    return read


def _listed(seen: Seen, flags: Any, tone: Tone) -> Look | None:
    raised = [seen.term(name) for name, on in (msgspec.structs.asdict(flags) if flags else {}).items() if on]
    return (
        Look(Words(", ".join(w.en for w in raised), "、".join(w.zh for w in raised)), tone)
        if raised
        else None
    )


def _flags(field: str, tone: Tone) -> Callable[[Seen, str], Look | None]:
    return lambda seen, train: _listed(seen, getattr(_status(seen, train), field, None), tone)


def _vehicle(seen: Seen, train: str) -> VehicleStatus | None:
    return seen.message(VehicleStatus, f"{train}.wake", CENTRE, within_s=fresh_s(seen))


def _supplies(seen: Seen, train: str) -> Look | None:
    now = _vehicle(seen, train)
    return Look(same(f"{now.battery_percent}% · {now.air_bar:.1f} bar")) if now else None


def _depot_door(seen: Seen, section: str) -> Look | None:
    roads = _site(seen.system).roads
    for status in seen.messages(SiteStatus, "*[0-9]", CENTRE, within_s=fresh_s(seen)).values():
        for road, door in zip(roads, status.depot_doors, strict=False):
            if seen.track.sections[road.section - 1].name == section and (
                door.open_and_locked or door.closed
            ):
                return look("Shut", "关闭") if door.closed else look("Open and locked", "打开且锁闭", "good")
    return None


STATES = (
    State("section", Words("Depot door", "库门"), _depot_door),
    State("train", Words("Power", "休眠唤醒"), _power, tag=True),
    State("train", Words("Working condition", "运行工况"), _of_status("work", "NONE")),
    State("train", Words("Coupling", "联挂"), _of_status("coupling", "SINGLE"), tag=True),
    State("train", Words("Washing", "洗车"), _of_status("wash", "NONE"), tag=True),
    State("train", Words("May not leave", "发车条件不满足"), _flags("bars", "plain")),
    State("train", Words("Waits for", "等待中心确认"), _flags("requests", "warn")),
    State("train", Words("Alarms", "报警"), _flags("alarms", "bad"), tag=True),
    State("train", Words("Vehicle faults", "车辆故障"),
          lambda seen, train: _listed(seen, getattr(_vehicle(seen, train), "alarms", None), "warn")),
    State("train", Words("Battery and air", "蓄电池、风压"), _supplies),
)  # fmt: skip


def _lamp(name: str, en: str, zh: str, looks: Mapping[str, Look]) -> Lamp:
    """The look of the first of these flags that the ATP shows."""

    def read(seen: Seen, train: str) -> Look | None:
        return next(
            (shown for flag, shown in looks.items() if getattr(_outputs(seen, train), flag, False)), None
        )

    return Lamp(name, Words(en, zh), read)


def _waking(seen: Seen, train: str) -> Look | None:
    outputs = _outputs(seen, train)
    if not outputs:
        return None
    awake = outputs.wake_state.name == "AWAKE"
    return _named(seen, outputs.wake_state, "good" if awake else "warn")._replace(
        icon="tick" if awake else "hold"
    )


# FAO 9.3.
LAMPS = (
    Lamp("waking", Words("Sleep and wake", "休眠唤醒"), _waking),
    _lamp(
        "sleep_window",
        "Sleep window",
        "休眠唤醒窗",
        {"in_sleep_window": look("Inside", "窗内", "good", "mark")},
    ),
    _lamp("fire", "Fire", "车辆火灾", {"fire": look("Fire", "火灾", "bad", "alarm")}),
    _lamp(
        "weather", "Rain and snow", "雨雪模式", {"rain_and_snow": look("In force", "已施加", "warn", "slip")}
    ),
)


def _board(seen: Seen, train: str, sitting: bool) -> None:
    topology = seen.system.topology
    if topology.train(train).equipped and topology.driverless.grade in ("GoA3", "GoA4"):
        crew = seen.line.crew(train)
        crew.board("AM") if sitting else crew.leave()


THINGS = {
    "staff_area": Things(
        Words("Staff area", "人员防护区"), lambda system: [a.name for a in _site(system).staff_areas]
    ),
    "road": Things(
        Words("Depot road", "库线"), lambda system: [r.name.replace(" ", "_") for r in _site(system).roads]
    ),
}

_ON_THE_LINE = cbtc.PANEL.plus(
    signalling=_signalling,
    reading=_reading,
    marks=_marks,
    board=_board,
    things=THINGS,
    states=STATES,
    lamps=LAMPS,
    terms=fao_words.TERMS,
)
PANEL = fao_centre.extend(_ON_THE_LINE)
