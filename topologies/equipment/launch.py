"""What a run with devices needs beyond its plan: checks beforehand, their sheets, and their commands."""

import json
import os
import shutil
from pathlib import Path
from typing import TYPE_CHECKING

from railbed.net.hosts.real.commands import Command
from railbed.net.hosts.real.host import RealHost
from railbed.topologies.equipment.sheet import ADDRESS, VIA, sheet_of
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.run import file_names
from railbed.topologies.saving import save

if TYPE_CHECKING:
    from railbed.topologies.run.system import System


def check_equipment(system: "System") -> None:
    """Not part of building a system, as `show` must work before the program or the keys exist."""
    for name, own in system.own.items():
        equipment, place = own.equipment, own.equipment.place
        if not own.device:
            continue
        if not system.real_clock:
            raise InputError(
                f"{place}: a program or a device keeps its own time, which the virtual clock "
                "cannot wait for. "
                "Run with --clock real, or write the node as a Python class."
            )
        if equipment.command:
            _check_program(equipment.command[0], equipment.folder, place)
        elif lacks_keys(system, name):
            raise InputError(
                f"{place}: {name} has safety links, and cannot know keys that are made anew for each run. "
                'Write a file with "railbed keys make", load it into the device, and name it as "keys".'
            )


def lacks_keys(system: "System", name: str) -> bool:
    """Whether this device has safety links, and no key file for them."""
    own = system.own[name]
    has_file = own.equipment.keys or system.topology.safety.keys
    return not has_file and any(plan.kind == "safety" for plan in own.ports.values())


def connect_devices(system: "System", host: RealHost, folder: Path) -> None:
    folder, block = folder.absolute(), host.addresses.block
    for name, own in system.own.items():
        if not own.device:
            continue
        sheet = sheet_of(system, name, block, str(folder / file_names.KEYS))
        path = folder / f"{name}{file_names.SHEET_SUFFIX}"
        save(path, json.dumps(sheet, indent=1, ensure_ascii=False) + "\n")
        if own.device.command:
            variables = {
                "RAILBED_NODE": name,
                "RAILBED_SHEET": str(path),
                "RAILBED_SPEED": f"{sheet['speed']:.12g}",
                ADDRESS: sheet["address"],
                VIA: sheet["via"],
            }
            log = folder / f"{name}{file_names.OUTPUT_SUFFIX}"
            host.commands.append(Command(name, own.device, block, variables, log))


def _check_program(program: str, folder: str, place: str) -> None:
    beside = os.path.join(folder, program)
    if shutil.which(beside if os.sep in program else program):
        return
    if not os.path.isfile(beside):
        where = f"in {folder}" if os.sep in program else "on the PATH"
        raise InputError(f"{place}: there is no program {shown(program)} {where}. Build it, or name another.")
    remedy = (
        f'Write "./{program}".'
        if os.access(beside, os.X_OK)
        else "Name its interpreter first, or chmod +x it."
    )
    raise InputError(f"{place}: {shown(program)} cannot be run as it stands. {remedy}")
