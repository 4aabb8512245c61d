"""The rows and words that every system has: those of links, of nodes and of the referee."""

from railbed.nodes.core.words import glossary
from railbed.web.console.tables import FaultKind


def faults(on: str, table: str) -> tuple[FaultKind, ...]:
    return tuple(FaultKind(kind, name, on) for kind, name in glossary(table).items())


FAULTS = (
    *faults(
        "link",
        """
        cut | Cut | 中断
        loss | Lose packets | 丢包
        delay | Delay | 延迟
        jitter | Jitter | 抖动
        throttle | Throttle | 限制带宽
        profile | Change the profile | 更换链路模型
        drop | Delete messages | 删除报文
        duplicate | Duplicate | 重复
        replay | Replay | 重放
        reorder | Reorder | 乱序
        corrupt | Corrupt | 损坏
        insert | Insert | 插入
        masquerade | Masquerade | 伪装
        """,
    ),
    *faults(
        "node",
        """
        kill | Kill | 宕机
        restart | Restart | 重启
        freeze | Freeze | 冻结
        clock | Clock error | 时钟偏差
        partition | Partition | 网络隔离
        upset | Upset one channel | 单通道故障
        """,
    ),
)

SENTENCES = glossary(
    """
    departed | {train} departs from {station} ({direction}) | {train} 自 {station} 发车（{direction}）
    stopped | {train} stops at {station} ({error_m:+.2f} m) | {train} 到达 {station}（{error_m:+.2f} m）
    missed_stop | {train} misses its stop at {station} | {train} 未在 {station} 停站
    inched | {train} inches to {error_m:+.2f} m from the mark | {train} 对标至 {error_m:+.2f} m
    halted | {train} comes to a stand at {at_m:,.0f} m | {train} 停于 {at_m:,.0f} m 处
    started | {train} moves off from {at_m:,.0f} m | {train} 自 {at_m:,.0f} m 处启动
    turned_back | {train} has changed ends | {train} 完成换端
    violation | VIOLATION: {kind} {train} | 安全违规：{kind} {train}
    emergency_brake | {train} applies the emergency brake: {cause} | {train} 紧急制动：{cause}
    brake_released | {train} releases the emergency brake | {train} 紧急制动缓解
    mode | {train} changes mode from {from} to {to} | {train} 驾驶模式由 {from} 转为 {to}
    level | {train} changes level from {from} to {to} | {train} 运行级别由 {from} 转为 {to}
    link_up | {node} reaches {peer} over {link} | {node} 经 {link} 与 {peer} 建立通信
    link_down | {node} loses {peer} over {link}: {reason} | {node} 经 {link} 与 {peer} 通信中断：{reason}
    network_lost | {node} loses network {network} of {link} | {node} 的 {link} {network} 网中断
    network_restored | {node} has network {network} of {link} again | {node} 的 {link} {network} 网恢复
    link_closed | {node} closes its session with {peer} | {node} 断开与 {peer} 的会话
    rejected | {node} rejects a packet from {peer}: {reason} | {node} 拒收 {peer} 的报文：{reason}
    handover | {link} hands over to cell {cell} | {link} 切换至小区 {cell}
    coverage_lost | {link} loses coverage | {link} 进入无线盲区
    coverage_found | {link} finds coverage again | {link} 恢复无线覆盖
    fault_started | Fault begins: {kind}, {target} {keys} | 故障开始：{target} {kind} {keys}
    fault_ended | Fault ends: {kind}, {target} {keys} | 故障结束：{target} {kind} {keys}
    channel_shut_down | {node} shuts down its channel {channel} | {node} 通道 {channel} 停机
    device_heard | The device in the place of {node} is heard | 已收到 {node} 外部设备的报文
    order_ignored | {node} is a device, and ignores the order {order} | {node} 为外部设备，忽略命令 {order}
    takeover | {node} goes on with its standby channels | {node} 切换至备系
    computer_failed | {node} has no channels left that agree | {node} 各通道表决不一致，停机
    """
)
UNLISTED = ("fault_hit", "shown")
ROUTINE = ("link_up", "link_closed", "handover", "rejected")

