"""`railbed trdp notify`, `request` and `listen`."""

from typing import Any

import click

from railbed.cli.trdp import values
from railbed.cli.trdp.bench import HEARER, Bench, config_option, data_options, on_bench, options
from railbed.net.trdp.config import Called
from railbed.net.trdp.md import MOST_MD_BYTES
from railbed.net.trdp.md_session import Arrived, Ended, Listener, Route
from railbed.topologies.errors import InputError
from railbed.topologies.input.trdp_telegrams import read_number

_call_options = options(
    click.argument("com_id", metavar="COMID"),
    click.option("--to", default=HEARER, show_default=True, metavar="IP", help="A device or a group."),
    click.option("--tcp/--udp", default=None, help="The transport.  [default: udp]"),
    data_options,
    click.option("--source-uri", default="", metavar="NAME", help="The calling function, such as ato."),
    click.option("--destination-uri", default="", metavar="NAME", help="The function that is called."),
    config_option,
)


class _Call:
    def __init__(
        self,
        bench: Bench,
        com_id: str,
        to: str,
        tcp: bool | None,
        source_uri: str,
        destination_uri: str,
        **content: Any,
    ) -> None:
        self.com_id, target = read_number(com_id, "COMID"), values.address(to, "--to")
        self.usual = _configured(bench, self.com_id)
        tcp = self.usual.tcp if tcp is None else tcp
        if tcp and values.is_group(target):
            raise InputError(
                f"--to: {target} is a group, which TCP cannot reach. Name a device, or use --udp."
            )
        self.data = bench.data(self.com_id, MOST_MD_BYTES, **content)
        self.uris: dict[str, Any] = {
            "source_uri": values.uri(source_uri, "--source-uri"),
            "destination_uri": values.uri(destination_uri, "--destination-uri"),
        }
        self.route = Route(target, bench.open(speaks_to=target).md_port, tcp)
        self.words = f"comId {self.com_id} to {target} over {'TCP' if tcp else 'UDP'}"


@click.command()
@_call_options
@on_bench
def notify(bench: Bench, **flags: Any) -> int:
    """Send message data that wants no reply."""
    call = _Call(bench, **flags)
    bench.device.md.notify(call.com_id, call.data, call.route, **call.uris)
    bench.run(f"sending {call.words}", lambda: True)
    return int(bool(bench.device.failures))


@click.command()
@_call_options
@click.option("--timeout", metavar="DURATION", help="For the reply; 0 waits for ever.  [default: 5s]")
@click.option("--retries", type=click.IntRange(0, 255), metavar="N", help="Repeats on UDP.  [default: 2]")
@click.option(
    "--repliers",
    type=click.IntRange(min=0),
    metavar="N",
    help="Replies to wait for; 0 takes all that come in time.  [default: 1, or 0 for a group]",
)
@click.option("--no-confirm", is_flag=True, help="Leave a reply that asks for a confirmation without one.")
@click.option("--count", type=click.IntRange(min=1), default=1, metavar="N", help="Ask N times, one by one.")
@on_bench
def request(
    bench: Bench,
    timeout: str | None,
    retries: int | None,
    repliers: int | None,
    no_confirm: bool,
    count: int,
    **flags: Any,
) -> int:
    """Send a request, print the reply, and confirm it if it asks for that."""
    call = _Call(bench, **flags)
    device, successes = bench.device, 0
    terms: dict[str, Any] = call.uris | {
        "timeout_s": values.duration_s(timeout, "--timeout", call.usual.reply_timeout_s),
        "retries": call.usual.retries if retries is None else retries,
        "repliers": int(not values.is_group(call.route.address)) if repliers is None else repliers,
    }
    device.hear_errors(tcp=call.route.tcp)
    device.md.request(call.com_id, call.data, call.route, device.now_s, **terms)
    for event in bench.events(f"sending {call.words}", lambda: bench.tally["ended"] >= count):
        if isinstance(event, Arrived) and event.frame.type == b"Mq" and not no_confirm:
            device.md.confirm(event, device.md_port)
        elif isinstance(event, Ended):
            successes += not event.status
            if bench.tally["ended"] < count:
                device.md.request(call.com_id, call.data, call.route, device.now_s, **terms)
    return int(successes < count)


