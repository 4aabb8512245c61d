"""Refuses what a line does not have, by the trait that a fault or a person's action needs."""

from railbed.topologies.errors import InputError
from railbed.topologies.run.system import System
from railbed.topologies.systems.descriptor import Trait
from railbed.topologies.systems.registry import SYSTEMS


def has(system: System, needs: Trait | None) -> bool:
    return needs is None or needs in system.descriptor.traits


def require(system: System, needs: Trait | None, place: str) -> None:
    if needs and not has(system, needs):
        suitable = next(name for name, one in SYSTEMS.items() if needs in one.traits)
        raise InputError(
            f"{place}: this needs a {needs.replace('_', '-')} line, and {system.topology.name} has system = "
            f'"{system.topology.system}". Leave it out, or set system = "{suitable}".'
        )
