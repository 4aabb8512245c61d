"""Users' code imports these names, so none may go or come to mean something else."""

import tomllib
from importlib.metadata import version
from pathlib import Path

import pytest

import railbed
from railbed import messages
from railbed.nodes.core.own.names import by_name

NAMES = """
    Capture CaptureWarning Crew Dispatcher Driver EventTimeout Fault HostError Inconclusive InputError
    Line Link LiveCapture Network Node NodeCrashed NodeHandle Packet Port Result TrainState UnexpectedEvent
    ViolationError launch read_capture run
"""


def test_the_package_exports_these_names_and_its_version():
    assert railbed.__all__ == NAMES.split()
    assert [getattr(railbed, name).__name__ for name in railbed.__all__] == railbed.__all__
    assert railbed.__version__ == version("railbed")


def test_each_name_in_messages_means_the_class_that_it_always_has():
    homes = tomllib.loads(Path(__file__).with_name("message_names.toml").read_text(encoding="utf-8"))
    pinned = {
        entry.partition("=")[0]: f"railbed.nodes.{home}.{entry.rpartition('=')[2]}"
        for home, entries in homes.items()
        for entry in entries.split()
    }
    kinds = {name: getattr(messages, name) for name in messages.__all__}
    assert {name: f"{kind.__module__}.{kind.__name__}" for name, kind in kinds.items()} == pinned


def test_a_new_class_cannot_take_the_name_of_a_message():
    newcomer = type("PositionReport", (), {})
    with pytest.raises(TypeError, match=r"both be railbed\.messages\.PositionReport"):
        by_name([newcomer, messages.PositionReport])
