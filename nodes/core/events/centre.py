"""The events of the ATS, and of the other desks and monitors of a metro."""

from railbed.nodes.core.events.alarms import ATS_ALARMS, MAINTENANCE_ALARMS
from railbed.nodes.core.events.commands import COMMANDS, INTERLOCKING_COMMANDS
from railbed.nodes.core.events.declaration import Alarm, Declaration, Event, always
from railbed.nodes.core.events.values import ACCEPTED, CALL, PASSED, RAISED, TRAIN, Named, choice

_ATS_PROMPTS = choice("""
    cam | go on in creep mode? | 是否进入蠕动模式？
    rrm | go on in remote restricted mode? | 是否进入远程限速运行模式？
    overrun | it has overrun. Go on to the next station? | 列车过标，是否运行至下一车站？
    cleared | is the train empty? | 是否确认清客完成？
    evacuation | unlock the doors for an evacuation? | 是否授权解锁疏散？
    train_fire | confirm the fire on the train? | 是否确认列车火灾？
    hold_and_skip | hold the trains behind, and skip the other platform? | 是否设置扣车与跳停？
    slippery | trains are slipping. Set the rain and snow mode? | 列车空转打滑，是否设置雨雪模式？
    wake_again | waking failed. Try again? | 唤醒失败，是否再次唤醒？
    sleep | cleaning is over. Send it to sleep? | 清扫结束，是否休眠？
    reclose_doors | a door is obstructed. Close it again? | 车门夹人夹物，是否再关门？
    restart_atp | restart the ATP? | 是否远程重启 ATP？
    restart_ato | restart the ATO? | 是否远程重启 ATO？
    cancel_zone | cancel its protection zone? | 是否取消防护区？
    resume | it is over. Take back its holds and restrictions? | 事件结束，是否取消联动指令？
    reset_brake_breaker | reset the brake control's breaker? | 是否复位制动控制单元断路器？
    release_parking_brake | release the parking brake? | 是否缓解停放制动？
    force_release | release the stuck bogies by force? | 是否强制缓解转向架制动？
    reset_equipment | reset the failed equipment? | 是否复位故障设备？
    release_brake | release the remote emergency brake? | 是否缓解远程紧急制动？
    rain_and_snow | change the rain and snow mode? | 是否变更雨雪模式？
    regulate | run to the new plan by headway? | 是否执行等间隔运行计划？
    close_doors | close the doors? | 是否远程关门？
    release_vehicle_brake | release the stuck brake? | 是否远程缓解制动？
""")
# Those of the supervision and the stations.
SUPERVISION_PROMPTS = choice("""
    station_fire | confirm the fire in the station? | 是否确认车站火灾？
    tunnel_fire | confirm the fire in the tunnel? | 是否确认区间火灾？
    high_water | confirm the high water? | 是否确认高水位？
    flood | confirm the flood? | 是否确认超高水位？
    tunnel_blocked | a train blocks it. Start the fans? | 区间阻塞，是否开启隧道通风？
    power_up | switch the traction power on? | 是否确认上电？
    passenger_call | answer the passenger's call? | 是否应答乘客呼叫？
    intercom | answer its call? | 是否应答呼叫？
""")
_MAGLEV_PROMPTS = choice("""
    part_pair | separate the pair after its fault? | 编组异常，是否解编？
    surge | fit the plan to the demand? | 是否按客流调整计划？
    close_depot_door | close the depot door? | 是否关闭库门？
    high_wind | change the high wind mode? | 是否变更大风模式？
""").only("maglev")
DRIVERLESS_PROMPTS = _ATS_PROMPTS | SUPERVISION_PROMPTS
PROMPTS = DRIVERLESS_PROMPTS | _MAGLEV_PROMPTS
_ANSWERS = choice("""
    open | awaiting an answer | 待确认
    confirmed | confirmed | 已确认
    rejected | rejected | 已否决
    withdrawn | withdrawn | 已撤销
""")
_PAIR_STATES = choice("""
    ordered | ordered to form a pair | 已下发编组命令
    formed | coupled virtually | 编组建立成功
    parting | ordered to part | 已下发解编命令
    parted | parted | 解编完成
    cancelled | cancelled | 已取消
    fault | fault of the pair | 编组异常
""")
_PAIR_CANCELLATIONS = choice("""
    dispatcher | by the dispatcher | 调度员取消
    train_between | another train is between them | 两车之间有其他列车
    waited_too_long | they waited too long | 等待超时
    place_passed | the place is passed | 已越过编组地点
""")
_CTC_COMMANDS = INTERLOCKING_COMMANDS.among("cancel_route", "call_on") | choice("""
    text | send a text | 发送文本
    describe | move the train number on | 修正车次位置
""")
_CONTROL = choice("standing_by | standing by | 备用\ntaken_over | has taken over | 已接管")
_DESKS = "ats iscs station depot mms_centre mms_workshop"


