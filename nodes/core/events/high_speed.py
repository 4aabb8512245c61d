"""The events that only a high-speed line has: on the train, at the TSRS and at the CTC."""

import math

from railbed.nodes.core.events.causes import SERVICE_CAUSES
from railbed.nodes.core.events.declaration import MOVES_OFF, Alarm, Declaration, Event, News, Trace
from railbed.nodes.core.events.onboard import HIGH_SPEED_MODES
from railbed.nodes.core.events.values import TRAIN, Flag, Named, choice
from railbed.nodes.core.words import Words

_END_OF_MISSION = choice("end_of_mission | end of mission | 任务结束")
_NO_ANSWER = choice("no_answer | no answer | 无应答")
_PLAN_LOSSES = _END_OF_MISSION | choice("""
    timeout | timeout | 超时
    atp_silent | no contact with the ATP | 与 ATP 通信中断
    other_station | it is for another station | 计划与前方车站不符
""")
_DISCONNECTIONS = _END_OF_MISSION | _NO_ANSWER | choice("""
    link_lost | link lost | 通信中断
    ordered | by the TSRS's order | TSRS 命令
    handover | handover | 切换
    new_call | new call | 重新呼叫
    train_data_unconfirmed | train data not confirmed | 列车数据未确认
""")  # fmt: skip
_LINKAGES = choice("""
    under_way | under way | 执行中
    late | too late | 命令超时
    refused | refused | 被拒绝
""")
_NO_SESSION = choice("no_session | no session | 无会话")
_LINKAGE_FAILURES = _LINKAGES.among("late", "refused") | _NO_ANSWER | _NO_SESSION
_STANDINGS = choice("""
    on_mark | at rest on the mark | 停稳停准
    off_mark | at rest off the mark | 停稳未停准
    moving | moving | 未停稳
""")
# Or a text from the ground.
_NOTICES = choice("""
    ato_entered | entering ATO driving | 进入ATO自动驾驶模式
    ato_left | leaving ATO driving | 退出ATO自动驾驶模式
    no_passengers | stop without passengers | 停车不办客
    linkage_failed | platform door linkage failed | 站台门联动失败
    start_failed | ATO failed to start the train | ATO起车异常
""").or_any_text()
_DOOR_MOVES = choice("open | open | 打开\nclose | close | 关闭")
_DOOR_WORKERS = choice("linkage | with the train's | 联动\nstaff | by the staff's hand | 人工操作")
_SHOWS = Flag(Words("shows", "显示"), Words("no longer shows", "不再显示"))


def _cuts_a_journey_short(event: Event) -> bool:
    """Every journey ends with its plan, and that is no trouble."""
    return event.get("cause") not in _END_OF_MISSION


def _doors_alarm(event: Event) -> Alarm:
    faulty = not {"alarm", "bypassed"}.isdisjoint(event.get("doors", ()))
    return Alarm("platform_doors_alarm", event.get("station"), faulty)


def _points_alarm(event: Event) -> Alarm:
    return Alarm("points_undetected", event.get("points"), not event.get("detected"))


