"""The events of a train's own equipment, on every line or on every metro."""

import math

from railbed.nodes.core.events.alarms import TOLD_OTHERWISE, TRAIN_ALARMS
from railbed.nodes.core.events.causes import EMERGENCY_CAUSES, MODE_CAUSES, RELEASE_CAUSES
from railbed.nodes.core.events.declaration import MOVES_OFF, Declaration, Event, News, Trace, always, has
from railbed.nodes.core.events.values import DIRECTIONS, choice, codes
from railbed.nodes.core.words import Words

HIGH_SPEED_MODES = codes("AM") | codes("SB PS FS SH SL IS", "high_speed")
_MODES = codes("CM RM EUM", "metro") | codes("FAM CAM RRM", "driverless") | HIGH_SPEED_MODES
# The modes in which no authority protects a train.
ON_SIGHT = choice("""
    RM | RM: the driver goes on by sight | RM：司机目视行车
    EUM | EUM: the ATP is cut out | EUM：ATP 已切除
""").only("metro")
# The best first.
METRO_LEVELS = choice("""
    CBTC | CBTC | CBTC
    INTERMITTENT | INTERMITTENT | 点式
    INTERLOCKING | INTERLOCKING | 联锁
""").only("metro")
_LEVELS = METRO_LEVELS | codes("CTCS-3 CTCS-2", "high_speed")
_LEVEL_CAUSES = choice("""
    authority | an authority from the RBC | 收到 RBC 行车许可
    authority_passed | it is past the RBC's authority | 已越过 RBC 行车许可
    order | ordered | 等级转换命令
    radio_timeout | radio timeout | 车地通信超时
    end_of_mission | end of mission | 任务结束
""").only("high_speed")
_POSITION_LOSSES = choice("""
    odometry | odometry failure | 测速测距故障
    uncertainty | it has become too uncertain | 位置误差过大
    vehicle_link | no contact with the vehicle | 车辆接口中断
""") | choice("""
    balise_out_of_place | a balise is out of place | 应答器位置不符
    points | it does not know how points lie | 道岔位置未知
    fault | an injected fault | 注入的故障
""", "metro")  # fmt: skip
_TEST_RESULTS = choice("""
    passed | passed | 通过
    failed | failed | 未通过
    refused | refused | 被拒绝
""")


def _is_not_told_otherwise(event: Event) -> bool:
    return event.get("alarm") not in (*TOLD_OTHERWISE, "redundancy")


EVENTS = (
    Declaration(
        "emergency_brake", "atp", {"cause": EMERGENCY_CAUSES, "speed_kmh": float},
        severity="error", news=News(),
        incident=Trace(Words("emergency brake", "紧急制动"), "brake", 25.0, MOVES_OFF, math.inf),
        before="brake", after="brake",
        en="{train} applies the emergency brake[ at {speed_kmh:.0f} km/h]: {cause}",
        zh="{train} [在 {speed_kmh:.0f} km/h 时]施加紧急制动：{cause}",
    ),
    Declaration(
        "brake_released", "atp", {"cause": RELEASE_CAUSES}, news=News(), after="recovery",
        en="{train} releases the emergency brake", zh="{train} 紧急制动缓解",
    ),
    Declaration(
        "mode", "atp", {"from": _MODES, "to": _MODES | ON_SIGHT, "cause": MODE_CAUSES},
        before="symptom", after="recovery",
        en="{train} changes mode from {from} to {to}[: {cause}]",
        zh="{train} 驾驶模式由 {from} 转为 {to}[：{cause}]",
    ),
    Declaration(
        "level", "atp", {"from": _LEVELS, "to": _LEVELS, "cause": _LEVEL_CAUSES},
        news=News(has("cause", ["radio_timeout"])), marked=has("from", ["CBTC", "CTCS-3"]),
        en="{train} changes level from {from} to {to}[: {cause}]",
        zh="{train} 运行级别由 {from} 转为 {to}[：{cause}]",
    ),
    Declaration(
        "located", "atp", routine=True, after="recovery",
        en="{train} knows where it is", zh="{train} 完成定位",
    ),
    Declaration(
        "position_lost", "atp", {"reason": _POSITION_LOSSES}, severity="error", news=News(), before="symptom",
        marked=always,
        en="{train} has lost its position: {reason}", zh="{train} 定位丢失：{reason}",
    ),
    Declaration(
        "alarm", "atp ato", {"alarm": TRAIN_ALARMS, "lines": list}, severity="warning", routine=True,
        # A sensor's alarm comes and goes: once says it all.
        news=News(_is_not_told_otherwise, once_per=("train", "alarm")), before="symptom",
        en="{train} raises an alarm: {alarm}[ ({lines})]", zh="{train} 报警：{alarm}[（{lines}）]",
    ),
    Declaration(
        "alarm_cleared", "atp ato", {"alarm": TRAIN_ALARMS}, routine=True,
        en="{train} clears an alarm: {alarm}", zh="{train} 报警恢复：{alarm}",
    ),
    Declaration(
        "changed_ends", "atp", {"direction": DIRECTIONS, "unattended": bool}, needs="metro", routine=True,
        en="{train} now has its {direction} cab leading", zh="{train} {direction}端司机室激活",
    ),
    Declaration(
        "wheels_calibrated", "atp", {"factors": list}, needs="metro", routine=True,
        en="{train} has calibrated its wheels", zh="{train} 完成轮径校正",
    ),
    Declaration(
        "daily_test", "atp",
        {
            "result": _TEST_RESULTS, "reason": choice("moving | it is moving | 列车未停稳"),
            "emergency_brake": bool, "radio": bool,
        },
        needs="metro",
        en="{train}'s daily test: {result}[, as {reason}]", zh="{train} 日检：{result}[，{reason}]",
    ),
    Declaration(
        "tms_clock_set", "vehicle", {"time_s": int}, needs="metro", severity="debug",
        en="{train} sets the clock of its TMS", zh="{train} 校准 TMS 时钟",
    ),
)  # fmt: skip
