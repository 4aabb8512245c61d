"""`railbed trdp publish`, `subscribe` and `pull`."""

import signal
from collections.abc import Callable, Iterable
from typing import Any

import click

from railbed.cli.trdp import values
from railbed.cli.trdp.bench import (
    HEARER,
    Bench,
    config_option,
    count_option,
    data_options,
    encoded,
    on_bench,
    sdt_option,
)
from railbed.net.errors import MalformedPacket
from railbed.net.trdp.config import Cyclic
from railbed.net.trdp.datasets import Dataset
from railbed.net.trdp.pd import MOST_PD_BYTES
from railbed.net.trdp.pd_session import Publisher, Received, Subscriber, TimedOut
from railbed.net.trdp.sdt import MOST_VITAL_BYTES, TRAILER_BYTES, SafeChannel
from railbed.nodes.messages.tcms import next_heartbeat
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.trdp_telegrams import read_number

_USUAL = Cyclic(cycle_s=0.1, timeout_s=1.0)
_GROUP = 1
# A leader that has missed so many cycles has failed.
_LEADER_CYCLES = 3

beat_option = click.option("--beat", metavar="NAME", help="Count this element from 1 to 255, a step a frame.")
follower_option = click.option("--follower", is_flag=True, help="Be silent until SIGUSR1, and after SIGUSR2.")


@click.command()
@click.argument("com_id", metavar="COMID")
@click.option("--to", metavar="IP", help=f"A device or a multicast group.  [default: {HEARER}]")
@click.option("--cycle", metavar="DURATION", help="With 0 it is sent only when pulled.  [default: 100ms]")
@data_options
@beat_option
@click.option(
    "--pull", "pullable", is_flag=True, help="Also answer pull requests, for which it takes the port."
)
@follower_option
@click.option(
    "--leader", metavar="IP", help="Follow this device, and lead whenever it is silent in the group."
)
@sdt_option
@config_option
@count_option
@on_bench
def publish(
    bench: Bench,
    com_id: str,
    to: str | None,
    cycle: str | None,
    beat: str | None,
    pullable: bool,
    follower: bool,
    leader: str | None,
    count: int | None,
    **content: Any,
) -> int:
    """Send process data in every cycle, or when it is pulled."""
    number = read_number(com_id, "COMID")
    cycle_s = values.duration_s(cycle, "--cycle", _configured(bench, number).cycle_s)
    target = values.address(to or HEARER, "--to")
    if leader and not (cycle_s and values.is_group(target)):
        raise InputError("--leader: a follower must hear its leader. Give --to a group, and a --cycle.")
    leader = leader and values.address(leader, "--leader", multicast=False)
    telegram = bench.telegrams.telegram(number)
    listed = [party.sdt for party in telegram.destinations if party.sdt] if telegram else []
    channel = bench.telegrams.channel_of(number, listed[0] if listed else None, cycle_s)
    publisher = Publisher(number, b"", target, cycle_s, redundancy_group=_GROUP, sdt=channel)
    fill(bench, publisher, **content)
    beat_once = beating(bench, [publisher], beat)
    device = bench.open(speaks_to=target if cycle_s or to else None)
    if device.address == leader:
        raise InputError(f"--leader: {leader} is this device's own address. Give it another with --address.")
    publisher.topography = device.pd.topography
    device.pd.publish(publisher, device.now_s)
    if pullable or not cycle_s:
        device.hear_pd()
        if values.is_group(target):
            device.hear_pd(target)
    take_role = roles(bench, [_GROUP], leading=not (follower or leader))
    if leader:
        device.hear_pd(target)
        device.pd.subscribe(Subscriber(number, _LEADER_CYCLES * cycle_s, (leader,)), device.now_s)
        bench.quiet = (Received, TimedOut)
    doing = f"publishing comId {number} " + (f"to {target}" if cycle_s else "when it is pulled")
    for event in bench.events(doing, lambda: bool(count and publisher.sent >= count), beat_once):
        if isinstance(event, TimedOut) or (isinstance(event, Received) and event.frame.type == b"Pd"):
            take_role(isinstance(event, TimedOut))
    return int(bool(device.failures) or publisher.sent < (count or 0))


