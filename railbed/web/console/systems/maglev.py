"""The console of a maglev line: that of a driverless one, with its pairs, its perception and its weather."""

from railbed.nodes.core.words import Words, glossary
from railbed.nodes.messages.maglev import MaglevOutputs, MaglevStatus, PairState, PerceptionReport
from railbed.nodes.track.chainage import line_m
from railbed.web.console.looks import Look, Signalling, look, stretch_over
from railbed.web.console.seen import Seen
from railbed.web.console.systems import fao
from railbed.web.console.systems.cbtc import CENTRE, fresh_s
from railbed.web.console.tables import Lamp, State

_AS_ONE = (PairState.COUPLED, PairState.PARTING, PairState.READY_TO_PART)

TERMS = glossary(
    """
    high_wind | high wind mode | 大风模式
    pair | pair | 编组
    gauges | gauges | 监测量
    jogging | jogging | 跳跃对标
    """
)
_STATES = {
    PairState.CHECKING: look("Checking", "条件检查"),
    PairState.SEEKING: look("Seeking", "查找"),
    PairState.PREPARED: look("Joining", "预建立", "warn"),
    PairState.READY: look("Ready", "准备就绪", "warn"),
    PairState.COUPLED: look("Paired", "虚拟编组", "good", "tick"),
    PairState.PARTING: look("Parting", "解编中", "warn"),
    PairState.READY_TO_PART: look("Parting", "解编就绪", "warn"),
    PairState.FAULT: look("Pair fault", "编组异常", "bad", "alarm"),
}


def _status(seen: Seen, train: str) -> MaglevStatus | None:
    return seen.message(MaglevStatus, f"{train}.atp", CENTRE, within_s=fresh_s(seen))


def _outputs(seen: Seen, train: str) -> MaglevOutputs | None:
    return seen.message(MaglevOutputs, f"{train}.atp", f"{train}.vehicle")


def _pair(seen: Seen, train: str) -> Look | None:
    status = _status(seen, train)
    if not status or not (shown := _STATES.get(status.state)):
        return None
    more = f" T{status.partner}" + f" · {status.gap_m} m" * bool(status.gap_m)
    return shown._replace(words=Words(shown.words.en + more, shown.words.zh + more))


def _perception(seen: Seen, train: str) -> Look | None:
    report = seen.message(PerceptionReport, f"{train}.perception", f"{train}.ato")
    if not report:
        return None
    return look(f"{report.range_m} m ahead", f"前方 {report.range_m} m", "bad" if report.danger else "plain")


def _signalling(seen: Seen) -> Signalling:
    """A pair is marked as one stretch, from the follower's tail to the leader's head."""
    shown = fao.PANEL.signalling(seen)
    for train in seen.system.trains:
        status = _status(seen, train)
        if status and status.gap_m and status.state in _AS_ONE:
            name = f"T{status.partner}+{train}"
            if (ahead := seen.truth(f"T{status.partner}")) and (behind := seen.truth(train)):
                segment, tail_m = behind.tail
                from_m = line_m(seen.track.segments[segment - 1], tail_m)
                length_m = sum(unit.high_m - unit.low_m for unit in (ahead, behind)) + status.gap_m
                direction = behind.heading * behind.axis(0 if behind.heading > 0 else -1)[0]
                low_m, high_m = sorted((from_m, from_m + direction * length_m))
                shown.stretches.append(stretch_over(seen.track, low_m, high_m, look(name, name, "good")))
    return shown


def _lamp(name: str, en: str, zh: str, shown: Look) -> Lamp:
    return Lamp(
        name, Words(en, zh), lambda seen, train: shown if getattr(_outputs(seen, train), name, 0) else None
    )


def _pair_lamp(seen: Seen, train: str) -> Look | None:
    outputs = _outputs(seen, train)
    return _STATES.get(outputs.pair) if outputs else None


PANEL = fao.PANEL.plus(
    signalling=_signalling,
    states=(
        State("train", Words("Virtual coupling", "虚拟编组"), _pair, tag=True),
        State("train", Words("Perception", "主动感知"), _perception),
    ),
    lamps=(
        Lamp("pair", Words("Virtual coupling", "虚拟编组"), _pair_lamp),
        _lamp("perception_braking", "Perception", "主动感知", look("Braking", "防护激活", "bad", "alarm")),
    ),
    screens={"mms_*": Words("Maintenance monitor", "综合维护监测")},
    terms=TERMS,
)
