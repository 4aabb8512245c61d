"""A stored capture stays readable only while each released code keeps its layout."""

import tomllib
from pathlib import Path

from railbed.net.codec.declaration import fields_of, fixed_size
from railbed.nodes.messages.catalogue import DATASETS, INTERFACES, WIRE_MESSAGES


def shape(record):
    inner = (f"({shape(field.record)})" for field in fields_of(record) if field.record)
    return f"{fixed_size(record)}{''.join(inner)}"


def test_each_released_code_has_the_layout_that_it_had():
    groups = {"datasets": DATASETS, "wires": WIRE_MESSAGES}
    groups |= {f"{interface.code:#06x}": interface.messages for interface in INTERFACES}
    now = {(name, f"{one.code:#06x}={shape(one)}") for name, group in groups.items() for one in group}
    released = tomllib.loads(Path(__file__).with_name("released_layouts.toml").read_text())
    assert {(name, entry) for name, entries in released.items() for entry in entries.split()} - now == set()
