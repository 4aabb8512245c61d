"""The seven threats of GB/T 24339 on a running line, with every counter wrapping in the middle of each."""

import pytest

import railbed
from command import short_line
from railbed.nodes.messages.gal import GalDialogue, decode_header
from railbed.safety_layer import ale, masl, sai

MAX_AGE_S = 2.0
WRAP_S, FROM_S = 8, 5
# On TCP a damaged handshake is not repeated, and is given up after the set-up timeout of 15 s.
RECOVERY_S = 18
# How long recorded packets go on arriving after the last fault has ended.
LINGER_S = {"repetition later": 4.0, "repetition after a reconnect": 8.0}

each_transport = pytest.mark.parametrize("transport", ["udp", "tcp"])
each_timing = pytest.mark.parametrize("timing", ["tts", "ec"])


class Applications:
    """Sees each packet that an application hands to the safety layer, and each that it is handed."""

    def __init__(self, monkeypatch, line, timing):
        self.line, self.wrongs, self.sent_s, self.newest_s = line, [], {}, {}
        # EC resolves age to one of the sender's periods, of which the longest is 1 s.
        self.allowed_s = MAX_AGE_S + (1.0 if timing == "ec" else 0.02)
        pack, unpack = GalDialogue.pack, GalDialogue.unpack

        def spying_pack(dialogue, *arguments):
            packet = pack(dialogue, *arguments)
            self.sent_s[packet] = line.now
            return packet

        def spying_unpack(dialogue, packet, now_s):
            self.judge((dialogue._peer_id, dialogue._own_id), packet)
            return unpack(dialogue, packet, now_s)

        monkeypatch.setattr(GalDialogue, "pack", spying_pack)
        monkeypatch.setattr(GalDialogue, "unpack", spying_unpack)

    def judge(self, way, packet):
        if packet not in self.sent_s:
            self.wrongs.append("never sent")
            return
        header, sent_s = decode_header(packet), self.sent_s[packet]
        if (header.source, header.destination) != way:
            self.wrongs.append("of another link")
        if sent_s <= self.newest_s.get(way, -1):
            self.wrongs.append("repeated or out of order")
        if self.line.now - sent_s > self.allowed_s:
            self.wrongs.append("stale")
        self.newest_s[way] = sent_s


def launch(tmp_path, transport, timing, capture=False):
    settings = {"safety.transport": transport, "safety.timing": timing, "safety.wrap_after": WRAP_S}
    return railbed.launch(short_line(tmp_path), clock="virtual", settings=settings, capture=capture)


# The faults, the reasons that must be counted, and whether sessions are lost (None: they may be).
THREATS = {
    "repetition": (["duplicate T1.radio for=6s"], {"repeated"}, False),
    "repetition later": (["replay T1.radio for=2s by=4s"], {"repeated"}, False),
    "repetition after a reconnect": (
        ["replay T1.radio for=2s by=16s", "cut T1.radio after=2s for=8s"], {"bad_mac"}, True,
    ),
    "deletion of some": (["drop T1.radio after=2s for=2s"], set(), False),
    "deletion of all": (["drop T1.radio for=8s"], set(), True),
    "insertion": (["insert T1.radio for=6s"], {"bad_mac"}, False),
    "reflection": (["insert T1.radio source=reflected for=6s"], {"wrong_direction"}, False),
    "resequencing": (["reorder T1.radio for=6s"], {"resequenced"}, False),
    "corruption": (["corrupt T1.radio for=6s"], {"bad_mac", "bad_crc"}, None),
    "corruption of length": (
        ["corrupt T1.radio how=truncate for=3s", "corrupt T1.radio how=extend after=3s for=3s"], set(), None,
    ),
    "delay": (["delay T1.radio by=3.5s for=4s"], {"stale"}, None),
    "delay ramp": (["delay T1.radio by=4s ramp=12s for=12s"], {"stale"}, None),
    "masquerade": (["masquerade T1.radio for=6s"], {"bad_mac"}, False),
    "masquerade in the handshake": (["masquerade T1.radio forgery=instead for=12s"], {"bad_mac"}, True),
}  # fmt: skip


