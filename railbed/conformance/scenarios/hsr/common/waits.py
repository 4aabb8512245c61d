"""Watching a high-speed line while it runs, on the wire and on the plant. A wait returns when it ended."""

from collections.abc import Callable
from typing import Any

import railbed
from railbed.conformance.outside import NotSeen
from railbed.conformance.scenarios.common.series import last
from railbed.conformance.scenarios.common.waits import poll

Test = Callable[[Any], object]

# Every state that a scenario looks at is repeated within this time.
_REPEATED_S = 4.0


def latest(line: "railbed.Line", message: str, src: str, dst: str | None = None) -> Any:
    since_s = max(0.0, line.now - _REPEATED_S)
    packets = line.capture.stream(message=message, src=src, dst=dst, dropped=False, since=since_s)
    return last(packets, f"{message} from {src} in the {_REPEATED_S:g} s before")[message]


def dmi_now(line: "railbed.Line", unit: str = "T1.atp") -> Any:
    return latest(line, "AtpRelays", unit).dmi


async def sees(
    line: "railbed.Line", what: str, message: str, src: str, test: Test = bool, *, within: float
) -> float:
    """`what` completes "never saw"."""
    try:
        packet = await line.capture.wait_packet(
            message=message, src=src, dropped=False, where=lambda p: test(p[message]), within=within
        )
    except railbed.EventTimeout:
        raise NotSeen(f"never saw {what} in {within:.0f} s") from None
    # As after `until`, the next wait is for events from now on.
    await line.sleep(0)
    return packet.t


async def truly(
    line: "railbed.Line", what: str, test: Test, within: float, train: str = "T1", step_s: float = 0.5
) -> float:
    """`test` is given where the train really is, and how fast."""
    return await poll(line, f"{train} to {what}", lambda: test(line.train(train)), within, step_s)


async def passes(line: "railbed.Line", chainage_m: float, within: float) -> float:
    """For T1 running up."""
    return await truly(line, f"pass {chainage_m:.0f} m", lambda train: train.head_m >= chainage_m, within)


async def reaches(line: "railbed.Line", kmh: float, within: float) -> float:
    return await truly(line, f"reach {kmh:g} km/h", lambda train: 3.6 * train.speed_mps >= kmh, within)


async def stands(line: "railbed.Line", within: float, train: str = "T1") -> float:
    return await truly(line, "come to a stand", lambda state: not state.speed_mps, within, train)


async def brake_to_a_stand(line: "railbed.Line", within: float) -> float:
    line.driver("T1").set(master=-1)
    return await stands(line, within)


async def dmi_shows(
    line: "railbed.Line", what: str, test: Test, within: float, unit: str = "T1.atp"
) -> float:
    return await sees(
        line, f"{what} on the DMI of {unit}", "AtpRelays", unit, lambda one: test(one.dmi), within=within
    )


async def in_mode(line: "railbed.Line", mode: str, within: float, unit: str = "T1.atp") -> float:
    return await dmi_shows(line, f"the mode {mode}", lambda dmi: dmi.mode.name == mode, within, unit)


async def at_level(line: "railbed.Line", level: int, within: float, unit: str = "T1.atp") -> float:
    return await dmi_shows(line, f"CTCS-{level}", lambda dmi: dmi.level == level, within, unit)


async def gets_code(line: "railbed.Line", code: str, within: float) -> float:
    return await dmi_shows(line, f"the code {code}", lambda dmi: dmi.code.name == code, within)


def has_text(notice: str) -> Test:
    """Whether a DMI's last line is this one."""
    return lambda dmi: dmi.texts and dmi.texts[-1].notice.name == notice


async def service_brake(line: "railbed.Line", within: float, *, on: bool = True) -> float:
    what = f"the ATP {'apply' if on else 'release'} the service brake"
    return await sees(
        line, what, "AtpRelays", "T1.atp", lambda one: one.no_service_brake != on, within=within
    )


async def ato_says(line: "railbed.Line", what: str, test: Test, within: float, unit: str = "T1.ato") -> float:
    return await sees(line, f"{unit} tell its ATP {what}", "AtoToAtp", unit, test, within=within)


def _link_is(state: str) -> Test:
    return lambda said: said.tsrs_link.name == state


async def plan_valid(line: "railbed.Line", within: float) -> float:
    return await ato_says(line, "that its plan is valid", lambda said: said.plan_valid, within)


async def in_am_with_plan(line: "railbed.Line") -> None:
    await in_mode(line, "AM", 60)
    await plan_valid(line, 45)


async def session_open(line: "railbed.Line", within: float) -> float:
    return await ato_says(line, "that it is connected to a TSRS", _link_is("CONNECTED"), within)


async def session_over(line: "railbed.Line", within: float) -> float:
    connected = _link_is("CONNECTED")
    return await ato_says(line, "that it has lost its TSRS", lambda said: not connected(said), within)


async def call_over(line: "railbed.Line", within: float, unit: str = "T1.ato") -> float:
    """A call to a TSRS that is being made, or is about to be, has been given up."""
    end_s = line.now + within
    await ato_says(line, "that it calls a TSRS", _link_is("CONNECTING"), within, unit)
    return await ato_says(
        line, "that it has given its call up", _link_is("DISCONNECTED"), end_s - line.now, unit
    )


async def linkage_failed(line: "railbed.Line", within: float) -> float:
    before = latest(line, "AtoToAtp", "T1.ato").linkage_failures
    return await ato_says(
        line, "that the door linkage has failed", lambda said: said.linkage_failures != before, within
    )


async def deregistered(line: "railbed.Line", within: float) -> float:
    what = "the TSRS tell the CTC that it has no train"
    return await sees(line, what, "RegisteredTrains", "tsrs1", lambda one: not one.trains, within=within)


async def keys(line: "railbed.Line", *pressed: str) -> float:
    """Press keys on T1's DMI, and give it the time to show the result."""
    line.driver("T1").dmi(*pressed)
    await line.sleep(0.8)
    return line.now


async def call_in_ps(line: "railbed.Line", tsrs: str = "1 192.0.2.1") -> None:
    """Once the ATP has been started, the driver enters a TSRS's number and address."""
    await in_mode(line, "PS", 10)
    await line.sleep(2)
    await keys(line, "F5", "F3", tsrs)


async def press(line: "railbed.Line", *buttons: str, then_s: float) -> float:
    for button in buttons:
        line.driver("T1").press(button)
    await line.sleep(then_s)
    return line.now