EVENTS = (
    Declaration(
        "service_brake", "atp", {"cause": SERVICE_CAUSES, "speed_kmh": float}, needs="high_speed",
        severity="warning", news=News(), before="brake",
        incident=Trace(
            Words("service brake", "常用制动"), "brake", 25.0, (*MOVES_OFF, "service_brake_released"), 300.0
        ),
        en="{train}'s ATP applies the service brake[ at {speed_kmh:.0f} km/h]: {cause}",
        zh="{train} ATP [在 {speed_kmh:.0f} km/h 时]施加常用制动：{cause}",
    ),
    Declaration(
        "service_brake_released", "atp", needs="high_speed", after="recovery",
        en="{train}'s ATP releases the service brake", zh="{train} ATP 常用制动缓解",
    ),
    Declaration(
        "dmi_text", "atp", {"text": _NOTICES}, needs="high_speed", routine=True,
        en="{train}'s DMI shows: {text}", zh="{train} DMI 文本：{text}",
    ),
    Declaration(
        "plan_valid", "ato", needs="high_speed", news=News(ends="plan_invalid"), after="recovery",
        en="{train} has a valid running plan", zh="{train} 运行计划有效",
    ),
    Declaration(
        "plan_invalid", "ato", {"cause": _PLAN_LOSSES}, needs="high_speed",
        news=News(_cuts_a_journey_short, once_per=("train",)), before="timeout",
        incident=Trace(
            Words("plan invalid", "运行计划失效"), "timeout", 70.0, ("plan_valid",), math.inf,
            lifeline="Plan", pace_s=21.0, when=_cuts_a_journey_short,
        ),
        en="{train} has no valid running plan: {cause}", zh="{train} 运行计划失效：{cause}",
    ),
    Declaration(
        "gprs_registered", "ato", needs="high_speed", routine=True,
        en="{train} is registered with the GPRS network", zh="{train} 已注册 GPRS 网络",
    ),
    Declaration(
        "gprs_activated", "ato", {"address": str}, needs="high_speed", routine=True,
        en="{train} is given the address {address}", zh="{train} 获得地址 {address}",
    ),
    Declaration(
        "tsrs_connected", "ato", {"tsrs": int}, needs="high_speed", routine=True,
        en="{train} is registered with tsrs{tsrs}", zh="{train} 已连接 tsrs{tsrs}",
    ),
    Declaration(
        "tsrs_disconnected", "ato", {"tsrs": int, "cause": _DISCONNECTIONS}, needs="high_speed",
        en="{train} has no session with tsrs{tsrs}: {cause}", zh="{train} 与 tsrs{tsrs} 断开：{cause}",
    ),
    Declaration(
        "door_command", "ato", {"to": _DOOR_MOVES}, needs="high_speed", routine=True,
        en="{train} tells the platform doors to {to}", zh="{train} 命令站台门{to}",
    ),
    Declaration(
        "door_command_received", "tsrs", {"delay_s": float, "linkage": _LINKAGES}, needs="high_speed",
        routine=True,
        en="{node} gets a door command that is {delay_s} s old: {linkage}",
        zh="{node} 收到门控命令，时延 {delay_s} s：{linkage}",
    ),
    Declaration(
        "platform_doors", "trackside",
        {"station": Named.STATION, "platform": int, "to": _DOOR_MOVES, "by": _DOOR_WORKERS, "formation": int},
        needs="high_speed", routine=True,
        en="the platform doors at {station} {to} {by}", zh="{station} 站台门{by}{to}",
    ),
    Declaration(
        "linkage_failed", "ato", {"cause": _LINKAGE_FAILURES}, needs="high_speed", severity="warning",
        news=News(),
        en="{train} cannot have the platform doors follow its own: {cause}",
        zh="{train} 站台门联动失败：{cause}",
    ),
    Declaration(
        "planned", "ctc", {**TRAIN, "number": str, "calls": list}, needs="high_speed", routine=True,
        en="{train} is planned as {number}", zh="{train} 担当 {number} 次",
    ),
    Declaration(
        "train_listed", "ctc",
        {
            "number": str, "tsrs": Named.NODE, "listed": _SHOWS, "mode": HIGH_SPEED_MODES,
            "standing": _STANDINGS, "confirmed_edition": int,
        },
        needs="high_speed", severity="debug",
        en="{node} {listed} train {number} at {tsrs}", zh="{node} {listed} {tsrs} 的 {number} 次列车",
    ),
    Declaration(
        "tsrs_shown", "ctc", {"tsrs": Named.NODE, "connected": _SHOWS}, needs="high_speed", severity="debug",
        en="{node} {connected} {tsrs} as connected", zh="{node} {connected} {tsrs} 已连接",
    ),
    Declaration(
        "platform_doors_shown", "ctc", {"station": Named.STATION, "doors": list}, needs="high_speed",
        severity="debug", alarm=_doors_alarm,
        en="{node} shows the platform doors of {station}[: {doors}]",
        zh="{node} 显示 {station} 站台门[：{doors}]",
    ),
    Declaration(
        "points_shown", "ctc", {"points": Named.POINTS, "detected": _SHOWS}, needs="high_speed",
        severity="debug", alarm=_points_alarm,
        en="{node} {detected} points {points} as detected", zh="{node} {detected}道岔 {points} 有表示",
    ),
    Declaration(
        "monitored", "csm",
        {
            "source": Named.NODE, "doors": list, "relays": list, "trains": int, "tccs_connected": int,
            "restrictions": int, "ctc_connected": bool,
        },
        needs="high_speed", severity="debug",
        en="{node} has a new state of {source}", zh="{node} 收到 {source} 的新状态",
    ),
)  # fmt: skip
