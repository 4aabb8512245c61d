"""The events of faults, of links, and of any computer."""

from railbed.nodes.core.events.declaration import (
    ANY_NODE,
    LAUNCHER,
    Alarm,
    Declaration,
    Event,
    News,
    always,
    has,
)
from railbed.nodes.core.events.values import DIRECTIONS, TRAIN, Named, Values, choice
from railbed.nodes.core.words import Words

# Each of these rejects a packet, and may also end a session.
_SESSION_TROUBLES = choice("""
    gap | messages are missing | 序列号不连续
    stale | too old | 报文超期
    from_future | time stamp in the future | 时间戳超前
    bad_offset | the clocks' offset is out of bounds | 时钟偏移超限
    unexpected | unexpected | 非预期报文
    wrong_timing | the peer has another defence against delay | 时延防护方式不一致
    malformed | malformed | 格式错误
""")
# These are no accident of the network: there is no session until someone mends keys or settings.
_SETUP_TROUBLES = choice("""
    no_key | it has no key for that peer | 本端没有密钥
    peer_no_key | the peer has no key for it | 对端没有密钥
    peer_bad_mac | the peer refuses its MAC (another key, or a late handshake) | 对端 MAC 校验失败
    setup_refused | the peer broke off the handshake | 对端中止握手
    setup_timeout | the handshake was not finished in time | 握手超时
""")
REJECTIONS = _SESSION_TROUBLES | _SETUP_TROUBLES | choice("""
    bad_crc | bad CRC | CRC 校验失败
    bad_mac | bad MAC | MAC 校验失败
    repeated | repeated | 重复
    resequenced | out of sequence | 乱序
    no_session | no session | 无会话
    wrong_direction | wrong direction | 方向错误
    wrong_peer | wrong peer | 对端标识错误
    wrong_class | wrong class of service | 服务类别错误
    wrong_algorithm | wrong algorithm | 算法错误
    wrong_address | wrong address | 地址错误
    wrong_version | wrong version | 版本错误
    wrong_count | it answers a message that was never sent | 应答序列号超前
    illegal_content | illegal content | 内容非法
    topography | wrong topography counter | 拓扑计数错误
""")  # fmt: skip
_LINK_LOSSES = _SESSION_TROUBLES | choice("""
    timeout | timeout | 超时
    de_energised | de-energised | 失电
    closed | closed | 已关闭
    local | ended by this node | 本端断开
    peer | ended by the peer | 对端断开
    replaced | a new session took its place | 被新会话取代
    transport_lost | the connection was lost | 传输连接中断
    refresh_timeout | the clocks' offset was not refreshed | 时钟偏移更新超时
    clock_step | a clock jumped | 时钟跳变
""")

_PORT: dict[str, Values] = {**TRAIN, "link": Named.LINK, "peer": Named.PEER}
_ONE_NETWORK = {**_PORT, "network": choice("a | A | A\nb | B | B")}
_CELL: dict[str, Values] = {**TRAIN, "link": Named.NETWORK, "cell": int}
_FAULT: dict[str, Values] = {
    "kind": Named.FAULT_KIND, "target": str, "dir": DIRECTIONS | choice("both | both | 双向"), "fault": int,
    "options": dict, "keys": str,
}  # fmt: skip
_in_setup = has("reason", _SETUP_TROUBLES)
_NO_SESSION = Words("{node} has no session with {peer}: {reason}", "{node} 与 {peer} 无会话：{reason}")


def _network_alarm(event: Event) -> Alarm:
    """The ATS raises the same alarm for its own links."""
    subject = f"{event.get('link')}.{event.get('network')}"
    return Alarm("network_lost", subject, event["event"] == "network_lost")


