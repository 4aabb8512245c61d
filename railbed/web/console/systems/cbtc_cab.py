"""The cab of a CBTC train: the display of CZJS/T 0028 7.20, and the driver's desk."""

from collections.abc import Callable, Mapping
from typing import Any

from railbed.nodes.core.config import DOOR_MODES, PRESELECTIONS
from railbed.nodes.core.words import Words, same
from railbed.nodes.messages.cab import BRAKE_CAUSES, CabDisplay
from railbed.nodes.messages.wires import AtpOutputs
from railbed.nodes.track.data import DOWN
from railbed.web.console.looks import Look, look
from railbed.web.console.seen import Seen
from railbed.web.console.tables import Control, Lamp

_PROMPTS = {
    "CONFIRM_RM": look("Confirm RM", "请确认转为 RM 模式", "warn"),
    "CONFIRM_SIGNAL": look("Confirm that the signal is open", "请确认前方信号开放", "warn"),
    "START_ATO": look("Press ATO start", "请按 ATO 启动按钮", "warn"),
    "TURN_BACK": look("Press turnback", "请按折返按钮", "warn"),
    "OPEN_DOORS": look("Open the doors", "请开车门", "warn"),
    "CLOSE_DOORS": look("Close the doors", "请关车门", "warn"),
    "DEPART": look("Ready to depart", "允许发车", "good"),
}


def display_of(seen: Seen, train: str) -> CabDisplay | None:
    """What is on the wire to the screen. It goes dark when that falls silent."""
    outputs = seen.message(AtpOutputs, f"{train}.atp", f"{train}.vehicle")
    return outputs.display if outputs else None


def brake_cause(seen: Seen, display: CabDisplay) -> Words | None:
    known = 1 <= display.brake_cause <= len(BRAKE_CAUSES)
    return seen.term(BRAKE_CAUSES[display.brake_cause - 1]) if known else None


def cab(seen: Seen, train: str) -> dict[str, Any] | None:
    if (display := display_of(seen, train)) is None:
        return None
    stops, messages = seen.track.stops, [_PROMPTS.get(display.prompt.name)]
    if cause := brake_cause(seen, display):
        messages.insert(0, look(f"Emergency brake: {cause.en}", f"紧急制动：{cause.zh}", "bad"))
    return {
        "top_kmh": seen.system.topology.train(train).stock.max_speed_kmh,
        "speed_kmh": display.speed_kmh,
        "permitted_kmh": display.permitted_kmh,
        "advised_kmh": display.advised_kmh,
        "target_kmh": display.target_kmh,
        "target_m": display.target_m,
        "authority_m": display.authority_m,
        "overspeed": display.overspeed,
        "emergency_brake": display.brake.name == "EMERGENCY",
        "trip": display.trip or None,
        "destination": _destination(seen, display),
        "next_stop": stops[display.next_stop - 1].station if 1 <= display.next_stop <= len(stops) else None,
        "driver_id": display.driver_id,
        "time_s": display.time_s or None,
        "messages": [message for message in messages if message],
    }


def _destination(seen: Seen, display: CabDisplay) -> Words | None:
    """The wire has room for a code only: the number of a stop, or that for the depot."""
    code, stops = display.destination, seen.track.stops
    if code.isdecimal() and 1 <= int(code) <= len(stops):
        return same(stops[int(code) - 1].station)
    return seen.term(code) if code else None


def lamp(
    name: str, en: str, zh: str, read: Callable[[CabDisplay], object], looks: Mapping[Any, Look]
) -> Lamp:
    """A cell that has a look for each value of something on the display, and is dark for any other."""

    def shown(seen: Seen, train: str) -> Look | None:
        display = display_of(seen, train)
        return looks.get(read(display)) if display else None

    return Lamp(name, Words(en, zh), shown)


def _mode(seen: Seen, train: str) -> Look | None:
    reading = seen.reading(train)
    if not reading:
        return None
    return Look(same(reading.mode), "warn" if reading.driving == "restricted" else "good", "text")


def _ends(display: CabDisplay) -> tuple[bool, bool]:
    units = display.cab_a_unit_healthy, display.cab_b_unit_healthy
    return units if display.cab_a_active else units[::-1]


