"""The compiled copy's codecs against those of the Python, both as their source and as built."""

import importlib
import os
import sys
from unittest.mock import patch

import pytest
from any_record import records
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from railbed.compiling import codecs
from railbed.net.codec.binary import codec_of
from railbed.net.codec.declaration import fields_of
from railbed.topologies.run.compiled import PACKAGE


@pytest.fixture(scope="module", params=["source", pytest.param("built", marks=pytest.mark.compiled)])
def faster_of(request):
    if request.param == "source":
        exec(codecs.source("railbed"), names := {})
        return names["codec_of"]
    with patch.object(sys, "path", [os.environ["RAILBED_TEST_BUILD"], *sys.path]):
        return importlib.import_module(f"{PACKAGE}.codecs").codec_of


def answer(function, given):
    try:
        return repr(function(given))
    except Exception as error:
        return type(error), str(error)


@pytest.mark.parametrize("kind", codecs.covered_messages(), ids=lambda kind: kind.__name__)
@settings(max_examples=5)
@given(data=st.data())
def test_both_give_the_same_bytes_values_and_errors(faster_of, kind, data):
    faster, plain, message = faster_of(kind), codec_of(kind), data.draw(records(kind))
    assert faster is not plain
    wire, noise = plain.encode(message), data.draw(st.binary(min_size=1, max_size=2))
    with patch(
        "railbed.net.codec.binary.codec_of", side_effect=AssertionError("it gave up on a legal message")
    ):
        assert faster.encode(message) == wire
        assert repr(faster.decode(b"??" + wire, 2)) == repr(plain.decode(wire))
    for at in range(len(wire) + 1):
        for damaged in (wire[:at], wire[:at] + noise + wire[at + len(noise) :]):
            assert answer(faster.decode, damaged) == answer(plain.decode, damaged)
    for field in fields_of(kind):
        for value in (-1, 2, 256, 1 << 32, 1e39, True, None, "é", "too long for any field" * 9):
            odd = replace(message, **{field.name: value})
            assert answer(faster.encode, odd) == answer(plain.encode, odd)