@each_transport
@each_timing
@pytest.mark.parametrize("threat", THREATS)
async def test_no_threat_reaches_an_application(tmp_path, monkeypatch, transport, timing, threat):
    specs, reasons, breaks = THREATS[threat]
    async with launch(tmp_path, transport, timing) as line:
        applications = Applications(monkeypatch, line, timing)
        await line.sleep(FROM_S)
        assert not line.events("rejected")
        assert len(applications.newest_s) >= 8
        for spec in specs:
            line.fault(spec)
        for _ in specs:
            await line.until("fault_ended")
        await line.sleep(LINGER_S.get(threat, 0.0))
        over_s = line.now
        while min(applications.newest_s.values()) < over_s:
            assert line.now < over_s + RECOVERY_S, "a conversation has not recovered"
            await line.sleep(0.5)
    assert applications.wrongs == []
    assert reasons <= set(line.summary["rejected"])
    assert line.summary["rejected"] or threat.startswith("deletion")
    assert breaks in (None, bool(line.events("link_down", link="T1.radio")))
    if threat == "masquerade in the handshake":
        assert not [e for e in line.events("link_up", link="T1.radio") if FROM_S < e["t"] < FROM_S + 12]


async def test_the_judge_sees_a_forgery_that_gets_through(tmp_path, monkeypatch):
    monkeypatch.setattr(masl, "compare_digest", lambda a, b: True)
    async with launch(tmp_path, "udp", "tts") as line:
        applications = Applications(monkeypatch, line, "tts")
        line.link("T1.radio").masquerade(at=FROM_S, count=1)
        await line.sleep(FROM_S + 2)
    assert "never sent" in applications.wrongs


@each_timing
async def test_the_counters_do_wrap(tmp_path, timing):
    async with launch(tmp_path, "udp", timing, capture=True) as line:
        await line.sleep(FROM_S + 6)
    packets = line.capture.packets(link="T1.radio.a", src="zc1", since=FROM_S)
    first, *_, last = (sai.parse(masl.parse_dt(ale.parse(packet.payload).body)[1]) for packet in packets)
    assert last.sequence < 100 < 65_000 < first.sequence
    ages = [f.sent_ticks if timing == "tts" else int.from_bytes(f.body[:4]) for f in (first, last)]
    assert ages[1] < 1000 < 2**32 - 1000 < ages[0]


@each_transport
async def test_replays_alone_do_not_keep_a_link_alive(tmp_path, transport):
    async with launch(tmp_path, transport, "tts") as line:
        radio = line.link("T1.radio")
        radio.replay(by=7, at=3, duration=7)
        await line.sleep(10)
        with radio.drop():
            down = await line.until("link_down", node="T1.atp", peer="zc1", within=6.3)
    assert down["reason"] in ("timeout", "transport_lost")
    assert line.summary["rejected"]["repeated"] > 50


@each_transport
async def test_a_recorded_handshake_gives_no_session(tmp_path, transport):
    async with launch(tmp_path, transport, "tts") as line:
        line.link("T1.radio").replay(by=10, duration=3, direction="up")
        await line.sleep(9)
        sessions = line.events("link_up", link="T1.radio")
        await line.sleep(11)
    assert line.events("link_up", link="T1.radio") == sessions != []
    assert not line.events("link_down")
    assert line.summary["rejected"]


@each_transport
async def test_twenty_outages_give_twenty_new_sessions(tmp_path, transport):
    settings = {"safety.transport": transport, "timing.radio_timeout": 3}
    async with railbed.launch(
        short_line(tmp_path), clock="virtual", settings=settings, capture=False
    ) as line:
        about = {"node": "T1.atp", "peer": "zc1"}
        for _ in range(20):
            await line.until("link_up", within=10, **about)
            await line.sleep(1)
            with line.link("T1.radio").cut():
                await line.until("link_down", within=4, **about)
        await line.until("link_up", within=10, **about)
    assert len(line.events("link_up", **about)) == 21


@each_transport
async def test_threats_are_refused_on_real_sockets(tmp_path, transport):
    reasons = {
        "duplicate T1.radio": "repeated",
        "reorder T1.radio": "resequenced",
        "masquerade T1.radio": "bad_mac",
        "insert T1.radio source=reflected": "wrong_direction",
        "corrupt T1.radio byte=3": "bad_crc",
    }
    settings = {"safety.transport": transport}
    async with railbed.launch(short_line(tmp_path), speed=6, processes=2, settings=settings) as line:
        await line.until("link_up", node="T1.atp", peer="zc1", within=120)
        for spec, reason in reasons.items():
            with line.fault(spec):
                await line.until("rejected", link="T1.radio", reason=reason, within=120)
    assert set(line.summary["links"]["T1.radio"]["tampered"]) == {spec.split()[0] for spec in reasons}
