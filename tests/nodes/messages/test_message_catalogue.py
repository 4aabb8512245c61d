"""Properties of every declared message."""

from contextlib import suppress

import pytest
from any_record import records
from hypothesis import given, settings
from hypothesis import strategies as st

from railbed.net.codec import declaration
from railbed.net.codec.binary import codec_of
from railbed.net.errors import MalformedPacket
from railbed.nodes.messages.catalogue import DATASETS, INTERFACES, WIRE_MESSAGES
from railbed.nodes.messages.gal import decode_header, decode_messages
from railbed.nodes.messages.gal_header import GalHeader

GROUPS = [DATASETS, WIRE_MESSAGES, *(interface.messages for interface in INTERFACES)]
RECORDS = list(dict.fromkeys([GalHeader, *(message for group in GROUPS for message in group)]))


@pytest.mark.parametrize("kind", RECORDS, ids=lambda kind: kind.__name__)
@settings(max_examples=20)
@given(data=st.data())
def test_a_message_survives_the_wire_and_damage_is_only_ever_malformed(kind, data):
    codec, message = codec_of(kind), data.draw(records(kind))
    wire = codec.encode(message)
    assert codec.decode(wire) == message
    assert len(wire) >= declaration.fixed_size(kind)
    for wrong in [wire + b"\0", *(wire[:size] for size in range(len(wire)))]:
        with pytest.raises(MalformedPacket):
            codec.decode(wrong)
    noise = data.draw(st.binary(min_size=1, max_size=4))
    for at in range(len(wire)):
        with suppress(MalformedPacket):
            read = codec.decode(wire[:at] + noise + wire[at + len(noise) :])
            assert codec.decode(codec.encode(read)) == read


@given(st.binary(max_size=200))
def test_arbitrary_bytes_raise_nothing_but_malformed_packet(data):
    for kind in RECORDS:
        with suppress(MalformedPacket):
            assert type(codec_of(kind).decode(data)) is kind
    with suppress(MalformedPacket):
        assert decode_header(data).length == len(data) - 31
    for interface in INTERFACES:
        with suppress(MalformedPacket):
            assert {type(message) for message in decode_messages(data, interface)} <= set(interface.messages)


def test_no_two_messages_that_travel_together_share_a_code():
    for group in [INTERFACES, *GROUPS]:
        assert len({member.code for member in group}) == len(group)
