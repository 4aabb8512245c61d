"""Flags that more than one command takes. Their values are checked by the topology reader."""

import functools
from collections.abc import Callable
from typing import Any

import click

from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.run.hosts.choice import NETWORKS


def topology_options(given: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(given)
    def with_timetable(*, timetable: str | None, settings: tuple[str, ...], **flags: Any) -> Any:
        more = () if timetable is None else (f"timetable.file={timetable}",)
        return given(settings=(*settings, *more), **flags)

    command: Callable[..., Any] = with_timetable
    for option in (
        click.option(
            "--set", "settings", multiple=True, metavar="KEY=VALUE", help="Change a key of the topology."
        ),
        click.option("--timetable", metavar="FILE", help="Run to this timetable, in CSV or xlsx."),
        click.option("--stock", metavar="FILE", help="Use this train in place of the topology's."),
        click.option("--line", metavar="FILE", help="Use this line in place of the topology's."),
        click.option("--trains", metavar="N", help="The number of trains."),
        click.argument("topology"),
    ):
        command = option(command)
    return command


replace_option = click.option(
    "--replace",
    "replacements",
    multiple=True,
    metavar="NODE=WHAT",
    help="Put your own in a node's place: MODULE:CLASS, FILE.py:CLASS, command:PROGRAM, external:ADDRESS, "
    "or FILE.toml for its [node] table.",
)


network_option = click.option(
    "--network",
    type=click.Choice(NETWORKS),
    default="loopback",
    show_default=True,
    help="Namespaces: each node in its own, where the kernel's TCP really loses segments. Real clock only.",
)


def read_replacements(flags: tuple[str, ...]) -> dict[str, str]:
    pairs = {}
    for flag in flags:
        node, equals, kind = flag.partition("=")
        if not (node and equals and kind):
            raise InputError(
                f"--replace {shown(flag)}: write NODE=MODULE:CLASS, such as T1.ato=my_ato:MyAto."
            )
        pairs[node] = kind
    return pairs
