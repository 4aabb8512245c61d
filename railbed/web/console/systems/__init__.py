"""A module for each system, named as the system is, whose PANEL holds its tables."""

from importlib import import_module
from importlib.util import find_spec

from railbed.web.console.tables import Panel


def panel_of(system: str) -> Panel:
    """A system with no module of its own is built on the CBTC nodes, and has their console."""
    name = f"{__name__}.{system.replace('-', '_')}"
    panel: Panel = import_module(name if find_spec(name) else f"{__name__}.cbtc").PANEL
    return panel
