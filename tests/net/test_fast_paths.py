"""Each fast path for the usual packet must do exactly what the long way does."""

import math
import struct
from random import Random
from typing import Annotated

import pytest

from railbed.net.codec.binary import codec_of
from railbed.net.codec.declaration import F64, Coded, Record, Repeat
from railbed.net.errors import MalformedPacket
from railbed.net.links.counters import LinkCounters
from railbed.net.links.model import Passage
from railbed.net.links.profiles import PROFILES, Profile
from railbed.net.links.rules import Armed, Rule
from railbed.net.trdp.pd import PdFrame, Publication, Subscription, encode_pd

CROWDED = Profile(delay_s=0.01, loss=0.1, rate_bps=2e5, queue_bytes=2000, background_bps=5e4, mtu_bytes=1400)


@pytest.mark.parametrize("profile", [*PROFILES.values(), CROWDED], ids=[*PROFILES, "crowded"])
def test_a_rule_that_is_not_yet_due_changes_the_fate_of_no_packet(profile):
    plain, ruled = (Passage(profile, Random(1), LinkCounters()) for _ in range(2))
    ruled.impair(Armed(Rule(number=1, kind="cut", start_s=1e6), Random(2)))
    random, now_s = Random(3), 0.0
    for _ in range(1000):
        now_s += random.expovariate(40)
        data = bytes(random.randrange(1500))
        assert plain.carry(data, now_s) == ruled.carry(data, now_s)
    assert plain.counters == ruled.counters


def test_a_publication_gives_the_frames_of_the_general_encoder():
    publication = Publication(1000, b"odd")
    assert all(publication.next_frame() == encode_pd(PdFrame(n, 1000, b"odd")) for n in range(200))


def test_no_flipped_bit_passes_in_the_header_of_the_frame_that_is_expected_next():
    subscription, sound = Subscription(1000, 4, 2.0), encode_pd(PdFrame(64, 1000, b"data"))
    assert subscription.take(encode_pd(PdFrame(63, 1000, b"last")), 0.0) == b"last"
    for bit in range(8 * 40):
        damaged = bytearray(sound)
        damaged[bit // 8] ^= 1 << bit % 8
        assert subscription.take(bytes(damaged), 0.0) == "malformed"
    assert [subscription.take(sound, 0.0) for _ in range(2)] == [b"data", "repeated"]


class Item(Record, frozen=True):
    on: Annotated[bool, Coded({1: True, 2: False})]


class Sample(Record, frozen=True):
    first_m: F64
    second_m: F64
    on: Annotated[bool, Coded({1: True, 2: False})]
    items: Annotated[tuple[Item, ...], Repeat(1, 4)]


@pytest.mark.parametrize(
    ("reals", "rest", "cause"),
    [
        ((0.0, math.nan), [1, 0], "Sample.second_m has an illegal value"),
        ((math.inf, -math.inf), [1, 0], "Sample.first_m has an illegal value"),
        ((0.0, 0.0), [3, 0], "Sample.on has an illegal value"),
        ((0.0, 0.0), [1, 2, 1, 3], "Item.on has an illegal value"),
        ((0.0, 0.0), [1, 2, 1], "Item is cut short"),
        ((0.0, 0.0), [1, 1, 1, 1], "Sample has 1 bytes too many"),
    ],
)
def test_a_decoder_names_the_field_that_is_wrong(reals, rest, cause):
    with pytest.raises(MalformedPacket, match=cause):
        codec_of(Sample).decode(struct.pack("!dd", *reals) + bytes(rest))


def test_reals_whose_sum_overflows_are_legal():
    sample, codec = Sample(1.7e308, 1.7e308, False, (Item(True), Item(False))), codec_of(Sample)
    assert codec.decode(codec.encode(sample)) == sample
