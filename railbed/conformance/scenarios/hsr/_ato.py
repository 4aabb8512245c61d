"""Waiting for T1's ATO, by what it tells its ATP. Its own log is not read, as a user's device has none."""

from collections.abc import Callable
from typing import Any

import railbed


async def ato_says(
    line: "railbed.Line", test: Callable[[Any], object], within: float, unit: str = "ato"
) -> "railbed.Packet":
    packet = await line.capture.wait_packet(
        message="AtoToAtp",
        src=f"T1.{unit}",
        dropped=False,
        where=lambda p: test(p["AtoToAtp"]),
        within=within,
    )
    # As after `until`, the next wait is for events from now on.
    await line.sleep(0)
    return packet


def _has_session(said: Any) -> bool:
    return bool(said.tsrs_link.name == "CONNECTED")


def _is_calling(said: Any) -> bool:
    return bool(said.tsrs_link.name == "CONNECTING")


async def plan_valid(line: "railbed.Line", within: float) -> float:
    return (await ato_says(line, lambda said: said.plan_valid, within)).t


async def session_open(line: "railbed.Line", within: float) -> float:
    return (await ato_says(line, _has_session, within)).t


async def session_over(line: "railbed.Line", within: float) -> float:
    return (await ato_says(line, lambda said: not _has_session(said), within)).t


async def call_over(line: "railbed.Line", within: float, unit: str = "ato") -> float:
    """A call to a TSRS that is being made, or is about to be, has been given up."""
    end_s = line.now + within
    await ato_says(line, _is_calling, within, unit)
    return (
        await ato_says(line, lambda said: said.tsrs_link.name == "DISCONNECTED", end_s - line.now, unit)
    ).t


async def linkage_failed(line: "railbed.Line", within: float) -> float:
    before = line.capture.packets(message="AtoToAtp", src="T1.ato", since=line.now - 2)[-1]["AtoToAtp"]
    return (await ato_says(line, lambda said: said.linkage_failures != before.linkage_failures, within)).t
