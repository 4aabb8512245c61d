"""MACs, parsers and settings."""

import contextlib
import random

import msgspec
import pytest
from cryptography.hazmat.decrepit.ciphers.algorithms import TripleDES
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.cmac import CMAC
from hypothesis import given
from hypothesis import strategies as st
from rich.pretty import pretty_repr
from rssp_pair import KEY, settings

from railbed.safety_layer import Settings, ale, mac, masl, sai
from railbed.safety_layer.errors import ProtocolError

U16, U32 = st.integers(0, 0xFFFF), st.integers(0, 0xFFFFFFFF)


def covered(destination_id, message):
    return (3 + len(message)).to_bytes(2) + destination_id.to_bytes(3) + message


def plain_euroradio(key, text):
    k1, k2, k3 = (Cipher(TripleDES(key[at : at + 8] * 3), modes.ECB()) for at in (0, 8, 16))
    block = bytes(8)
    for at in range(0, len(text), 8):
        mixed = bytes(x ^ y for x, y in zip(block, text[at : at + 8].ljust(8, b"\0"), strict=True))
        block = k1.encryptor().update(mixed)
    return k3.encryptor().update(k2.decryptor().update(block))


def plain_cmac(key, text):
    cmac = CMAC(algorithms.AES(key))
    cmac.update(text)
    return cmac.finalize()[:8]


@pytest.mark.parametrize(("algorithm", "plain"), [("euroradio", plain_euroradio), ("aes-cmac", plain_cmac)])
def test_a_kept_mac_equals_a_plain_computation_at_every_length(algorithm, plain):
    rng = random.Random(1)
    key = rng.randbytes(24)
    kept = mac.keyed(algorithm, key)
    for size in [1, 255, 256, 1000, *range(20), 252, 253, 1020, 1]:
        message = rng.randbytes(size)
        assert kept(0xABCDEF, message) == plain(key, covered(0xABCDEF, message))


@pytest.mark.parametrize("algorithm", ["euroradio", "aes-cmac"])
def test_the_session_key_depends_on_both_nonces(algorithm):
    nonces = [(b"a" * 8, b"b" * 8), (b"b" * 8, b"a" * 8), (b"a" * 8, b"c" * 8), (b"c" * 8, b"b" * 8)]
    assert len({mac.session_key(algorithm, KEY, *pair) for pair in nonces}) == 4


@given(st.binary(max_size=40), st.sampled_from([b"", b"\x01", b"\x04", b"\x06", b"\x0a", b"\x10", b"\x86"]))
def test_parsers_give_back_what_they_read_or_raise_their_own_error(tail, head):
    data = head + tail
    round_trips = [
        lambda: ale.build(*ale.parse(data)),
        lambda: ale.build_request(*ale.parse_request(data)),
        lambda: ale.build_confirm(*ale.parse_confirm(data)),
        lambda: masl.build_au1(masl.parse_au1(data)),
        lambda: masl.build_di(*masl.parse_di(data)),
        lambda: masl.build_dt(lambda *_: data[-8:], 0, *masl.parse_dt(data)),
        lambda: data[:5] + masl.parse_au2(data).nonce + data[-8:],
        lambda: sai.build(*sai.parse(data)),
    ]
    for round_trip in round_trips:
        with contextlib.suppress(ProtocolError):
            assert round_trip() == data


@given(U16, U32, U32, U32, st.binary(max_size=1000), st.booleans())
def test_a_frame_survives_all_three_layers(sequence, sent, echo, arrived, data, flag):
    frame = sai.Frame(sai.TTS_DATA, sequence, sent, echo, arrived, data)
    session_mac = mac.keyed("euroradio", KEY)
    packet = ale.parse(
        ale.build(26, sequence, flag, ale.DT, masl.build_dt(session_mac, 5, flag, sai.build(*frame)))
    )
    assert packet[:4] == (26, sequence, flag, ale.DT)
    assert masl.verify_dt(session_mac, 5, packet.body)
    assert not masl.verify_dt(session_mac, 6, packet.body)
    assert sai.parse(masl.parse_dt(packet.body)[1]) == frame


@given(st.integers(-(2**31), 2**31), st.integers(-(2**31), 2**31))
def test_offset_estimates_keep_their_sign(low, high):
    assert sai.parse_estimate(sai.build_estimate(low, high)) == (low, high)


def test_settings_travel_and_hide_the_key():
    config = settings(True, timing="ec", gap_limit=4)
    assert msgspec.msgpack.decode(msgspec.msgpack.encode(config), type=Settings) == config
    assert msgspec.convert(msgspec.to_builtins(config), Settings) == config
    for text in (repr(config), str(config), pretty_repr(config)):
        assert "kmac='<hidden>'" in text


@pytest.mark.parametrize(
    "wrong", [{"own_id": 1 << 24}, {"kmac": b"short"}, {"timeout_s": 0}, {"networks": 0}, {"gap_limit": 0}]
)
def test_wrong_settings_are_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        settings(True, **wrong)