@click.command()
@click.argument("com_ids", metavar="[COMID]...", nargs=-1)
@click.option("--tcp/--udp", default=None, help="Only on this transport.")
@click.option("--group", "groups", multiple=True, metavar="IP", help="Join this group as well.")
@click.option("--source", "sources", multiple=True, metavar="IP", help="Only from these devices.")
@click.option("--uri", default="", metavar="NAME", help="Only what is addressed to this function.")
@data_options
@click.option("--reply", metavar="COMID", help="The reply's comId, if it is not the request's.")
@click.option(
    "--status", type=click.IntRange(0, 65535), default=0, metavar="N", help="The reply's user status."
)
@click.option("--confirm", is_flag=True, help="Ask the caller to confirm each reply.")
@click.option("--timeout", metavar="DURATION", help="For the confirmation.  [default: 1s]")
@click.option("--silent", is_flag=True, help="Never reply, to try a caller's timeout.")
@config_option
@click.option("--count", type=click.IntRange(min=1), metavar="N", help="End after N calls.")
@on_bench
def listen(
    bench: Bench,
    com_ids: tuple[str, ...],
    tcp: bool | None,
    groups: tuple[str, ...],
    sources: tuple[str, ...],
    uri: str,
    reply: str | None,
    status: int,
    confirm: bool,
    timeout: str | None,
    silent: bool,
    count: int | None,
    **content: Any,
) -> int:
    """Print the message data of these comIds, or of all, and reply to requests.

    A reply carries the data given, or else the request's own.
    """
    numbers = [read_number(com_id, "COMID") for com_id in com_ids]
    sources = tuple(values.address(source, "--source", multicast=False) for source in sources)
    groups = tuple(values.address(group, "--group", multicast=True) for group in groups)
    if tcp and groups:
        raise InputError("--group: TCP has no multicast. Leave out --tcp.")
    reply_com_id = read_number(reply, "--reply") if reply else None
    about = reply_com_id or (numbers[0] if numbers else 0)
    echoes = all(each in (None, ()) for each in content.values())
    data = b"" if echoes else bench.data(about, MOST_MD_BYTES, **content)
    usual_s = _configured(bench, numbers[0] if numbers else 0).confirm_timeout_s
    confirm_s = values.duration_s(timeout, "--timeout", usual_s) if confirm else None
    wanted: list[int | None] = [*numbers] or [None]
    listeners = [Listener(number, values.uri(uri, "--uri"), sources) for number in wanted]
    device = bench.open(*sources)
    device.md.listeners += listeners
    if tcp is not False:
        device.accept_md()
    for group in () if tcp else groups or (None,):
        device.hear_md(group)
    what = f"comId {', '.join(map(str, numbers))}" if numbers else "every comId"
    doing = f"listening for {what} on port {device.md_port}"
    for event in bench.events(doing, lambda: bool(count and bench.tally["calls"] >= count)):
        if isinstance(event, Arrived) and event.frame.type == b"Mr" and not silent:
            device.md.reply(
                event.frame.session_id, event.frame.data if echoes else data, device.now_s,
                com_id=reply_com_id, status=status, confirm_timeout_s=confirm_s, source_uri=uri or None,
            )  # fmt: skip
            # One that wants a confirmation is over when that comes, or does not.
            bench.tally["calls"] += not confirm
        else:
            bench.tally["calls"] += not (silent and isinstance(event, Ended))
    return int(bench.tally["calls"] < (count or 1) or bool(bench.tally["ended"] and not silent))


def _configured(bench: Bench, com_id: int) -> Called:
    telegram = bench.telegrams.telegram(com_id)
    return (telegram and telegram.md) or Called()