TERMS = glossary(
    """
    up | up | 上行
    down | down | 下行
    both | both | 双向
    normal | normal | 定位
    reverse | reverse | 反位
    undetected | not detected | 失去表示
    unknown | no indication | 无表示
    clear | clear | 空闲
    occupied | occupied | 占用
    failed | failed | 故障
    locked_up | locked, up | 上行锁闭
    locked_down | locked, down | 下行锁闭
    blocked | blocked | 封锁
    stop | stop | 禁止
    proceed | proceed | 允许
    caution | caution | 注意
    dark | dark (CBTC) | 灭灯（CBTC）
    call_on | calling on | 引导
    free | not set | 未办理
    closed | closed and locked | 关闭且锁紧
    open | open | 开放
    bypassed | bypassed | 旁路
    running | running | 运行
    dead | dead | 宕机
    frozen | frozen | 冻结
    timeout | timeout | 超时
    True | yes | 是
    False | no | 否
    collision | collision | 列车冲突
    passed_end_of_authority | passed the end of its authority | 越过移动授权终点
    moved_without_authority | moved without authority | 无授权移动
    moved_at_pressed_stop_button | moved despite a pressed stop button | 紧急停车按钮按下时在站台移动
    moved_at_unlocked_platform_doors | moved at platform doors that are not locked | 站台门未锁闭时在站台移动
    hit_buffer | hit the buffer stop | 撞击车挡
    doors_open_in_motion | doors open in motion | 运行中车门打开
    doors_open_off_platform | doors open away from a platform | 非站台位置开门
    de_energised | de-energised | 失电
    bad_mac | bad MAC | MAC 校验失败
    bad_crc | bad CRC | CRC 校验失败
    malformed | malformed | 格式错误
    repeated | repeated | 重复
    resequenced | out of sequence | 乱序
    unexpected | unexpected | 非预期报文
    no_session | no session | 无会话
    wrong_direction | wrong direction | 方向错误
    overspeed | overspeed | 超速
    stall | stall | 长时间停滞
    passed_red_signal | passed a signal at stop | 冒进信号
    unsafe_authority | unsafe authority | 不安全的行车许可
    conflicting_routes | conflicting routes locked together | 敌对进路同时锁闭
    points_not_locked | points not locked ahead of a train | 列车前方道岔未锁闭
    too_close_to_leader | too close to its leader | 距领头列车过近
    points_trailed | points trailed | 挤岔
    points_moved_under_train | points moved under a train | 道岔在车下转换
    platform_doors_open_without_train | platform doors open with no train | 无车时站台门打开
    radio | radio | 无线
    cable | cable | 有线网络
    wire | wire | 硬线
    trdp | TRDP | TRDP
    bus | bus | 总线
    """
)

# The keys of faults.
OPTIONS = glossary(
    """
    for | Lasts for | 持续时间
    after | Begins after | 延后开始
    on | Begins on the event | 触发事件
    passing | Begins as a train passes | 触发位置
    dir | Direction | 方向
    peer | Peer | 对端
    message | Messages | 消息类型
    count | Packets at most | 报文数上限
    rate | Rate | 比率或速率
    burst | Burst length | 突发长度
    by | By | 幅度
    ramp | Ramp | 渐变时间
    distribution | Distribution | 分布
    others | From the nodes | 对侧节点
    name | Profile | 链路模型
    how | How | 方式
    byte | Byte | 字节位置
    source | Source | 来源
    forgery | Forgery goes | 伪造报文位置
    offset | Offset | 偏差
    drift | Drift | 漂移
    channel | Channel | 通道
    mode | Mode | 模式
    line | Train line | 列车线
    volts | Volts | 电压
    contact | Contact | 接点
    ma | Current (mA) | 电流（mA）
    lag | Lag | 滞后
    unit | Unit | 部件
    axles | Axles | 车轴
    error | Error | 误差
    delay | Delay | 时延
    jitter | Jitter | 抖动
    loss | Loss | 丢包率
    queue_bytes | Queue (bytes) | 队列（字节）
    background | Background traffic | 背景流量
    priority | Priority | 优先级
    """
)