@click.command()
@click.argument("com_ids", metavar="[COMID]...", nargs=-1)
@click.option("--group", "groups", multiple=True, metavar="IP", help="Join this group, in place of unicast.")
@click.option("--source", "sources", multiple=True, metavar="IP", help="Only from these devices.")
@click.option("--timeout", metavar="DURATION", help="Report silence after this long.  [default: 1s]")
@sdt_option
@config_option
@count_option
@on_bench
def subscribe(
    bench: Bench,
    com_ids: tuple[str, ...],
    groups: tuple[str, ...],
    sources: tuple[str, ...],
    timeout: str | None,
    count: int | None,
) -> int:
    """Print the process data of these comIds, or of all."""
    numbers = list(dict.fromkeys(read_number(com_id, "COMID") for com_id in com_ids))
    sources = tuple(values.address(source, "--source", multicast=False) for source in sources)
    groups = tuple(values.address(group, "--group", multicast=True) for group in groups)
    subscribers = [
        Subscriber(
            number,
            values.duration_s(timeout, "--timeout", _configured(bench, number).timeout_s),
            sources,
            keep=_configured(bench, number).keep,
            sdt=bench.telegrams.channel(number),
        )
        for number in numbers
    ] or [Subscriber(None, values.duration_s(timeout, "--timeout", _USUAL.timeout_s), sources)]
    device = bench.open(*sources)
    for group in groups or (None,):
        device.hear_pd(group)
    for subscriber in subscribers:
        device.pd.subscribe(subscriber, device.now_s)
    what = f"comId {', '.join(map(str, numbers))}" if numbers else "every comId"
    where = f"{', '.join(groups) or device.address}, port {device.pd_port}"
    bench.run(f"subscribed to {what} on {where}", lambda: bool(count and bench.tally["received"] >= count))
    missed = sum(subscriber.missed for subscriber in subscribers)
    click.echo(f"{bench.tally['received']} received, {missed} missed", err=True)
    return int(bench.tally["received"] < (count or 1) or bool(bench.tally["unsafe"]))


@click.command()
@click.argument("com_id", metavar="COMID")
@click.option("--to", default=HEARER, show_default=True, metavar="IP", help="Whom to ask.")
@click.option("--request", metavar="COMID", help="The request's own comId, if the publisher expects another.")
@click.option("--reply-to", metavar="IP", help="Have the reply sent to this group or device.")
@click.option("--timeout", metavar="DURATION", help="How long to wait for each reply.  [default: 1s]")
@click.option("--data", metavar="HEX|@FILE", help="Bytes for the request to carry.")
@sdt_option
@config_option
@click.option("--count", type=click.IntRange(min=1), default=1, metavar="N", help="Pull N times.")
@on_bench
def pull(
    bench: Bench,
    com_id: str,
    to: str,
    request: str | None,
    reply_to: str | None,
    timeout: str | None,
    data: str | None,
    count: int,
) -> int:
    """Ask for process data, and print the reply."""
    number, target = read_number(com_id, "COMID", low=1), values.address(to, "--to")
    asking = read_number(request, "--request") if request else number
    reply_to = reply_to and values.address(reply_to, "--reply-to")
    timeout_s = values.duration_s(timeout, "--timeout", _USUAL.timeout_s)
    carried = bench.data(asking, MOST_PD_BYTES, data or "", None, ())
    device = bench.open(speaks_to=target)
    if reply_to and reply_to != device.address and not values.is_group(reply_to):
        for _ in range(count):
            device.pd.pull(asking, target, number, reply_to, carried)
        bench.run(f"asking {target} to send comId {number} to {reply_to}", lambda: True)
        return int(bool(device.failures))
    device.hear_pd(reply_to)
    # A publisher that also pushes must not pass for one that answers.
    subscriber = Subscriber(number, timeout_s, types=(b"Pp",))
    device.pd.subscribe(subscriber, device.now_s)
    device.pd.pull(asking, target, number, reply_to, carried)
    doing = f"pulling comId {number} from {target}"
    for event in bench.events(
        doing, lambda: bench.tally["received"] >= count or bool(bench.tally["timeout"])
    ):
        if isinstance(event, Received) and bench.tally["received"] < count:
            device.pd.pull(asking, target, number, reply_to, carried)
    if bench.tally["timeout"] and not request:
        click.echo("TCNOpen answers only a request whose comId it subscribes to: see --request.", err=True)
    return int(bench.tally["received"] < count or bool(bench.tally["unsafe"]))


