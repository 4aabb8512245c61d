"""The kinds of fault on links and on whole nodes. What they do is in links.py and nodes.py."""

from dataclasses import replace

from railbed.nodes.core.words import Words, glossary, same
from railbed.topologies.faults.kind import DIRECTION, Kind
from railbed.topologies.faults.values import Drift, MessageNames, Predicate
from railbed.topologies.input.declarations import Param
from railbed.topologies.input.link_figures import FIGURES, PROFILE_NAME
from railbed.topologies.input.settings import LONGEST_RUN_S
from railbed.topologies.input.values import (
    Choice,
    Duration,
    Integer,
    Number,
    Percentage,
    SignedDuration,
    Text,
)

_ENDS = {"dir": DIRECTION, "peer": Param("Peer", "对端", Text())}
# The keys that pick packets.
WHICH = {
    **_ENDS,
    "message": Param("Messages", "消息类型", MessageNames()),
    "where": Param("Function", "筛选函数", Predicate()),
    "count": Param("Packets at most", "报文数上限", Integer(1, 1_000_000)),
}
_RATE = Param("Rate", "比率", Percentage(), default=1.0)
_SOME = {**WHICH, "rate": _RATE}
_BY = Param("By", "幅度", Duration(0, 3600))
_FIGURE_WORDS = glossary(
    """
    delay | Delay | 时延
    jitter | Jitter | 抖动
    distribution | Distribution | 分布
    loss | Loss | 丢包率
    burst_start | A burst starts | 突发开始概率
    burst_end | A burst ends | 突发结束概率
    burst_loss | Loss in a burst | 突发期间丢包率
    rate | Rate | 速率
    queue_bytes | Queue (bytes) | 队列（字节）
    background | Background traffic | 背景流量
    priority | Priority | 优先级
    duplication | Duplication | 重复率
    reordering | Reordering | 乱序率
    corruption | Corruption | 误码包比率
    mtu_bytes | MTU (bytes) | MTU（字节）
    """
)
_FIGURES = {key: Param(*_FIGURE_WORDS.get(key, same(key)), figure.type) for key, figure in FIGURES.items()}


def _choice(en: str, zh: str, what: str, *options: str) -> Param:
    return Param(en, zh, Choice(what, options), default=options[0])


# Below the transport, so that on TCP a loss becomes a delay and a cut a stall.

CUT = Kind("cut", Words("Cut", "中断"), "Nothing passes.", WHICH)
PARTITION = Kind(
    "partition",
    Words("Partition", "网络隔离"),
    "Every network between these nodes and the others (by default all) is cut. Wires stay whole, and up is "
    "outwards.",
    {"dir": DIRECTION, "others": Param("From the nodes", "对侧节点", Text())},
    on="node",
)
LOSS = Kind(
    "loss",
    Words("Packet loss", "丢包"),
    "Loses this share, singly or in bursts of this mean length.",
    {
        **WHICH,
        "rate": replace(_RATE, required=True, usual="20%"),
        "burst": Param("Burst length", "突发长度", Number(1, 10_000)),
    },
)
DELAY = Kind(
    "delay",
    Words("Delay", "延迟"),
    "Adds one-way delay, at once or rising over `ramp`. Order is kept.",
    {
        **WHICH,
        "by": replace(_BY, required=True, usual="1 s"),
        "ramp": Param("Ramp", "渐变时间", Duration(0, LONGEST_RUN_S)),
    },
)
JITTER = Kind(
    "jitter",
    Words("Jitter", "抖动"),
    "Adds variation to the delay. Order is kept.",
    {
        **WHICH,
        "by": replace(_BY, required=True, usual="300 ms"),
        "distribution": replace(_FIGURES["distribution"], default="uniform"),
    },
)
THROTTLE = Kind(
    "throttle",
    Words("Throttle", "限制带宽"),
    "Adds a rate limit.",
    {
        **_ENDS,
        "rate": replace(_FIGURES["rate"], required=True, usual="10 kbit/s"),
        **{key: _FIGURES[key] for key in ("queue_bytes", "background", "priority")},
    },
)
PROFILE = Kind(
    "profile",
    Words("Change of profile", "更换链路模型"),
    "Changes the link model: to a named profile, or by any figures of `[radio]`, or both.",
    {**_ENDS, "name": Param("Profile", "链路模型", PROFILE_NAME), **_FIGURES},
)

# On whole messages, as someone in the middle would act, so that they reach the receiver on TCP too.

DROP = Kind("drop", Words("Deletion", "删除报文"), "Deletes the message, also from a TCP stream.", _SOME)
DUPLICATE = Kind("duplicate", Words("Duplication", "重复"), "Sends the message twice.", _SOME)
REPLAY = Kind(
    "replay",
    Words("Replay", "重放"),
    "Sends the message again that much later, even if the fault has ended by then.",
    {**_SOME, "by": replace(_BY, default=10.0)},
)
REORDER = Kind(
    "reorder",
    Words("Reordering", "乱序"),
    "Holds the message until the next has passed, for `by` at most.",
    {**_SOME, "by": replace(_BY, type=Duration(0.001, 3600), default=2.0)},
)
CORRUPT = Kind(
    "corrupt",
    Words("Corruption", "损坏"),
    "Flips a bit of the message, truncates it or extends it, at a random byte or the one given.",
    {
        **_SOME,
        "how": _choice("How", "方式", "way", "flip", "truncate", "extend"),
        "byte": Param("Byte", "字节位置", Integer(0, 65535)),
    },
)
INSERT = Kind(
    "insert",
    Words("Insertion", "插入"),
    "Follows the message with the sender's last packet to another peer (`foreign`), the receiver's own last "
    "(`reflected`), or noise.",
    {**_SOME, "source": _choice("Source", "来源", "source", "foreign", "reflected", "noise")},
)
MASQUERADE = Kind(
    "masquerade",
    Words("Masquerade", "伪装"),
    "Sends a changed copy with a MAC that no key gave, ahead of the message or instead of it.",
    {
        **_SOME,
        "forgery": _choice("Forgery goes", "伪造报文位置", "place for the forgery", "ahead", "instead"),
    },
)


def _of_node(name: str, words: Words, effect: str, for_s: float | None = None, **keys: Param) -> Kind:
    return Kind(name, words, effect, keys, "node", on="node", for_s=for_s)


KILL = _of_node(
    "kill",
    Words("Kill", "宕机"),
    "SIGKILL, so its TCP connections close. At the end a new process starts, with only what the node had "
    "stored.",
)
RESTART = _of_node(
    "restart",
    Words("Restart", "重启"),
    "As `kill`. It also ends a `kill` or a `freeze` of that node.",
    # Illustrative: the time that a node takes to boot.
    for_s=2.0,
)
FREEZE = _of_node(
    "freeze",
    Words("Freeze", "冻结"),
    "SIGSTOP, so packets wait in its sockets, and SIGCONT at the end. The cycles that it missed do not count "
    "as late.",
)
CLOCK = _of_node(
    "clock",
    Words("Clock error", "时钟偏差"),
    "Steps its clock, or makes it gain or lose. At the end the clock is set right, which is another step.",
    offset=Param("Offset", "偏差", SignedDuration(), usual="5 s"),
    drift=Param("Drift", "漂移", Drift()),
)
