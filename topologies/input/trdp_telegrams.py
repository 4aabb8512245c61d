"""What the user has said of each comId, in a device configuration and in `--sdt`: its dataset and
SDT channel.
"""

import re
from collections.abc import Iterable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from railbed.net.trdp.config import DeviceConfig, Party, SdtParameters, Telegram
from railbed.net.trdp.datasets import Dataset
from railbed.net.trdp.sdt import SafeChannel, source_id
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.trdp_xml import read_device
from railbed.topologies.input.units import parse_duration_s

_KEYS = ("smi", "smi2", "consist", "uuid", "topo", "sid", "version", "tx", "rx", "rxsafe")
_RENAMED = {"tx": "tx_period_s", "rx": "rx_period_s", "rxsafe": "n_rxsafe"}


def read_number(text: str, place: str, low: int = 0, high: int = 2**32 - 1) -> int:
    if re.fullmatch(r"[0-9]{1,20}|0[xX][0-9a-fA-F]{1,16}", word := text.strip()):
        number = int(word, 16 if word[1:2] in ("x", "X") else 10)
        if low <= number <= high:
            return number
    raise InputError(
        f"{place}: {shown(text)} is no whole number from {low} to {high}. Write it in decimal, or behind 0x."
    )


class Telegrams:
    def __init__(self, config: Path | None = None, sdt: Iterable[str] = ()) -> None:
        self.device = read_device(config) if config else DeviceConfig(host_name="")
        self._telegrams: dict[int, Telegram] = {}
        for telegram in self.device.telegrams:
            self._telegrams.setdefault(telegram.com_id, telegram)
        # By comId, and under None what holds for all.
        self._given: dict[int | None, dict[str, Any]] = {}
        for spec in sdt:
            com_id, figures = _read_sdt(spec)
            self._given.setdefault(com_id, {}).update(figures)
        self._channels: dict[int | None, SafeChannel | None] = {}
        for com_id in self._given:
            configured = any(party.sdt for each in self.device.telegrams for party in _parties(each))
            if not (self.channel(com_id) or (com_id is None and (configured or len(self._given) > 1))):
                raise InputError("--sdt: the channel has no identity. Give its smi, as in --sdt smi=1234.")

    def telegram(self, com_id: int) -> Telegram | None:
        return self._telegrams.get(com_id)

    def dataset(self, com_id: int) -> Dataset | None:
        return telegram.dataset if (telegram := self.telegram(com_id)) else None

    def channel(self, com_id: int | None) -> SafeChannel | None:
        """For whoever only watches: a frame may be any of the configured sources'."""
        if com_id not in self._given and com_id not in self._telegrams:
            com_id = None
        if com_id not in self._channels:
            telegram = None if com_id is None else self.telegram(com_id)
            parties = _parties(telegram) if telegram else ()
            listed: list[SdtParameters | None] = [party.sdt for party in parties if party.sdt]
            cycle_s = telegram.pd.cycle_s if telegram and telegram.pd else 0.0
            found = [each for sdt in listed or [None] if (each := self.channel_of(com_id, sdt, cycle_s))]
            sids = tuple(dict.fromkeys(sid for each in found for sid in each.sids))
            self._channels[com_id] = replace(found[0], sids=sids) if found else None
        return self._channels[com_id]

    def channel_of(
        self, com_id: int | None, sdt: SdtParameters | None, period_s: float = 0.0
    ) -> SafeChannel | None:
        """`--sdt` wins over the configuration. `period_s` is for both ends, where neither says."""
        figures: dict[str, Any] = asdict(sdt) if sdt else {"tx_period_s": period_s or SafeChannel.tx_period_s}
        figures |= self._given.get(None, {}) | self._given.get(com_id, {})
        figures.setdefault("rx_period_s", figures["tx_period_s"])
        smi, smi2, sid = (figures.pop(key, None) for key in ("smi", "smi2", "sid"))
        consist, topo, whole = (
            figures.pop("consist", bytes(16)),
            figures.pop("topo", 0),
            figures.pop("uuid", 0),
        )
        if sid is not None:
            return SafeChannel((sid,), **figures)
        if smi is None:
            return None
        smis = (smi, smi2) if smi2 else (smi,)
        return SafeChannel(tuple(source_id(each, consist, topo, whole=whole) for each in smis), **figures)


def _parties(telegram: Telegram) -> tuple[Party, ...]:
    if telegram.role == "sink":
        return (*telegram.sources, *telegram.destinations)
    return (*telegram.destinations, *telegram.sources)


def _read_sdt(spec: str) -> tuple[int | None, dict[str, Any]]:
    place = f"--sdt {shown(spec)}"
    head, colon, rest = spec.partition(":")
    com_id = read_number(head, place) if colon else None
    figures: dict[str, Any] = {}
    for part in re.split(r"\s*,\s*", (rest if colon else head).strip()):
        key, equals, text = part.partition("=")
        if not equals:
            raise InputError(f"{place}: write [COMID:]KEY=VALUE,..., such as 1400:smi=1234,topo=7.")
        if key not in _KEYS:
            raise unknown(place, "key", key, _KEYS)
        if key in ("consist", "uuid"):
            if not re.fullmatch(r"[0-9a-fA-F]{32}", digits := text.replace("-", "")):
                raise InputError(f"{place}: {key} is a UUID. Write its 32 hexadecimal digits.")
            figures |= {"consist": bytes.fromhex(digits), "uuid": key == "uuid"}
        elif key in ("tx", "rx"):
            figures[_RENAMED[key]] = period_s = parse_duration_s(text, place=place)
            if not 0.001 <= period_s <= 65.535:
                raise InputError(f"{place}: {key} is a period. Write one from 1ms to 65s.")
        elif key in ("version", "rxsafe"):
            figures[_RENAMED.get(key, key)] = read_number(text, place, 1, 255)
        else:
            figures[key] = read_number(text, place)
    return com_id, figures
