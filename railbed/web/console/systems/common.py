"""The words that every system has."""

from railbed.nodes.core.words import glossary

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