def _ats_alarm(event: Event) -> Alarm:
    source = event.get("source", event["node"])
    return Alarm(event.get("alarm"), event.get("subject"), event.get("active", True), source)


def _shown_alarm(event: Event) -> Alarm | None:
    """The centre's desks show alarm/KIND/SUBJECT. Its supervision adds silent places and a broken ring."""
    group, _, rest = str(event.get("item")).partition("/")
    value, by_supervision = event.get("value"), event["node"].endswith("iscs")
    if group == "alarm" and (by_supervision or event["node"].endswith("ats")):
        kind, _, subject = rest.partition("/")
        return Alarm(kind, subject, value is not None)
    if group == "network" and by_supervision:
        return Alarm("network_lost", rest, value == "open")
    if group == "no_contact" and by_supervision:
        return Alarm(group, rest, value is not None)
    return None


EVENTS = (
    Declaration(
        "command", "ats ctc",
        {
            "command": COMMANDS.only("metro"), "action": _CTC_COMMANDS.only("high_speed"), "target": str,
            "accepted": ACCEPTED, "reason": choice("no_answer | no answer | 无应答", "driverless"),
        },
        en="a command for {target} is {accepted}[: {command}][: {action}][ ({reason})]",
        zh="{target} 的命令{accepted}[：{command}][：{action}][（{reason}）]",
    ),
    Declaration(
        "record", "ats recorder dms", {"source": str, "entries": list},
        en="the data record of {source} is in events.jsonl", zh="{source} 的记录数据已写入 events.jsonl",
    ),
    Declaration(
        "ats_alarm", "ats", {**TRAIN, "source": str, "alarm": ATS_ALARMS, "subject": str, "active": RAISED},
        needs="metro", severity="debug", alarm=_ats_alarm,
        en="{node} {active} an alarm: {alarm}[ ({subject})][, from {source}]",
        zh="{node} {active}报警：{alarm}[（{subject}）][，来自 {source}]",
    ),
    Declaration(
        "daily_check", "ats", {**TRAIN, "passed": PASSED}, needs="metro",
        en="{node} hears that {train} has {passed} its daily test", zh="{node} 收到 {train} 日检{passed}",
    ),
    Declaration(
        "restrictions_unconfirmed", "ats", {"zone": str, "count": int}, needs="metro", routine=True,
        en="{zone} has started, and asks for its speed restrictions to be confirmed",
        zh="{zone} 上电，请求确认临时限速",
    ),
    Declaration(
        "call_recorded", "ats",
        {
            **CALL, "trip": object, "came_from": Named.STATION, "turned_back": bool, "running_s": float,
            "dwell_s": float, "headway_s": float, "late_s": float,
        },
        needs="driverless", routine=True,
        en="{train} leaves {station}[ as trip {trip}]", zh="{train} [以 {trip} 次]自 {station} 发车",
    ),
    Declaration(
        "control", _DESKS, {"state": _CONTROL}, needs="driverless", en="{node}: {state}", zh="{node}：{state}"
    ),
    Declaration(
        "shown", _DESKS, {"item": str, "value": object}, needs="driverless", severity="debug",
        alarm=_shown_alarm,
        en="{node} updates its screen[: {item}][ is {value}]", zh="{node} 更新显示[：{item}][ 为 {value}]",
    ),
    Declaration(
        "prompt", _DESKS, {"kind": PROMPTS, "subject": str, "state": _ANSWERS}, needs="driverless",
        en="{node} asks[ about {subject}]: {kind} ({state})", zh="{node} 提示[ {subject}]：{kind}（{state}）",
    ),
    Declaration(
        "plan_adjusted", "ats", {"trains": int, "demand_per_hour": float}, needs="maglev",
        en="the plan is fitted to {trains} trains", zh="运行计划调整为 {trains} 列车",
    ),
    Declaration(
        "pair", "ats",
        {**TRAIN, "follower": Named.TRAIN, "state": _PAIR_STATES, "place": str, "cause": _PAIR_CANCELLATIONS},
        needs="maglev", marked=always,
        en="{train} and {follower}: {state}[ ({cause})]", zh="{train} 与 {follower}：{state}[（{cause}）]",
    ),
    Declaration(
        "maintenance_alarm", "mms",
        {"source": str, "alarm": MAINTENANCE_ALARMS, "subject": str, "active": RAISED},
        needs="maglev", routine=True,
        en="maintenance {active} an alarm for {source}: {alarm}[ ({subject})]",
        zh="维护监测{active} {source} 的报警：{alarm}[（{subject}）]",
    ),
)  # fmt: skip
