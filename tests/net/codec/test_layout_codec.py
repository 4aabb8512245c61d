"""Each form of field, in a record made for the purpose."""

from typing import Annotated

import pytest

from railbed.net.codec import declaration
from railbed.net.codec.binary import codec_of
from railbed.net.codec.declaration import (
    Bits,
    Blob,
    Coded,
    LengthOfRest,
    Record,
    Repeat,
    Reserved,
    Text,
    Uint,
)
from railbed.net.errors import MalformedPacket


class Item(Record, frozen=True):
    number: declaration.U8


class Sample(Record, frozen=True):
    ranged: Annotated[int | None, Uint(2, 1, 500, absent=0xFFFF), LengthOfRest(1)]
    coded: Annotated[str, Coded({0x55: "yes", 0xAA: "no"}), Reserved(1)]
    flag: Annotated[bool, Bits(1, spare=1)]
    few: Annotated[int, Bits(3, spare_before=2)]
    name: Annotated[str, Text(3)]
    real: declaration.F32
    nested: Item
    items: Annotated[tuple[Item, ...], Repeat(1, 2)]
    blob: Annotated[bytes, Blob(1)]


SAMPLE = Sample(300, "no", True, 5, "ab", 1.5, Item(9), (Item(1), Item(2)), b"xy")
WIRE = bytes.fromhex("012c 11 aa00 8a 206162 3fc00000 09 020102 027879")
CODEC = codec_of(Sample)


def changed(offset, digits):
    content = bytes.fromhex(digits)
    return WIRE[:offset] + content + WIRE[offset + len(content) :]


def test_every_form_has_its_place():
    assert CODEC.encode(SAMPLE) == WIRE
    assert CODEC.decode(WIRE) == SAMPLE
    assert declaration.fixed_size(Sample) == len(WIRE) - 4


def test_the_absent_code_is_none_although_it_is_out_of_range():
    assert CODEC.decode(changed(0, "ffff")).ranged is None


def test_reserved_bytes_and_spare_bits_are_not_checked():
    assert CODEC.decode(changed(4, "ff fb")) == SAMPLE


@pytest.mark.parametrize(
    ("offset", "digits", "cause"),
    [
        (0, "0000", "ranged has an illegal value"),
        (0, "01f5", "ranged has an illegal value"),
        (2, "10", "states a wrong length"),
        (3, "56", "coded has an illegal value"),
        (6, "80", "name has an illegal value"),
        (9, "7fc00000", "real has an illegal value"),
        (9, "7f800000", "real has an illegal value"),
        (14, "03", "more than 2 items"),
        (17, "03", "blob is cut short"),
        (20, "00", "1 bytes too many"),
    ],
)
def test_a_refusal_names_its_cause(offset, digits, cause):
    with pytest.raises(MalformedPacket, match=cause):
        CODEC.decode(changed(offset, digits))


def test_wrong_declarations_are_refused():
    class Bare(Record, frozen=True):
        number: int

    class Overfull(Record, frozen=True):
        first: Annotated[int, Bits(5)]
        second: Annotated[int, Bits(5)]

    with pytest.raises(TypeError, match=r"Bare\.number does not say"):
        codec_of(Bare)
    with pytest.raises(TypeError, match="runs over the end"):
        codec_of(Overfull)


def test_bits_share_no_byte_across_a_records_end_or_reserved_bytes():
    class Inner(declaration.Record, frozen=True):
        a: Annotated[bool, declaration.Bits(1)]

    class Outer(declaration.Record, frozen=True):
        inner: Inner
        b: Annotated[bool, declaration.Bits(1), declaration.Reserved(1)]
        c: Annotated[bool, declaration.Bits(1)]

    record, wire = Outer(Inner(True), True, True), b"\x80\x80\x00\x80"
    assert (codec_of(Outer).encode(record), declaration.fixed_size(Outer)) == (wire, len(wire))
    assert codec_of(Outer).decode(wire) == record