LAMPS = (
    Lamp("mode", Words("Mode", "驾驶模式"), _mode),
    lamp("level", "Level", "控制级别", lambda d: d.level.name, {
        "CBTC": look("CBTC", "CBTC", "good", "text"),
        "INTERMITTENT": look("ITC", "点式", "warn", "text"),
        "INTERLOCKING": look("IL", "联锁", "warn", "text"),
    }),
    lamp("preselection", "Preselected", "预选模式", lambda d: d.preselection,
         {number: Look(same(name), "plain", "text") for number, name in enumerate(PRESELECTIONS, 1)}),
    lamp("effort", "ATO effort", "牵引制动", lambda d: d.ato_effort.name, {
        "TRACTION": look("Traction", "牵引", "plain", "traction"),
        "COASTING": look("Coasting", "惰行", "plain", "coasting"),
        "BRAKE": look("Braking", "制动", "plain", "braking"),
    }),
    lamp("brake", "Brake", "制动状态", lambda d: d.brake.name, {
        "RELEASED": look("Released", "缓解", "off", "brake"),
        "APPLIED": look("Applied", "施加", "plain", "brake"),
        "INTERVENTION": look("Intervention", "ATP 常用制动", "warn", "brake"),
        "EMERGENCY": look("Emergency", "紧急制动", "bad", "brake"),
    }),
    lamp("slip", "Wheels", "空转打滑", lambda d: d.slipping,
         {True: look("Slip or slide", "空转/打滑", "warn", "slip")}),
    lamp("on_mark", "Stopping window", "停准指示", lambda d: d.on_mark,
         {True: look("On the mark", "停准", "good", "mark")}),
    lamp("doors", "Train doors", "车门", lambda d: d.doors_locked, {
        True: look("Locked", "关闭锁紧", "good", "doors_closed"),
        False: look("Open", "打开", "warn", "doors_open"),
    }),
    lamp("platform_doors", "Platform doors", "站台门", lambda d: d.platform_doors_locked, {
        True: look("Locked", "关闭锁紧", "good", "screens_closed"),
        False: look("Open", "打开", "warn", "screens_open"),
    }),
    lamp("departure", "Departure", "发车提示", lambda d: d.prompt.name, {
        "CLOSE_DOORS": look("Close doors", "请关门", "warn", "doors_closed"),
        "DEPART": look("Depart", "发车", "good", "depart"),
        "START_ATO": look("Start ATO", "启动 ATO", "warn", "depart"),
    }),
    lamp("regulation", "Hold or skip", "扣车跳停", lambda d: "hold" if d.hold else "skip" * d.skip, {
        "hold": look("Hold", "扣车", "warn", "hold"),
        "skip": look("Skip", "跳停", "warn", "skip"),
    }),
    lamp("turnback", "Turnback", "折返", lambda d: d.unattended_turnback or d.prompt.name, {
        True: look("Unattended", "无人折返", "good", "turnback"),
        "TURN_BACK": look("Available", "可折返", "warn", "turnback"),
    }),
    lamp("atp", "ATP", "ATP 状态", lambda d: d.atp_healthy,
         {True: look("Healthy", "正常", "good", "tick"), False: look("Failed", "故障", "bad", "cross")}),
    lamp("ato", "ATO", "ATO 状态", lambda d: d.ato_healthy,
         {True: look("Healthy", "正常", "good", "tick"),
          False: look("Unavailable", "不可用", "warn", "cross")}),
    lamp("radio", "Radio", "车地通信", lambda d: d.radio_up,
         {True: look("Connected", "正常", "good", "radio"), False: look("Lost", "中断", "bad", "no_radio")}),
    lamp("ends", "Head and tail", "头尾设备", _ends, {
        (True, True): look("Both healthy", "两端正常", "good", "ends"),
        (False, True): look("Head failed", "本端故障", "warn", "ends"),
        (True, False): look("Tail failed", "尾端故障", "warn", "ends"),
        (False, False): look("Both failed", "两端故障", "bad", "ends"),
    }),
    lamp("integrity", "Integrity", "完整性", lambda d: d.complete,
         {True: look("Complete", "完整", "good", "whole"), False: look("Lost", "丢失", "bad", "parted")}),
    lamp("place", "Position", "定位", lambda d: "transfer" if d.transfer_area else d.located, {
        "transfer": look("Transfer area", "转换区", "warn", "transfer"),
        True: look("Located", "已定位", "good", "located"),
        False: look("Not located", "未定位", "warn", "cross"),
    }),
    lamp("daily_test", "Daily test", "日检", lambda d: d.daily_test.name, {
        "RUNNING": look("Running", "进行中", "warn", "hold"),
        "PASSED": look("Passed", "通过", "good", "tick"),
        "FAILED": look("Failed", "未通过", "bad", "cross"),
    }),
    lamp("alarms", "Alarms", "设备报警", lambda d: d.alarms,
         {count: Look(same(count), "warn", "alarm") for count in range(1, 256)}),
)  # fmt: skip


