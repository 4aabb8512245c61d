"""The console of a maglev line: that of a driverless one, with its pairs, its perception and its weather."""

from railbed.nodes.core.words import Words, glossary
from railbed.nodes.messages.maglev import MaglevOutputs, MaglevStatus, PairState, PerceptionReport
from railbed.topologies.systems.maglev.operations import MAGLEV_OPERATIONS
from railbed.web.console.looks import Look, Signalling, Stretch, look
from railbed.web.console.seen import Seen
from railbed.web.console.systems import common, fao, fao_centre
from railbed.web.console.systems.cbtc import CENTRE, fresh_s
from railbed.web.console.tables import Lamp, State

_AS_ONE = (PairState.COUPLED, PairState.PARTING, PairState.READY_TO_PART)

ACTIONS = glossary(
    """
    join | Couple virtually | 虚拟编组
    part | Part the pair | 虚拟解编
    high_wind | High wind mode | 大风模式
    sweep | Prove the line | 轧道运行
    creep_to | Creep on to | 蠕动目的地
    reset_counter | Reset an axle counter | 计轴直接复位
    """
)
FIELDS = glossary(
    """
    to | Leader | 领头列车
    at | At rest, at | 静态，地点
    after | On the move, after | 动态，经过车站
    station | Station | 车站
    section | Section | 区段
    """
)
SENTENCES = glossary(
    """
    pair | {train} and {follower}: {state} | {train} 与 {follower}：{state}
    formation | {train} as {role}: {state} | {train}（{role}）：{state}
    coupling_route | Coupling route {route} for {train} | 为 {train} 办理联挂进路 {route}
    perceived | {train} perceives {thing} at {distance_m:.0f} m | {train} 感知到{thing}，{distance_m:.0f} m
    horn | {train} sounds its horn | {train} 鸣笛
    high_wind | {train} in the special mode: {active} | {train} 特殊环境工况：{active}
    counter_reset | The axle counter of {section} is reset | {section} 计轴已复位
    plan_adjusted | The plan is fitted to {trains} trains | 运行计划调整为 {trains} 列车
    maintenance_alarm | Maintenance: {source} {alarm} {subject} | 维护监测：{source} {alarm} {subject}
    """
)
TERMS = glossary(
    """
    leader | leader | 领头列车
    follower | follower | 跟随列车
    checking | checking | 编组条件检查
    seeking | seeking | 查找列车
    prepared | prepared | 编组预建立
    ready_to_part | ready to part | 解编准备就绪
    parting | parting | 解编中
    ordered | ordered to form | 已下发编组命令
    formed | formed | 编组建立成功
    parted | parted | 解编完成
    leader_curve | too near the leader | 超过虚拟编组防护曲线
    leader_silent | no word from the leader | 车-车通信中断
    depot_fire | fire in the depot | 车辆基地内火灾
    creep_ended | creeping has ended | 蠕动运行结束
    part_pair | part the pair, which has a fault? | 编组异常，是否解编？
    surge | fit the plan to the demand? | 是否按客流调整计划？
    close_depot_door | close the depot door? | 是否关闭库门？
    high_wind | high wind mode | 大风模式
    pair_fault | fault of the pair | 编组异常
    stopped_short | stopped short | 欠标
    sleep_refused | refused to sleep | 休眠失败
    overran | overran | 过标
    perception_failed | perception has failed | 主动感知故障
    person | a person | 行人
    buffer_stop | a buffer stop | 车挡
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
                low_m, high_m = min(ahead.low_m, behind.low_m), max(ahead.high_m, behind.high_m)
                shown.stretches.append(Stretch(low_m, high_m, look(name, name, "good")))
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
    commands=fao_centre.commands(MAGLEV_OPERATIONS, ACTIONS, FIELDS, two_steps=("high_wind",)),
    faults=(
        *common.faults("train", "intruder | A person on the track | 行人侵限"),
        *common.faults("train", "sensor_head | The sensors of one end fail | 单端测速定位故障"),
        *common.faults("train", "perception_sensor | The lidar or the camera fails | 主动感知传感器故障"),
        *common.faults("section", "miscount | Axle counter miscounts | 计轴受扰"),
        *common.faults("line", "wind | High wind | 大风"),
        *common.faults("station", "surge | Surge of demand | 突发大客流"),
    ),
    states=(
        State("train", Words("Virtual coupling", "虚拟编组"), _pair, tag=True),
        State("train", Words("Perception", "主动感知"), _perception),
    ),
    lamps=(
        Lamp("pair", Words("Virtual coupling", "虚拟编组"), _pair_lamp),
        _lamp("perception_braking", "Perception", "主动感知", look("Braking", "防护激活", "bad", "alarm")),
    ),
    screens={"mms_*": Words("Maintenance monitor", "综合维护监测")},
    sentences=SENTENCES,
    routine=("horn", "formation", "maintenance_alarm"),
    terms=TERMS | {word: words for word, words in fao.PANEL.terms.items() if word in TERMS},
)
