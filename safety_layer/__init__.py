"""RSSP-II: bytes and time in; bytes, events and a deadline out."""

from .connection import Connection
from .events import Established, Event, Rejected, Released, ResetTransport
from .sai import MAX_USER_BYTES
from .settings import Settings

__all__ = [
    "MAX_USER_BYTES",
    "Connection",
    "Established",
    "Event",
    "Rejected",
    "Released",
    "ResetTransport",
    "Settings",
]
