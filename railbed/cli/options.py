"""Flags that more than one command takes. Their values are checked by the topology reader."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

F = TypeVar("F", bound=Callable[..., Any])


def topology_options(command: F) -> F:
    for option in (
        click.option(
            "--set", "settings", multiple=True, metavar="KEY=VALUE", help="Change a key of the topology."
        ),
        click.option("--stock", metavar="FILE", help="Use this train in place of the topology's."),
        click.option("--line", metavar="FILE", help="Use this line in place of the topology's."),
        click.option("--trains", metavar="N", help="The number of trains."),
        click.argument("topology"),
    ):
        command = option(command)
    return command