def setter(name: str) -> Callable[[Seen, str, Any], None]:
    return lambda seen, train, value: seen.line.driver(train).set(**{name: value})


def button(name: str, en: str, zh: str, key: str, *prompts: str) -> Control:
    """Its lamp is lit while the display shows one of these prompts."""

    def press(seen: Seen, train: str, _: object) -> None:
        seen.line.driver(train).press(as_from_cab_a(seen, train, name))

    def lit(seen: Seen, train: str) -> bool:
        display = display_of(seen, train)
        return display is not None and display.prompt.name in prompts and _on_platform_side(seen, train, name)

    return Control(name, Words(en, zh), "button", press, key=key, lit=lit)


def as_from_cab_a(seen: Seen, train: str, name: str) -> str:
    """The desk's left is the driver's, and the vehicle's is that of cab A."""
    action, _, side = name.rpartition("_")
    truth = seen.truth(train)
    if side in ("left", "right") and truth and truth.heading == DOWN:
        return f"{action}_{'right' if side == 'left' else 'left'}"
    return name


def _on_platform_side(seen: Seen, train: str, name: str) -> bool:
    side, truth = as_from_cab_a(seen, train, name).rpartition("_")[2], seen.truth(train)
    if side not in ("left", "right") or not truth:
        return True
    return any(p.segment in truth.segments and p.on_left == (side == "left") for p in seen.track.platforms)


def active_cab(seen: Seen, train: str) -> str:
    truth = seen.truth(train)
    return "b" if truth and truth.heading == DOWN else "a"


def _preselection(seen: Seen, train: str) -> str:
    display = display_of(seen, train)
    if display and display.preselection <= len(PRESELECTIONS):
        return PRESELECTIONS[display.preselection - 1]
    return seen.system.topology.train(train).onboard.preselect


def _set_direction(seen: Seen, train: str, position: str) -> None:
    # "reverse" is a lie of points among the words.
    seen.line.driver(train).set(direction="reverse" if position == "backward" else position)


def _switch(name: str, en: str, zh: str, key: str = "") -> Control:
    return Control(name, Words(en, zh), "switch", setter(name), lambda seen, train: False, key=key)


MASTER = Control(
    "master", Words("Master controller", "司控器"), "lever", setter("master"), lambda seen, train: 0
)
DIRECTION = Control(
    "direction",
    Words("Direction", "方向手柄"),
    "choice",
    _set_direction,
    lambda seen, train: "forward",
    ("forward", "zero", "backward"),
)
KEY = Control("key", Words("Cab key", "司机室钥匙"), "choice", setter("key"), active_cab, ("a", "b", "out"))
EMERGENCY_BRAKE = _switch("emergency_brake", "Emergency brake", "紧急制动", "e")

CONTROLS = (
    MASTER,
    button("start", "ATO start", "ATO 启动", "s", "START_ATO"),
    button("confirm", "Confirm", "确认", "c", "CONFIRM_RM", "CONFIRM_SIGNAL"),
    button("open_left", "Open left", "开左门", "q", "OPEN_DOORS"),
    button("open_right", "Open right", "开右门", "w", "OPEN_DOORS"),
    button("close_left", "Close left", "关左门", "z", "CLOSE_DOORS"),
    button("close_right", "Close right", "关右门", "x", "CLOSE_DOORS"),
    button("turnback", "Turnback", "折返", "t", "TURN_BACK"),
    Control("daily_test", Words("Daily test", "日检"), "button",
            lambda seen, train, _: seen.line.driver(train).daily_test()),
    EMERGENCY_BRAKE,
    _switch("door_bypass", "Door bypass", "车门旁路"),
    Control("atp_bypass", Words("ATP cut-out", "ATP 切除"), "switch", setter("atp_bypass"),
            lambda seen, train: not seen.system.topology.train(train).equipped
            or getattr(seen.reading(train), "mode", "") == "EUM"),
    DIRECTION,
    KEY,
    Control("preselect", Words("Preselection", "预选模式"), "choice", setter("preselect"), _preselection,
            PRESELECTIONS),
    Control("door_mode", Words("Door mode", "门控模式"), "choice", setter("door_mode"),
            lambda seen, train: seen.system.topology.train(train).onboard.door_mode, DOOR_MODES),
    Control("driver_id", Words("Driver ID", "司机号"), "number", setter("driver_id"),
            lambda seen, train: getattr(display_of(seen, train), "driver_id", 0)),
)  # fmt: skip
