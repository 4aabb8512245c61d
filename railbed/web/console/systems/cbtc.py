"""The console of a CBTC line: what its ATS is told, and what its dispatcher can do."""

from collections.abc import Callable

from railbed.nodes.core.events.declaration import Event
from railbed.nodes.core.words import Words
from railbed.nodes.messages import wayside
from railbed.nodes.messages.vobc_ats import AtsCommand
from railbed.nodes.messages.wayside import InterlockingStatus, Restrictions, RouteRequests, RouteState
from railbed.nodes.messages.wires import (
    ASPECT_MASK,
    DOORS_BYPASSED,
    DOORS_LOCKED,
    STOP_BUTTON_NORMAL,
    Guidance,
)
from railbed.nodes.track.chainage import ALIGNMENT_M, own_m
from railbed.nodes.track.data import DOWN, UP, Aspect, Lie, Platform
from railbed.nodes.track.graph import Track
from railbed.nodes.wayside.restrictions import SECOND_STEP_S
from railbed.topologies.plans.places import find_platforms
from railbed.web.console.looks import Driving, Look, Reading, Restriction, Signalling, look
from railbed.web.console.seen import Seen
from railbed.web.console.systems import cbtc_cab, cbtc_words, common
from railbed.web.console.systems.cbtc_cab import brake_cause, display_of
from railbed.web.console.tables import Panel, PlatformName, Question, State

CENTRE = "*ats"
# A guidance message cannot hold infinity, and gives this or more for no end.
_FAR_M = 1e8
_DRIVING: dict[str, Driving] = {"AM": "automatic", "CM": "supervised"}


def fresh_s(seen: Seen) -> float:
    """As long as the ATS itself believes a message."""
    timing = seen.system.topology.timing
    return max(timing.radio_timeout_s, 4 * timing.ats_cycle_s)


def _statuses(seen: Seen) -> dict[int, InterlockingStatus]:
    """By area."""
    heard = seen.messages(InterlockingStatus, "*[0-9]", CENTRE, within_s=fresh_s(seen))
    return {
        int(name.lstrip("abcdefghijklmnopqrstuvwxyz")): status
        for name, status in heard.items()
        if "." not in name and status.fits(seen.track)
    }


def _indications(seen: Seen) -> Signalling:
    track, statuses, shown = seen.track, _statuses(seen), Signalling()
    for section in track.sections:
        if status := statuses.get(section.area):
            shown.sections[section.id] = _section(byte := status.sections[section.id - 1])
            shown.blocked += [section.id] * bool(byte & wayside.BLOCKED)
    for points in track.points:
        if status := statuses.get(track.sections[points.section - 1].area):
            shown.points[points.id] = Lie(status.points[points.id - 1]).name.lower()
    for signal in track.signals:
        if status := statuses.get(signal.area):
            shown.signals[signal.id] = Aspect(status.signals[signal.id - 1] & ASPECT_MASK).name.lower()
    for route in track.routes:
        if status := statuses.get(track.signals[route.signal - 1].area):
            shown.routes[route.id] = RouteState(status.routes[route.id - 1]).name.lower()
    for platform in track.platforms:
        if (bits := _platform_bits(seen, platform, statuses)) is not None:
            doors = "bypassed" if bits & DOORS_BYPASSED else "closed" if bits & DOORS_LOCKED else "open"
            shown.platforms[platform.id] = doors
    return shown


def _signalling(seen: Seen) -> Signalling:
    shown = _indications(seen)
    books = seen.messages(Restrictions, "*[0-9]", CENTRE, within_s=fresh_s(seen))
    shown.restrictions = sorted(
        {
            Restriction(one.number, one.low_m, one.high_m, one.direction, one.limit_kmh)
            for book in books.values()
            for one in book.restrictions
        },
        key=lambda one: one.number,
    )
    return shown


def _section(byte: int) -> str:
    if byte & wayside.OCCUPIED:
        return "failed" if byte & wayside.VACANT else "occupied"
    return (
        "locked_up"
        if byte & wayside.LOCKED[UP]
        else "locked_down"
        if byte & wayside.LOCKED[DOWN]
        else "clear"
    )


def _platform_bits(seen: Seen, platform: Platform, statuses: dict[int, InterlockingStatus]) -> int | None:
    section = seen.track.sections[seen.track.segments[platform.segment - 1].section - 1]
    return statuses[section.area].platforms[platform.id - 1] if section.area in statuses else None


def _reading(seen: Seen, train: str) -> Reading | None:
    if (display := display_of(seen, train)) is None:
        return None
    mode, authority_m = display.mode.name, None
    driving = _DRIVING.get(mode, "restricted")
    # The display has the authority as a distance that is up to a second old. The ATO is given the place.
    guidance = seen.message(Guidance, f"{train}.atp", f"{train}.ato")
    if mode in _DRIVING and display.authority_m and guidance and abs(guidance.end_of_authority_m) < _FAR_M:
        authority_m = guidance.end_of_authority_m * guidance.direction
        if not Track.of(seen.track).one_axis and (truth := seen.truth(train)):
            # The ATP's offsets are on a path of its own, so only their difference means anything here.
            head_m = truth.high_m if truth.heading > 0 else truth.low_m
            authority_m = head_m + (guidance.end_of_authority_m - guidance.front_m) * truth.heading
    return Reading(
        mode, display.level.name, authority_m, f"{display.trip:03}" if display.trip else "", driving
    )


def _platform(seen: Seen, name: PlatformName) -> Platform:
    return find_platforms(seen.track, *name, "console")[0]


