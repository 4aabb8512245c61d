"""What the live commands share: their flags, the device, the loop and what it prints."""

import functools
import math
import signal
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import click

from railbed.cli.trdp import values, wording
from railbed.net.trdp.datasets import Dataset, dataset_of
from railbed.net.trdp.md import MD_PORT
from railbed.net.trdp.md_session import MdEvent
from railbed.net.trdp.pd import PD_PORT
from railbed.net.trdp.pd_session import PdEvent, Pulled
from railbed.net.trdp.sockets import Device, address_towards
from railbed.nodes.messages.catalogue import DATASETS
from railbed.topologies.errors import InputError
from railbed.topologies.input.trdp_telegrams import Telegrams, read_number
from railbed.topologies.input.units import parse_duration_s

Command = Callable[..., Any]
# TCNOpen hears on loopback only as 127.0.0.1, so whoever speaks first leaves that address to the other.
HEARER, SPEAKER = "127.0.0.1", "127.0.0.2"
_OWN_DATASETS = {record.code: record for record in DATASETS}


def options(*flags: Callable[[Command], Command]) -> Callable[[Command], Command]:
    return lambda command: functools.reduce(lambda done, flag: flag(done), reversed(flags), command)


data_options = options(
    click.option("--data", metavar="HEX|@FILE", help="The bytes to send."),
    click.option("--text", metavar="TEXT", help="Or this text, in UTF-8."),
    click.option(
        "--set", "settings", multiple=True, metavar="NAME=VALUE", help="Or an element of the dataset."
    ),
)
config_option = click.option(
    "--config", metavar="FILE", help="Take datasets and defaults from this XML file."
)
sdt_option = click.option("--sdt", multiple=True, metavar="SPEC", help='SDTv2, such as "smi=1234,topo=7".')
count_option = click.option("--count", type=click.IntRange(min=1), metavar="N", help="End after N frames.")


