"""What the referee tells, from the ground truth and the wire."""

from railbed.nodes.core.events.declaration import MOVES_OFF, REFEREE, Declaration, News, Trace, always
from railbed.nodes.core.events.values import CALL, TRAIN, Named, choice, codes
from railbed.nodes.core.words import Words

VIOLATIONS = choice("""
    collision | collision | 列车冲突
    hit_buffer | hit the buffer stop | 撞击车挡
    overspeed | overspeed | 超速
    rollback | rollback | 退行
    passed_end_of_authority | passed the end of its authority | 越过移动授权终点
    moved_without_authority | moved without authority | 无授权移动
    passed_red_signal | passed a signal at stop | 冒进信号
    points_moved_under_train | points moved under a train | 道岔在车下转换
    points_trailed | points trailed | 挤岔
    doors_open_in_motion | doors open in motion | 运行中车门打开
    doors_open_off_platform | doors open away from a platform | 非站台位置开门
    platform_doors_open_without_train | platform doors open with no train | 无车时站台门打开
    moved_at_pressed_stop_button | moved despite a pressed stop button | 紧急停车按钮按下时在站台移动
    moved_at_unlocked_platform_doors | moved at platform doors that are not locked | 站台门未锁闭时在站台移动
    moved_in_staff_area | moved where staff are protected | 在人员防护区内移动
    moved_in_protection_zone | moved in a protection zone | 在防护区域内移动
    hit_depot_door | hit a depot door | 撞击车库门
    traction_in_neutral_section | traction in a neutral section | 带电闯分相
    stall | stall | 长时间停滞
    unsafe_authority | unsafe authority | 不安全的行车许可
    conflicting_routes | conflicting routes locked together | 敌对进路同时锁闭
    points_not_locked | points not locked ahead of a train | 列车前方道岔未锁闭
    too_close_to_leader | too close to its leader | 距领头列车过近
""")
_HAZARDS = choice("""
    train | another train | 其他列车
    occupied_block | an occupied block | 闭塞分区占用
    points | points | 道岔
    signal | a signal | 信号机
    stop_button | a pressed stop button | 紧急停车按钮按下
    platform_doors | platform doors | 站台门
    restriction | a speed restriction | 临时限速
    moved | they moved | 道岔已转换
    released | they were released | 道岔已解锁
    rear_end | into a train that faces the same way | 追尾
    head_on | head on | 正面冲突
    flank | in the flank | 侧面冲突
    crossing | at a crossing | 平面交叉
    opposing | both ways on one track | 同一线路对向
    shared_line | both ways on a line between two interlockings | 站间线路双向锁闭
""")
_LIMITS = codes("RM RRM CAM PS SH") | choice("""
    line | the line | 线路
    restriction | a speed restriction | 临时限速
    jog | a jog | 跳跃
    coupling | coupling | 联挂
""")
_MISSES = choice("ran_through | it ran through | 未停车通过\nno_dwell | it left too soon | 停站时间过短")
_AT = {**TRAIN, "at_m": float}

EVENTS = (
    Declaration(
        "departed", REFEREE, CALL, progress=True, after="recovery",
        en="{train} departs from {station} ({direction})", zh="{train} 自 {station} 发车（{direction}）",
    ),
    Declaration(
        "stopped", REFEREE, {**CALL, "error_m": float, "mark_m": float, "running_s": float},
        progress=True, after="stop",
        en="{train} stops at {station} ({direction}), {error_m:+.2f} m from the mark",
        zh="{train} 到达 {station}（{direction}），停车误差 {error_m:+.2f} m",
    ),
    Declaration(
        "inched", REFEREE, {**CALL, "error_m": float},
        en="{train} inches to {error_m:+.2f} m from the mark at {station}",
        zh="{train} 在 {station} 对标至 {error_m:+.2f} m",
    ),
    Declaration(
        "missed_stop", REFEREE, {**CALL, "cause": _MISSES}, severity="warning", news=News(), marked=always,
        en="{train} misses its stop at {station}[: {cause}]", zh="{train} 未在 {station} 停站[：{cause}]",
    ),
    Declaration(
        "started", REFEREE, _AT, after="recovery",
        en="{train} moves off from {at_m:,.0f} m", zh="{train} 自 {at_m:,.0f} m 处启动",
    ),
    Declaration(
        "halted", REFEREE, _AT, after="stop",
        en="{train} comes to a stand at {at_m:,.0f} m", zh="{train} 停于 {at_m:,.0f} m 处",
    ),
    Declaration(
        "turned_back", REFEREE, _AT, progress=True, en="{train} has changed ends", zh="{train} 完成换端"
    ),
    Declaration(
        "violation", REFEREE,
        {
            **_AT, "kind": VIOLATIONS, "cause": _HAZARDS, "with": str, "station": Named.STATION, "place": str,
            "route": str, "signal": Named.SIGNAL, "points": Named.POINTS, "balise": int, "restriction": int,
            "end_m": float, "by": str, "by_m": float, "gap_m": float, "speed_kmh": float, "limit_kmh": float,
            "limit": _LIMITS, "standing_s": float, "deadlock": str,
        },
        needs="network", severity="critical", news=News(), after="violation",
        incident=Trace(Words("violation", "违规"), "violation", 25.0, MOVES_OFF, 120.0),
        en="VIOLATION[ by {train}]: {kind}[ ({cause})][, with {with}][, at {station}][, at {place}]"
        "[, route {route}][, signal {signal}][, points {points}][, balise {balise}]"
        "[, restriction {restriction}][, at {at_m} m][, end at {end_m} m][, given by {by}][, by {by_m} m]"
        "[, gap {gap_m} m][, {speed_kmh} km/h][, limit {limit_kmh} km/h][ for {limit}][, for {standing_s} s]"
        "[, and these wait for each other: {deadlock}]",
        zh="[{train} ]安全违规：{kind}[（{cause}）][，与 {with}][，{station}][，{place}]"
        "[，进路 {route}][，信号机 {signal}][，道岔 {points}][，应答器 {balise}]"
        "[，{restriction} 号限速][，里程 {at_m} m][，终点 {end_m} m][，来自 {by}][，超出 {by_m} m]"
        "[，间距 {gap_m} m][，{speed_kmh} km/h][，限速 {limit_kmh} km/h][（{limit}）][，持续 {standing_s} s]"
        "[，相互等待：{deadlock}]",
    ),
)  # fmt: skip