def _configured(bench: Bench, com_id: int) -> Cyclic:
    telegram = bench.telegrams.telegram(com_id)
    return (telegram and telegram.pd) or _USUAL


def fill(
    bench: Bench, publisher: Publisher, data: str | None, text: str | None, settings: Iterable[str]
) -> None:
    dataset = bench.dataset(publisher.com_id) if data is None and text is None else None
    found = bench.data(publisher.com_id, MOST_PD_BYTES, data, text, settings)
    publisher.data = _without_trailer(found, dataset, publisher.sdt)
    if publisher.sdt and len(publisher.data) > MOST_VITAL_BYTES - TRAILER_BYTES:
        raise InputError(
            f"comId {publisher.com_id}: the data has {len(publisher.data):,} bytes, and SDTv2 secures "
            f"{MOST_VITAL_BYTES - TRAILER_BYTES} at most. Shorten it."
        )


def _without_trailer(data: bytes, dataset: Dataset | None, channel: SafeChannel | None) -> bytes:
    return data[:-TRAILER_BYTES] if channel and dataset and dataset.ends_in_trailer else data


def beating(bench: Bench, publishers: Iterable[Publisher], name: str | None) -> Callable[[], None]:
    """What keeps the heartbeats going. A receiver holds a device for hung if they stand."""
    hearts = []
    for publisher in publishers:
        dataset = bench.dataset(publisher.com_id)
        if dataset and any(element.name == name and element.can_count for element in dataset.elements):
            whole = publisher.data + bytes(TRAILER_BYTES * bool(publisher.sdt and dataset.ends_in_trailer))
            try:
                hearts.append((publisher, dataset, dataset.decode(whole)))
            except MalformedPacket as error:
                raise InputError(f"--beat: {error}. Give the data with --set.") from None
    if name and not hearts:
        raise InputError(f"--beat: no dataset that is sent has an integer {shown(name)}. Check --config.")

    def beat() -> None:
        for publisher, dataset, given in hearts:
            assert name
            narrow = any(each.name == name and each.type == "INT8" for each in dataset.elements)
            count = publisher.sent % 127 + 1 if narrow else next_heartbeat(publisher.sent)
            publisher.data = _without_trailer(encoded(dataset, given | {name: count}), dataset, publisher.sdt)

    return beat


def roles(bench: Bench, groups: list[int], *, leading: bool) -> Callable[[bool], None]:
    """What makes the device lead or follow. TRDP holds no election, so signals may decide as well."""
    process_data = bench.device.pd

    def take(lead: bool) -> None:
        if groups and lead != process_data.leads(groups[0]):
            for group in groups:
                (process_data.lead if lead else process_data.follow)(group)
            bench.tell("leading" if lead else "following")

    take(leading)
    if hasattr(signal, "SIGUSR1"):
        bench.on_signal(signal.SIGUSR1, lambda: take(True))
        bench.on_signal(signal.SIGUSR2, lambda: take(False))
    return take
