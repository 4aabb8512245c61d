"""What a joining host loads. A plan names classes and functions, and importing a name runs code.

So a name from the launcher is never imported to see what it is. It must be one of Railbed's own nodes or
functions, or have been given on this host's command line.
"""

import pkgutil
import re
from collections.abc import Iterable
from pathlib import Path

from railbed.net.hosts.deployment import NodePlan
from railbed.net.hosts.orders import Impair, Order
from railbed.nodes.core.functions import Function
from railbed.nodes.core.node import Node
from railbed.nodes.core.own.shell import Shell
from railbed.nodes.core.ports.matching import matcher
from railbed.topologies.equipment.classes import imported
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown

# No dot behind the colon, which would lead on to whatever the module has imported.
_BUILT_IN = re.compile(r"railbed\.nodes(\.[a-z]\w*)+:[A-Za-z]\w*", re.ASCII)
_MATCHER = f"{matcher.__module__}:{matcher.__name__}"


class Admission:
    def __init__(self, allowed: Iterable[str]) -> None:
        """Each is MODULE:NAME or FILE.py:NAME, of a node's class or of a fault's `where` function."""
        self._allowed: set[str] = set()
        for name in allowed:
            found = imported(name, Path.cwd(), "--allow")
            if not (callable(found) and hasattr(found, "__qualname__")):
                raise InputError(f"--allow: {shown(name)} is no class or function. Write MODULE:NAME.")
            self._allowed |= {name, f"{found.__module__}:{found.__qualname__}"}

    def check_node(self, node: NodePlan) -> None:
        kind = _built_in(node.factory, Node)
        if kind is None:
            self._require(node.factory, f"node {node.name} is")
        for name in node.setup.get("functions", ()) if isinstance(node.setup, dict) else ():
            if not (isinstance(name, str) and _built_in(name, Function)):
                self._require(name, f"node {node.name} has the function")
        # An allowed class is no way round this, as it may be derived from the shell.
        if issubclass(kind or pkgutil.resolve_name(node.factory), Shell):
            config = node.setup.get("config") if isinstance(node.setup, dict) else None
            self._require(
                config.get("node_class") if isinstance(config, dict) else None, f"node {node.name} is"
            )

    def check_order(self, order: Order) -> None:
        if not isinstance(order, Impair) or not (rule := order.rule).matcher:
            return
        if rule.matcher != _MATCHER or not isinstance(rule.matcher_setup, dict):
            raise InputError(f"a fault picks its packets with {shown(rule.matcher)}, which no host loads.")
        if (where := rule.matcher_setup.get("where")) is not None:
            self._require(where, "a fault picks its packets with")

    def _require(self, name: object, what: str) -> None:
        if not isinstance(name, str) or name not in self._allowed:
            raise InputError(
                f"{what} {shown(name)}, which this host has not been told to load. If you have that code "
                'here and trust it, name it with "railbed node --allow".'
            )


def _built_in(name: str, base: type) -> type | None:
    if not _BUILT_IN.fullmatch(name):
        return None
    try:
        found = pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        return None
    return found if isinstance(found, type) and issubclass(found, base) else None
