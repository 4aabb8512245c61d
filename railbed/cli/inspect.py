"""`railbed inspect`."""

import sys
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import msgspec

from railbed.topologies.errors import InputError
from railbed.topologies.input.units import parse_duration_s

if TYPE_CHECKING:
    from railbed.captures.packet import Packet


@click.command()
@click.argument("source", metavar="CAPTURE|RUN_DIR")
@click.option("--keys", metavar="FILE", help="Check MACs with these keys, in place of the run's own.")
@click.option("--trdp-config", metavar="FILE", help="Read datasets and SDT channels from this device's XML.")
@click.option("--sdt", multiple=True, metavar="SPEC", help='Check SDTv2, such as "1400:smi=1234,topo=7".')
@click.option("--node", multiple=True, metavar="NAME", help="From or to this node, train or address.")
@click.option("--src", multiple=True, metavar="NAME", help="From this one.")
@click.option("--dst", multiple=True, metavar="NAME", help="To this one.")
@click.option("--link", multiple=True, metavar="NAME", help="On this link.")
@click.option("--message", multiple=True, metavar="NAME", help="With this message.")
@click.option(
    "--protocol", multiple=True, metavar="NAME", help="rssp2, trdp-pd, trdp-md, wire, udp, tcp or other."
)
@click.option("--since", metavar="TIME", help="From this time on, such as 40s.")
@click.option("--until", metavar="TIME", help="Up to this time.")
@click.option("--dropped/--delivered", default=None, help="Only what a link dropped, or only the rest.")
@click.option("--bad", is_flag=True, help="Only what is malformed or has a bad MAC or safety code.")
@click.option("--limit", type=click.IntRange(min=1), metavar="N", help="Only the first N that pass.")
@click.option("--packet", "number", type=click.IntRange(min=1), metavar="N", help="Show packet N in full.")
@click.option("--summary", is_flag=True, help="Show each link's delay, loss and gaps.")
@click.option("--chart", is_flag=True, help="Draw a message sequence chart.")
@click.option("--repeats", is_flag=True, help="In the chart, draw every repeat of a cyclic message.")
@click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object a packet, or the summary as one."
)
def inspect(
    source: str,
    keys: str | None,
    trdp_config: str | None,
    sdt: tuple[str, ...],
    since: str | None,
    until: str | None,
    bad: bool,
    limit: int | None,
    number: int | None,
    summary: bool,
    chart: bool,
    repeats: bool,
    as_json: bool,
    **filters: Any,
) -> None:
    """List the packets of a run, or of any pcap or pcapng file.

    Names may be globs, and a filter given twice passes either.
    """
    # Here, so that the other commands start without them.
    from railbed.captures import wording
    from railbed.captures.capture import Capture
    from railbed.captures.chart import arrows, chart_lines
    from railbed.captures.packet import HEADING, listed
    from railbed.captures.summary import summarise, summary_lines

    if summary + chart + bool(number) > 1:
        raise InputError("--summary, --chart and --packet are different views. Give one of them.")
    if chart and as_json:
        raise InputError("--chart is text for people. Leave out --json, or --chart.")
    if repeats and not chart:
        raise InputError("--repeats changes only the chart. Add --chart.")
    capture = Capture(
        Path(source),
        Path(keys) if keys else None,
        _warn,
        trdp_config=Path(trdp_config) if trdp_config else None,
        sdt=sdt,
    )
    packets = capture.stream(
        **filters,
        since=_time(since, "--since"),
        until=_time(until, "--until"),
        where=_is_bad if bad else None,
    )
    packets = islice(packets, min(limit, sys.maxsize) if limit else None)
    if number:
        packet = _numbered(packets, number, source)
        _print([_json(packet.as_dict())] if as_json else wording.in_full(packet))
    elif summary:
        figures = summarise(packets)
        _print([_json(figures)] if as_json else summary_lines(figures))
    elif chart:
        _print(chart_lines(list(arrows(packets, fold=not repeats))))
    elif as_json:
        _print(_json(packet.as_dict()) for packet in packets)
    elif first := next(packets, None):
        _print(chain([HEADING], map(listed, chain([first], packets))))
    else:
        click.echo("No packets.", err=True)


def _numbered(packets: Iterator["Packet"], number: int, source: str) -> "Packet":
    for packet in packets:
        if packet.number == number:
            return packet
    raise InputError(f"--packet {number}: {source} has no such packet. The listing gives the numbers.")


def _is_bad(packet: "Packet") -> bool:
    return packet.error is not None or packet.mac == "bad"


def _time(text: str | None, flag: str) -> float | None:
    if text is None:
        return None
    # A bare number is what the listing shows.
    return parse_duration_s(f"{text}s" if text.replace(".", "", 1).isdecimal() else text, place=flag)


def _json(value: object) -> str:
    return msgspec.json.encode(value).decode()


def _print(lines: Iterable[str]) -> None:
    for line in lines:
        sys.stdout.write(line + "\n")
    # Here a reader that has gone away is an exception that we handle, and at exit it is not.
    sys.stdout.flush()


def _warn(text: str) -> None:
    sys.stdout.flush()
    click.echo(f"railbed: warning: {text}", err=True)