class Bench:
    def __init__(self, stack: ExitStack, flags: dict[str, Any]) -> None:
        self._stack = stack
        config = flags.pop("config", None)
        self.telegrams = Telegrams(Path(config) if config else None, flags.pop("sdt", ()))
        for note in self.telegrams.device.notes:
            warn(note)
        own, lasts = flags.pop("address"), flags.pop("lasts")
        self.address = own and values.address(own, "--address", multicast=False)
        self._lasts_s = math.inf if lasts is None else parse_duration_s(lasts, place="--for")
        self._topography = (
            read_number(flags.pop("etb_topo"), "--etb-topo"),
            read_number(flags.pop("op_topo"), "--op-topo"),
        )
        self._port: int | None = flags.pop("port")
        self._as_json: bool = flags.pop("as_json")
        self._stopped = False
        self._asked: list[Callable[[], None]] = []
        self.tally: Counter[str] = Counter()
        # The kinds of event that are not printed.
        self.quiet: tuple[type, ...] = ()
        self.device: Device

    def open(self, *peers: str, speaks_to: str | None = None, ports: tuple[int, int] | None = None) -> Device:
        """Without `--address` the device is on loopback, unless the user has named a peer outside."""
        outside = next((peer for peer in (speaks_to, *peers) if peer and values.is_outside(peer)), None)
        if outside and self.address and not values.is_outside(self.address):
            raise InputError(
                f"--address: {self.address} is on loopback, from where {outside} cannot be reached. "
                "Give this machine's address on that network."
            )
        usual = SPEAKER if speaks_to and speaks_to != SPEAKER else HEARER
        own = self.address or (address_towards(outside) if outside else usual)
        pd_port, md_port = (self._port, self._port) if self._port else ports or (PD_PORT, MD_PORT)
        device = Device(own, self._topography, pd_port=pd_port, md_port=md_port, warn=warn)
        self.device = self._stack.enter_context(closing(device))
        for number in (signal.SIGINT, signal.SIGTERM):
            self.on_signal(number, self.stop)
        return device

    def stop(self) -> None:
        self._stopped = True

    def on_signal(self, number: int, action: Callable[[], None]) -> None:
        """The action runs between two steps, and not in the middle of one."""

        def handle(*_: object) -> None:
            self._asked.append(action)
            self.device.wake()

        self._stack.callback(signal.signal, number, signal.signal(number, handle))

    def events(
        self,
        doing: str,
        done: Callable[[], bool] = lambda: False,
        each_step: Callable[[], None] = lambda: None,
    ) -> Iterator[PdEvent | MdEvent]:
        """Each is printed first. What the caller sends in answer to the last is still sent."""
        device = self.device
        click.echo(f"{device.address}: {doing}", err=True)
        end_s = device.now_s + self._lasts_s
        while not (self._stopped or done() or device.now_s >= end_s):
            each_step()
            for event in device.step(end_s):
                # A publisher's count is reached inside the step, and its last pull is still to be told.
                if done() and not isinstance(event, Pulled):
                    break
                if not isinstance(event, self.quiet):
                    self._print(wording.described(event, self.dataset, self.telegrams))
                yield event
            while self._asked:
                self._asked.pop(0)()
        device.pd.publishers.clear()
        while device.sending and not self._asked:
            device.step(device.now_s + 0.05)
        if dropped := device.pd.dropped + device.md.dropped:
            click.echo("dropped: " + ", ".join(f"{n} {reason}" for reason, n in dropped.items()), err=True)

    def run(self, doing: str, done: Callable[[], bool] = lambda: False) -> None:
        for _ in self.events(doing, done):
            pass

    def tell(self, event: str, **fields: Any) -> None:
        self._print({"event": event, **fields})

    def _print(self, fields: dict[str, Any]) -> None:
        self.tally[fields["event"]] += 1
        self.tally["unsafe"] += fields.get("sdt", {}).get("check", "good") not in ("good", "unchecked")
        click.echo(wording.printed(self.device.now_s, fields, self._as_json))

    def dataset(self, com_id: int) -> Dataset | None:
        if self.telegrams.telegram(com_id) or com_id not in _OWN_DATASETS:
            return self.telegrams.dataset(com_id)
        return _own_dataset(com_id)

    def data(
        self, com_id: int, most: int, data: str | None, text: str | None, settings: Iterable[str]
    ) -> bytes:
        if (data is not None) + (text is not None) + bool(settings) > 1:
            raise InputError("--data, --text and --set each give the whole of the data. Use one of them.")
        if data is not None:
            found = values.octets(data)
        elif text is not None:
            found = text.encode(errors="surrogateescape")
        elif dataset := self.dataset(com_id):
            found = encoded(dataset, values.assignments(dataset, settings))
        elif settings:
            raise InputError(
                f"--set: comId {com_id} has no dataset. Name a file with --config, or use --data."
            )
        else:
            found = b""
        if len(found) > most:
            raise InputError(f"comId {com_id}: the data has {len(found):,} bytes. Give {most:,} at most.")
        return found


@functools.cache
def _own_dataset(com_id: int) -> Dataset:
    return dataset_of(_OWN_DATASETS[com_id], com_id)


def encoded(dataset: Dataset, given: dict[str, Any]) -> bytes:
    try:
        return dataset.encode(given)
    except ValueError as error:
        raise InputError(f"--set: {error}.") from None


def warn(text: str) -> None:
    click.echo(f"railbed: warning: {text}", err=True)


def on_bench(command: Command) -> Command:
    """Adds the flags that every live command has, and hands the command a `Bench` in their place."""

    @functools.wraps(command)
    def wrapped(**flags: Any) -> Any:
        with ExitStack() as stack:
            bench = Bench(stack, flags)
            return command(bench, **flags)

    return options(
        click.option("--address", metavar="IP", help="This device's own. By default one on loopback."),
        click.option(
            "--port", type=click.IntRange(1, 65535), metavar="N", help="In place of 17224 or 17225."
        ),
        click.option("--etb-topo", default="0", metavar="N", help="The backbone's topography counter."),
        click.option("--op-topo", default="0", metavar="N", help="The operational train's."),
        click.option("--for", "lasts", metavar="DURATION", help="End after this long."),
        click.option("--json", "as_json", is_flag=True, help="Print one JSON object an event."),
    )(wrapped)