EVENTS = (
    Declaration(
        "fault_started", LAUNCHER, _FAULT, needs="network", severity="warning", news=News(),
        en="fault begins: {kind} {target}[ {keys}]", zh="故障开始：{target} {kind}[ {keys}]",
    ),
    Declaration(
        "fault_ended", LAUNCHER, _FAULT, needs="network", severity="warning", news=News(),
        en="fault ends: {kind} {target}[ {keys}]", zh="故障结束：{target} {kind}[ {keys}]",
    ),
    Declaration(
        "fault_hit", ANY_NODE, {"fault": int, "link": Named.NETWORK, "peer": Named.NODE, "left": int},
        needs="network", by_host=True, severity="debug",
        en="fault {fault} hits a packet from {node} to {peer}",
        zh="故障 {fault} 命中 {node} 发往 {peer} 的报文",
    ),
    Declaration(
        "handover", LAUNCHER, _CELL, routine=True, before="symptom",
        en="{link} hands over to cell {cell}", zh="{link} 切换至小区 {cell}",
    ),
    Declaration("coverage_lost", LAUNCHER, _CELL, en="{link} loses coverage", zh="{link} 失去无线覆盖"),
    Declaration("coverage_found", LAUNCHER, _CELL, en="{link} has coverage again", zh="{link} 恢复无线覆盖"),
    Declaration(
        "link_up", ANY_NODE, _PORT, needs="network", routine=True, news=News(ends="link_down"),
        after="recovery",
        en="{node} reaches {peer} over {link}", zh="{node} 经 {link} 与 {peer} 建立通信",
    ),
    Declaration(
        "link_down", ANY_NODE, {**_PORT, "reason": _LINK_LOSSES}, needs="network", severity="warning",
        # A radio carries three sessions, each with two ends. The first to notice speaks for them all.
        news=News(once_per=("link", "train")), before="timeout",
        en="{node} loses {peer} over {link}: {reason}", zh="{node} 经 {link} 与 {peer} 通信中断：{reason}",
    ),
    Declaration(
        "link_closed", ANY_NODE, _PORT, needs="network", routine=True,
        en="{node} ends its session with {peer} as agreed", zh="{node} 正常断开与 {peer} 的会话",
    ),
    Declaration(
        "network_lost", ANY_NODE, _ONE_NETWORK, needs="network", severity="warning", alarm=_network_alarm,
        news=News(once_per=("link", "network")),
        en="{node} no longer hears {peer} on network {network} of {link}",
        zh="{node} 在 {link} 的 {network} 网上收不到 {peer}",
    ),
    Declaration(
        "network_restored", ANY_NODE, _ONE_NETWORK, needs="network", alarm=_network_alarm,
        news=News(ends="network_lost"),
        en="{node} hears {peer} on network {network} of {link} again",
        zh="{node} 在 {link} 的 {network} 网上恢复收到 {peer}",
    ),
    Declaration(
        "rejected", ANY_NODE, {**_PORT, "reason": REJECTIONS}, needs="network", severity="warning",
        # A handshake is tried twice a second: once says it all.
        routine=True, news=News(_in_setup, once_per=("node", "peer", "reason")), before="symptom",
        en="{node} rejects a packet from {peer}: {reason}", zh="{node} 拒收 {peer} 的报文：{reason}",
        variant=(_in_setup, _NO_SESSION),
    ),
    Declaration(
        "channel_shut_down", ANY_NODE, {**TRAIN, "channel": int, "outvoted": bool}, severity="warning",
        news=News(), before="symptom",
        en="{node} shuts down its channel {channel}", zh="{node} 通道 {channel} 停机",
    ),
    Declaration(
        "takeover", ANY_NODE, {**TRAIN, "channels": list}, severity="warning", news=News(),
        en="{node} goes on with its standby channels", zh="{node} 切换至备系",
    ),
    Declaration(
        "computer_failed", ANY_NODE, TRAIN, severity="error", news=News(), before="symptom", marked=always,
        en="{node} has no channels left that agree, and stops", zh="{node} 各通道表决不一致，停机",
    ),
    Declaration(
        "device_heard", ANY_NODE, {**TRAIN, "address": str}, needs="network", by_host=True,
        en="the device in the place of {node} is first heard", zh="首次收到 {node} 外部设备的报文",
    ),
    Declaration(
        "order_ignored", ANY_NODE, {**TRAIN, "order": str}, needs="network", by_host=True, severity="warning",
        en="{node} is your own, and is not given the order {order}",
        zh="{node} 为用户自有节点，未收到命令 {order}",
    ),
)  # fmt: skip
