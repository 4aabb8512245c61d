"""The events of a train with nobody in its cab: a driverless or a maglev one."""

from railbed.nodes.core.events.commands import TRAIN_COMMANDS
from railbed.nodes.core.events.declaration import Declaration, News, has
from railbed.nodes.core.events.values import ACCEPTED, PASSED, Flag, Named, choice
from railbed.nodes.core.words import Words

_WAKE_STATES = choice("""
    asleep | asleep | 休眠
    powering_up | powering up | 上电中
    self_test | self-test | 自检
    static_test | static test | 静态测试
    dynamic_test | dynamic test | 动态测试
    awake | awake | 已唤醒
    wake_failed | wake-up failed | 唤醒失败
    going_to_sleep | going to sleep | 休眠中
""")
_NONE = choice("none | none | 无")
_WAKE_TESTS = choice("""
    atp | ATP | ATP
    ato | ATO | ATO
    vehicle | vehicle | 车辆
    communications | communications | 通信
    position | position | 定位
    high_voltage | high voltage | 高压
    compressor | compressor | 空压机
    lights | lights | 照明
    air_conditioning | air conditioning | 空调
    brakes | brakes | 制动
    doors | doors | 车门
    loudspeakers | loudspeakers | 广播
    traction | traction | 牵引
""")
_CONDITIONS = _NONE | choice("""
    service | in service | 正线服务
    out_of_service | out of service | 退出正线服务
    depot | in the depot | 场内运行
    standby | standby | 待命
    wash | wash | 洗车
    cleaning | cleaning | 清扫
""")
_WASH_STEPS = choice("""
    approach | approach | 驶入
    front_end | front end | 前端洗
    sides | sides | 侧洗
    rear_end | rear end | 后端洗
    finished | finished | 完成
""")
_UNCOUPLED = choice("single | single | 单编组\nready | ready | 就绪")
_COUPLINGS = _UNCOUPLED | choice("""
    approaching | approaching | 接近中
    testing | testing | 测试中
    leading | leading unit | 主控车
    trailing | trailing unit | 从控车
    failed | failed | 故障
""")
_FORMATIONS = _UNCOUPLED | choice("""
    checking | checking | 编组条件检查
    seeking | seeking | 查找列车
    prepared | prepared | 编组预建立
    coupled | coupled virtually | 虚拟编组
    parting | parting | 解编中
    ready_to_part | ready to part | 解编准备就绪
    fault | fault of the pair | 编组异常
""")
_FORMATION_FAULTS = choice("""
    mode | it has left FAM | 退出 FAM
    onboard_fault | a fault on board | 车载故障
    brake_fault | brake fault | 制动故障
    no_authority | no authority | 无移动授权
    restarted | it has restarted | 车载重启
    link_timeout | no word from its partner | 车-车通信超时
    partner_fault | its partner has a fault | 对方列车故障
""")
_THINGS = choice("""
    signal | a signal | 信号机
    buffer_stop | a buffer stop | 车挡
    person | a person | 行人
    obstacle | an obstacle | 障碍物
""")
_ROLES = choice("leader | leader | 领头列车\nfollower | follower | 跟随列车")
_WAYS = choice("forward | forwards | 向前\nbackward | backwards | 向后")
_ENTERS = Flag(Words("enters", "进入"), Words("leaves", "退出"))

EVENTS = (
    Declaration(
        "wake_state", "wake", {"state": _WAKE_STATES, "local": bool, "failed": _NONE | _WAKE_TESTS},
        needs="driverless", news=News(has("state", ["wake_failed"])),
        en="{train}: {state}", zh="{train}：{state}",
    ),
    Declaration(
        "wake_test", "wake", {"test": _WAKE_TESTS, "passed": PASSED}, needs="driverless", routine=True,
        en="{train} has {passed} its test: {test}", zh="{train} {test}测试{passed}",
    ),
    Declaration(
        "work", "atp", {"condition": _CONDITIONS}, needs="driverless",
        en="{train}'s working condition: {condition}", zh="{train} 运行工况：{condition}",
    ),
    Declaration(
        "wash", "atp", {"step": _WASH_STEPS}, needs="driverless",
        en="{train} in the washer: {step}", zh="{train} 洗车：{step}",
    ),
    Declaration(
        "jog", "atp", {"direction": _WAYS, "error_m": float, "number": int}, needs="driverless", news=News(),
        en="{train} jogs {direction}, from {error_m:+.2f} m off the mark",
        zh="{train} {direction}跳跃对标，误差 {error_m:+.2f} m",
    ),
    Declaration(
        "cleared", "atp", {"station": Named.STATION}, needs="driverless",
        en="{train} is cleared of passengers[ at {station}]", zh="{train} [在 {station} ]清客完毕",
    ),
    Declaration(
        "rain_and_snow", "atp", {"active": _ENTERS}, needs="driverless", not_on="maglev",
        en="{train} {active} the rain and snow mode", zh="{train} {active}雨雪模式",
    ),
    Declaration(
        "remote_command", "atp wake", {"command": TRAIN_COMMANDS, "accepted": ACCEPTED},
        needs="driverless", routine=True,
        en="{train} has {accepted} a command: {command}", zh="{train} 远程命令{accepted}：{command}",
    ),
    Declaration(
        "coupling", "atp", {"state": _COUPLINGS}, needs="driverless",
        en="{train}'s coupling: {state}", zh="{train} 联挂状态：{state}",
    ),
    Declaration(
        "coupled", "vehicle", {"partner": Named.TRAIN}, needs="driverless",
        en="{train} couples to {partner}", zh="{train} 与 {partner} 联挂",
    ),
    Declaration(
        "uncoupled", "vehicle", {"partner": Named.TRAIN}, needs="driverless",
        en="{train} uncouples from {partner}", zh="{train} 与 {partner} 解编",
    ),
    Declaration(
        "driver_boarded", "vehicle", needs="driverless", news=News(),
        en="a driver boards {train}", zh="司机登上 {train}",
    ),
    Declaration(
        "driver_left", "vehicle", needs="driverless", news=News(),
        en="the driver leaves {train}", zh="司机离开 {train}",
    ),
    Declaration(
        "high_wind", "atp", {"active": _ENTERS}, needs="maglev",
        en="{train} {active} the high wind mode", zh="{train} {active}大风模式",
    ),
    Declaration(
        "formation", "atp",
        {"state": _FORMATIONS, "role": _ROLES, "partner": Named.TRAIN, "cause": _FORMATION_FAULTS},
        needs="maglev", routine=True,
        en="{train}[ as {role}]: {state}[ ({cause})]", zh="{train}[（{role}）]：{state}[（{cause}）]",
    ),
    Declaration(
        "perceived", "perception", {"thing": _THINGS, "distance_m": float}, needs="maglev",
        en="{train} sees {thing} {distance_m:.0f} m ahead", zh="{train} 感知到{thing}，{distance_m:.0f} m",
    ),
    Declaration(
        "horn", "vehicle", needs="maglev", routine=True, en="{train} sounds its horn", zh="{train} 鸣笛"
    ),
)  # fmt: skip
