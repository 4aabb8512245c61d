"""A TRDP device's configuration, as plain data. The defaults are those of TCNOpen's XML schema."""

from dataclasses import dataclass
from typing import Literal

from railbed.net.trdp.datasets import Dataset
from railbed.net.trdp.md import MD_PORT
from railbed.net.trdp.md_session import CONFIRM_TIMEOUT_S, REPLY_TIMEOUT_S, RETRIES
from railbed.net.trdp.pd import PD_PORT

Role = Literal["source", "sink", "source-sink"]


@dataclass(frozen=True, kw_only=True)
class SdtParameters:
    """The SID also needs the consist's id and its safe topography counter, which no configuration holds."""

    smi: int
    # That of the redundant source; 0 for none.
    smi2: int = 0
    version: int = 1
    tx_period_s: float = 0.1
    rx_period_s: float = 0.1
    n_rxsafe: int = 3
    n_guard: int = 100
    cm_thr: int = 43
    lmi_max: int = 40


@dataclass(frozen=True)
class Party:
    """A source, with its redundant partner if it has one, or a destination."""

    uris: tuple[str, ...]
    sdt: SdtParameters | None = None


@dataclass(frozen=True, kw_only=True)
class Cyclic:
    cycle_s: float
    timeout_s: float = 0.1
    keep: bool = False
    redundancy_group: int = 0


@dataclass(frozen=True, kw_only=True)
class Called:
    tcp: bool = False
    reply_timeout_s: float = REPLY_TIMEOUT_S
    confirm_timeout_s: float = CONFIRM_TIMEOUT_S
    retries: int = RETRIES


@dataclass(frozen=True, kw_only=True)
class Telegram:
    com_id: int
    name: str = ""
    role: Role
    dataset: Dataset | None = None
    # As process data, as message data, or both.
    pd: Cyclic | None = None
    md: Called | None = None
    sources: tuple[Party, ...] = ()
    destinations: tuple[Party, ...] = ()
    priority: int = 5
    ttl: int = 64


@dataclass(frozen=True, kw_only=True)
class BusInterface:
    name: str
    address: str | None = None
    pd_port: int = PD_PORT
    md_udp_port: int = MD_PORT
    md_tcp_port: int = MD_PORT
    telegrams: tuple[Telegram, ...] = ()


@dataclass(frozen=True, kw_only=True)
class DeviceConfig:
    host_name: str
    interfaces: tuple[BusInterface, ...] = ()
    datasets: tuple[Dataset, ...] = ()
    # What the reader passed over, or had to assume.
    notes: tuple[str, ...] = ()

    @property
    def telegrams(self) -> list[Telegram]:
        return [telegram for interface in self.interfaces for telegram in interface.telegrams]
