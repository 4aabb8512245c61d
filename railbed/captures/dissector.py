"""The Wireshark dissector: the declared messages as Lua tables, between fixed pieces of Lua."""

import os
import sys
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path

from railbed.captures import names
from railbed.captures.decoding import PORTS
from railbed.net.codec.declaration import fixed_size
from railbed.net.codec.lua import interpreter, lua_names, lua_record
from railbed.nodes.messages import gal
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.gal_header import GalHeader
from railbed.topologies.errors import InputError
from railbed.topologies.input.formats.files import read_bytes
from railbed.topologies.saving import make_folder, save

FILE_NAME = "railbed.lua"
_FIRST_LINE = "-- Railbed's dissector for Wireshark. `railbed wireshark` made it, and changes to it are lost."


def source() -> str:
    interfaces = (f"  [{code:#06x}] = {_by_code(each.by_code)}," for code, each in names.INTERFACES.items())
    sizes = (f"[{code}] = {fixed_size(kind)}" for code, kind in names.DATASETS.items())
    parts = [
        _FIRST_LINE,
        'local proto = Proto("railbed", "Railbed train control")\n',
        interpreter(),
        "local M = {}",
        *(f'M.{name} = declare("{name}", {lua_record(kind)})' for name, kind in names.MESSAGES.items()),
        f'local GAL = declare("gal", {lua_record(GalHeader)})',
        f"local GAL_HEADER_BYTES = {gal.HEADER_BYTES}",
        "local INTERFACES = {",
        *interfaces,
        "}",
        f"local DATASETS = {_by_code(names.DATASETS)}",
        f"local DATASET_BYTES = {{ {', '.join(sizes)} }}",
        f"local WIRES = {_by_code(names.WIRES)}",
        f"local ALE_KINDS = {lua_names(names.ALE_KINDS)}",
        f"local MASL_KINDS = {lua_names(names.MASL_KINDS)}",
        f"local SAI_KINDS = {lua_names(names.SAI_KINDS)}",
        f"local PORTS = {lua_names(PORTS)}\n",
        files("railbed.captures").joinpath("sdt.lua").read_text(encoding="utf-8"),
        files("railbed.captures").joinpath("framing.lua").read_text(encoding="utf-8"),
    ]
    return "\n".join(parts)


def plugin_folder() -> Path:
    """Where Wireshark looks for a user's own Lua plugins."""
    if sys.platform == "win32":
        return Path(os.environ.get("APPDATA", Path.home()), "Wireshark", "plugins")
    return Path.home() / ".local/lib/wireshark/plugins"


def install(folder: Path) -> Path:
    path = folder / FILE_NAME
    remedy = "Name a folder with --to."
    if os.path.lexists(path) and not read_bytes(path).startswith(_FIRST_LINE.encode()):
        raise InputError(f"{path} is not a file that Railbed made, and is left as it is. Move it away.")
    make_folder(folder, remedy=remedy)
    save(path, source(), remedy=remedy)
    return path


def _by_code(messages: Mapping[int, type[Message]]) -> str:
    return "{ " + ", ".join(f"[{code:#06x}] = M.{kind.__name__}" for code, kind in messages.items()) + " }"
