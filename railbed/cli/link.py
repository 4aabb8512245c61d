"""`railbed link`."""

import contextlib
import json
import signal
import socket
import sys
from collections.abc import Callable
from typing import Any

import click
from msgspec.structs import replace

from railbed.net.errors import HostError
from railbed.net.hosts.machine import receive_buffer_notes, require_loopback
from railbed.net.links.profiles import PROFILES
from railbed.net.links.relay.loop import Address, Loop, Model
from railbed.net.links.relay.tcp import TcpRelay
from railbed.net.links.relay.udp import BUFFER_BYTES, UdpRelay
from railbed.net.links.rules import Rule
from railbed.topologies.errors import InputError
from railbed.topologies.faults.links import rule_of
from railbed.topologies.faults.spec import parse_fault
from railbed.topologies.input.hints import shown
from railbed.topologies.input.link_figures import FIGURES, PROFILE_NAME, profile_changes
from railbed.topologies.input.settings import read_argument
from railbed.topologies.run.summary import link_figures

_BELOW_TCP = ("cut", "loss", "delay", "jitter", "throttle", "profile")
_KINDS = {"tcp": _BELOW_TCP, "udp": (*_BELOW_TCP, "drop", "duplicate", "replay", "reorder", "corrupt")}
_WILDCARDS = ("0.0.0.0", "::")


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _figure_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for key, figure in reversed(list(FIGURES.items())):
        command = click.option(_flag(key), metavar="VALUE", help=f"{figure.meaning}.")(command)
    return command


@click.command()
@click.argument("transport", type=click.Choice(["udp", "tcp"]))
@click.argument("listen")
@click.argument("target")
@click.option("--profile", default="ideal", metavar="NAME", help=f"{', '.join(PROFILES)}.  [default: ideal]")
@_figure_options
@click.option(
    "--fault", "faults", multiple=True, metavar="SPEC", help='Such as "cut link at=10s for=5s dir=up".'
)
@click.option("--seed", default="1", metavar="N", help="The seed of every random choice.")
def link(
    transport: str,
    listen: str,
    target: str,
    profile: str,
    faults: tuple[str, ...],
    seed: str,
    **flags: str | None,
) -> int:
    """Put a link model between any two programs.

    Clients talk to LISTEN, and reach TARGET. Each is HOST:PORT, or a PORT on 127.0.0.1. Delays are one-way,
    and hold in both directions. On Ctrl-C or SIGTERM it prints its counters as JSON.

    \b
    railbed link udp 9000 127.0.0.1:9001 --delay 20ms --loss 1%
    """
    values = {
        key: FIGURES[key].type.read(text, _flag(key), argument=True)
        for key, text in flags.items()
        if text is not None
    }
    model = Model(
        replace(PROFILES[PROFILE_NAME.read(profile, "--profile")], **profile_changes(values, "")),
        read_argument("run.seed", seed, "--seed").value,
        [_rule(spec, number, transport) for number, spec in enumerate(faults)],
    )
    near, far = _address(listen, "LISTEN", least_port=0), _address(target, "TARGET", least_port=1)
    to_this_machine = far.raw[0].startswith("127.") or far.raw[0] in ("::1", *_WILDCARDS)
    if near.raw[1] == far.raw[1] and (near == far or (near.raw[0] in _WILDCARDS and to_this_machine)):
        raise InputError(f"TARGET: {shown(target)} is the link's own address. Give it another port.")
    for end in (near, far):
        require_loopback(end.raw[0])
    _allow_many_clients()
    loop = Loop(model)
    try:
        relay = (UdpRelay if transport == "udp" else TcpRelay)(loop, near, far)
    except OSError as error:
        raise HostError(
            f"cannot listen on {_text(near.raw)}: {error.strerror}. Choose another, or port 0 for any."
        ) from None
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.stop())
    click.echo(
        f"listening on {_text(relay.socket.getsockname())} for {transport} to {_text(far.raw)}", err=True
    )
    for note in receive_buffer_notes(BUFFER_BYTES) if transport == "udp" else ():
        click.echo(f"note: {note}", err=True)
    loop.run()
    counters = {direction: link_figures(counted) for direction, counted in loop.counters.items()}
    click.echo(json.dumps({"clients": loop.clients, **counters}))
    return 0


def _rule(spec: str, number: int, transport: str) -> tuple[str, Rule]:
    fault = parse_fault(spec)
    if fault.kind not in _KINDS[transport]:
        raise InputError(
            f"{fault.place}: a {transport} link alone has no {fault.kind}. "
            f"Choose from: {', '.join(_KINDS[transport])}."
        )
    if fault.target != "link":
        raise InputError(f'{fault.place}: there is only one link here. Write "{fault.kind} link".')
    if fault.trigger or fault.options.keys() & {"peer", "message", "where"}:
        raise InputError(
            f"{fault.place}: on, passing, peer, message and where need a railway. Use at, for, dir and count."
        )
    start_s = fault.at_s + fault.after_s
    end_s = start_s + (fault.for_s or float("inf"))
    return fault.direction, replace(rule_of(fault, number), start_s=start_s, end_s=end_s)


def _address(text: str, place: str, *, least_port: int) -> Address:
    host, _, port = text.rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) < 6 and least_port <= int(port) <= 65535):
        raise InputError(
            f"{place}: {shown(text)} has no port from {least_port} to 65535. Write HOST:PORT or PORT."
        )
    try:
        found = socket.getaddrinfo(host.strip("[]") or "127.0.0.1", int(port), type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise InputError(
            f"{place}: the host {shown(host)} is unknown. Check it, or write an address."
        ) from None
    # "localhost" has both kinds of address, and most programs listen on the older.
    family, _, _, _, raw = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    return Address(family, raw)


def _text(raw: tuple[Any, ...]) -> str:
    return f"[{raw[0]}]:{raw[1]}" if ":" in raw[0] else f"{raw[0]}:{raw[1]}"


def _allow_many_clients() -> None:
    """Each client takes a descriptor or two, and the usual soft limit is 1024."""
    if sys.platform != "win32":
        import resource

        _, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        with contextlib.suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