def held_by(centre: str) -> State:
    def held_tracks(seen: Seen) -> set[tuple[int, int]]:
        areas = range(1, 1 + max(section.area for section in seen.track.sections))
        requests = (seen.message(RouteRequests, centre, f"*[a-z]{n}", within_s=fresh_s(seen)) for n in areas)
        numbers = {signal.number for request in requests if request for signal in request.held_signals}
        return {(signal.segment, signal.direction) for signal in seen.track.signals if signal.id in numbers}

    def read(seen: Seen, name: PlatformName) -> Look | None:
        platform, held = _platform(seen, name), seen.once("held", lambda: held_tracks(seen))
        return look("Hold", "扣车", "warn") if (platform.segment, platform.direction) in held else None

    return State("platform", Words("Regulation", "运行调整"), read, tag=True)


def _skipped(seen: Seen, name: PlatformName) -> Look | None:
    def skipped() -> set[int]:
        orders = (
            seen.message(AtsCommand, CENTRE, f"{t}.atp", within_s=fresh_s(seen)) for t in seen.system.trains
        )
        return {order.skipped_platform for order in orders if order}

    return look("Skip", "跳停", "warn") if _platform(seen, name).id in seen.once("skipped", skipped) else None


def _stop_button(seen: Seen, name: PlatformName) -> Look | None:
    bits = _platform_bits(seen, _platform(seen, name), seen.once("statuses", lambda: _statuses(seen)))
    return None if bits is None or bits & STOP_BUTTON_NORMAL else look("Stop button", "紧急停车", "bad")


def _on_display(flag: Callable[..., object], shown: Look) -> Callable[[Seen, str], Look | None]:
    return lambda seen, train: shown if (display := display_of(seen, train)) and flag(display) else None


def _brake_cause(seen: Seen, train: str) -> Look | None:
    display = display_of(seen, train)
    return Look(cause, "bad") if display and (cause := brake_cause(seen, display)) else None


STATES = (
    State("train", Words("Brake cause", "制动原因"), _brake_cause),
    State(
        "train",
        Words("Radio", "车地通信"),
        _on_display(lambda d: not d.radio_up and d.mode.name != "EUM", look("No radio", "通信中断", "bad")),
        tag=True,
    ),
    State(
        "train",
        Words("Position", "定位"),
        _on_display(lambda d: not d.located, look("Not located", "未定位", "warn")),
        tag=True,
    ),
    State(
        "train",
        Words("Regulation", "运行调整"),
        _on_display(lambda d: d.hold, look("Hold", "扣车", "warn")),
        tag=True,
    ),
    State(
        "train",
        Words("Regulation", "运行调整"),
        _on_display(lambda d: d.skip, look("Skip", "跳停", "warn")),
        tag=True,
    ),
    held_by(CENTRE),
    State("platform", Words("Regulation", "运行调整"), _skipped, tag=True),
    State("platform", Words("Emergency stop", "紧急停车按钮"), _stop_button, tag=True),
)


def _restriction(*states: str) -> Callable[[Event], object]:
    def key(event: Event) -> object:
        if event["event"] == "restriction" and event.get("state") in states:
            return event.get("zone", event["node"]), event.get("number")
        return None

    return key


def _second_step(seen: Seen, event: Event) -> Words:
    """It repeats what the zone controller answered, which is what the dispatcher is to check."""
    answer = seen.message(wayside.RestrictionAnswer, event["zone"], CENTRE, within_s=float("inf"))
    if not answer or answer.restriction.number != event["number"]:
        return Words(f"Restriction {event['number']}?", f"{event['number']} 号临时限速？")
    one = answer.restriction
    track = seen.term({UP: "up", DOWN: "down", None: "both"}[one.direction])
    figures = f"{one.limit_kmh} km/h, {own_m(one.low_m):,.0f} – {own_m(one.high_m):,.0f} m"
    if alignment := round(one.low_m / ALIGNMENT_M):
        figures += f", {seen.track.alignment(alignment).name}"
    return Words(
        f"{'Lift' if answer.cancel else 'Set'} restriction {one.number}: {figures}, {track.en}? "
        f"The zone controller waits {SECOND_STEP_S:g} s.",
        f"{'取消' if answer.cancel else '设置'} {one.number} 号临时限速：{figures}，{track.zh}？"
        f"请在 {SECOND_STEP_S:g} 秒内二次确认。",
    )


QUESTIONS = (
    Question(
        "second_step",
        _restriction("awaiting_confirmation"),
        _restriction("active", "cancelled", "refused", "abandoned"),
        _second_step,
        lambda seen, event: seen.line.dispatcher.confirm(),
        lambda seen, event: seen.line.dispatcher.abandon(event["number"]),
    ),
    Question(
        "power_up",
        lambda event: event.get("zone") if event["event"] == "restrictions_unconfirmed" else None,
        lambda event: event["node"] if event["event"] == "restrictions_confirmed" else None,
        lambda seen, event: Words(
            f"{event['zone']} has started with {event['count']} speed restrictions. Confirm them?",
            f"{event['zone']} 上电，存有 {event['count']} 条临时限速。是否确认？",
        ),
        lambda seen, event: seen.line.dispatcher.confirm(),
    ),
)


PANEL = Panel(
    centre="ats",
    signalling=_signalling,
    reading=_reading,
    display="mmi",
    cab=cbtc_cab.cab,
    questions=QUESTIONS,
    states=STATES,
    lamps=cbtc_cab.LAMPS,
    controls=cbtc_cab.CONTROLS,
    terms=common.TERMS | cbtc_words.TERMS,
)
