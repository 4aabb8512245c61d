"""The one-pass check of a usual packet, and single DES, must do exactly what the long ways do."""

from random import Random

import pytest
from rssp_pair import Pair, with_crc_repaired

from railbed.safety_layer import des, mac


def hostile_run(shortcut_taken, **settings):
    pair, random, held, taken = Pair(**settings).run_until_up(5), Random(7), [], []

    def tap(sender, network, packet):
        held.append(packet)
        damaged = bytearray(packet)
        damaged[random.randrange(len(packet))] ^= 1 << random.randrange(8)
        faults = [[], [packet, packet], [bytes(damaged)], [with_crc_repaired(bytes(damaged))], [packet[:-1]]]
        faults.append([random.choice(held), packet])
        return random.choice(faults) if random.random() < 0.2 else [packet]

    def inject(end, packet, network=0, inject=pair.inject):
        if session := end.connection._session:
            if not shortcut_taken:
                # No size is usual.
                session._most_usual_bytes = 0
            taken.append(session._most_usual_bytes > 0)
        return inject(end, packet, network)

    pair.tap, pair.inject = tap, inject
    pair.delay_s = lambda sender, network: 2.5 if random.random() < 0.002 else 0.02 + 0.03 * network
    pair.run(90)
    assert any(taken) == shortcut_taken
    return [(end.got, end.events, end.packets, dict(end.connection.counts)) for end in (pair.a, pair.b)]


@pytest.mark.parametrize("timing", ["tts", "ec"])
def test_the_same_data_and_rejections_come_by_either_way(timing):
    short, long = hostile_run(True, timing=timing), hostile_run(False, timing=timing)
    assert short == long
    got, events, _, counts = short[0]
    assert len(got) > 200
    assert counts["copies"] > 100
    assert {"bad_mac", "bad_crc", "malformed", "repeated"} <= {getattr(e, "reason", "") for e in events}


def test_the_mac_is_the_same_where_the_library_offers_no_single_des(monkeypatch):
    def gone(key):
        raise ImportError

    key, messages = bytes(range(24)), [Random(size).randbytes(size) for size in range(40)]
    usual = mac.keyed("euroradio", key)
    monkeypatch.setattr(des, "_chain_by_single_des", gone)
    monkeypatch.setattr(des, "chain", des.chain.__wrapped__)
    assert des.chain() is des._chain_by_triple_des
    fallback = mac.keyed("euroradio", key)
    assert [usual(7, message) for message in messages] == [fallback(7, message) for message in messages]
