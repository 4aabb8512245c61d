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


TERMS = glossary(
    """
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
    closed | closed and locked | 关闭且锁紧
    bypassed | bypassed | 旁路
    running | running | 运行
    dead | dead | 宕机
    frozen | frozen | 冻结
    True | yes | 是
    False | no | 否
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
