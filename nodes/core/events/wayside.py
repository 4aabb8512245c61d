"""The events of zone controllers, interlockings and the maglev's STCs."""

from railbed.nodes.core.events.declaration import Declaration, News
from railbed.nodes.core.events.values import TRAIN, Flag, Named, choice
from railbed.nodes.core.words import Words

_ROUTE_STATES = choice("""
    free | not set | 未办理
    setting | being set | 办理中
    open | open | 开放
    in_use | in use | 列车占用
    cancelling | being released | 延时解锁
    call_on | calling on | 引导
""")
_RESTRICTION_STATES = choice("""
    awaiting_confirmation | awaiting confirmation | 等待二次确认
    active | in force | 已生效
    cancelled | cancelled | 已取消
    abandoned | abandoned | 已放弃
    refused | refused | 被拒绝
""")
_HAZARDS = choice("""
    obstacle | obstacle | 障碍物
    derailment | derailment | 脱轨
    evacuation | evacuation | 疏散
""")
_PARTINGS = choice("closed | session closed | 会话关闭\nlink_lost | link lost | 通信中断", "high_speed")
_ROUTE_KINDS = choice("couple | couple | 联挂\nfollow | follow | 跟随")
_LOCKS = Flag(Words("locks", "锁闭"), Words("releases", "解锁"))
_SETS = Flag(Words("sets", "设置"), Words("lifts", "取消"))

EVENTS = (
    Declaration(
        "registered", "zc stc tsrs", {**TRAIN, "unit": Named.NODE, "number": str}, routine=True,
        en="{node} takes on {train}", zh="{train} 在 {node} 注册",
    ),
    Declaration(
        "deregistered", "zc stc tsrs", {**TRAIN, "unit": Named.NODE, "cause": _PARTINGS}, routine=True,
        en="{node} lets {train} go[: {cause}]", zh="{train} 在 {node} 注销[：{cause}]",
    ),
    Declaration(
        "train_silent", "zc stc", TRAIN, needs="metro", severity="warning", before="timeout",
        en="{node} has no position from {train}", zh="{node} 收不到 {train} 的位置报告",
    ),
    Declaration(
        "counter_failed", "zc stc", {"section": Named.SECTION}, needs="metro", severity="warning",
        news=News(), before="symptom",
        en="{node} finds that the axle counter of {section} has failed", zh="{node} 判定 {section} 计轴故障",
    ),
    Declaration(
        "counter_restored", "zc stc", {"section": Named.SECTION}, needs="metro", news=News(),
        en="{node} trusts the axle counter of {section} again", zh="{node} 判定 {section} 计轴恢复",
    ),
    Declaration(
        "counter_reset", "axles", {"section": Named.SECTION}, needs="maglev",
        en="the axle counter of {section} is reset", zh="{section} 计轴已复位",
    ),
    Declaration(
        "restriction", "zc stc ats tsr",
        {"number": int, "state": _RESTRICTION_STATES, "kmh": float, "zone": str}, before="symptom",
        en="{node}: speed restriction {number}[ of {kmh:g} km/h] is {state}",
        zh="{node}：{number} 号临时限速[ {kmh:g} km/h ]{state}",
    ),
    Declaration(
        "restrictions_confirmed", "zc stc", {"count": int}, needs="metro", routine=True,
        en="{node}'s speed restrictions are confirmed after its power-up", zh="{node} 临时限速已上电确认",
    ),
    Declaration(
        "route", "ci stc", {"route": Named.ROUTE, "state": _ROUTE_STATES}, routine=True,
        en="{node}: route {route} is {state}", zh="{node}：进路 {route} {state}",
    ),
    Declaration(
        "overlap", "ci stc", {"signal": Named.SIGNAL, "locked": _LOCKS}, needs="metro", routine=True,
        en="{node} {locked} the overlap of {signal}", zh="{node} {locked} {signal} 保护区段",
    ),
    Declaration(
        "coupling_route", "stc", {**TRAIN, "route": Named.ROUTE, "kind": _ROUTE_KINDS}, needs="maglev",
        en="{node} sets route {route} for {train} to {kind}", zh="{node} 为 {train} 办理{kind}进路 {route}",
    ),
    Declaration(
        "staff_protection", "ci stc", {"area": str, "active": _SETS}, needs="driverless", news=News(),
        en="{node} {active} the staff protection of {area}", zh="{node} {active} {area} 人员防护",
    ),
    Declaration(
        "protection_zone", "zc stc",
        {**TRAIN, "zone": int, "hazard": _HAZARDS, "from_m": float, "to_m": float, "active": _SETS},
        needs="driverless", severity="warning", news=News(),
        en="{node} {active} protection zone {zone}[ for {train}][: {hazard}]",
        zh="{node} {active}[ {train} 的]防护区域 {zone}[：{hazard}]",
    ),
)  # fmt: skip
