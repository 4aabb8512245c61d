"""The cab of a high-speed train: the DMI of HSR annex B, and the driver's desk."""

from bisect import bisect_right
from ipaddress import IPv4Address
from typing import Any

from railbed.nodes.core.words import Words, same
from railbed.nodes.ctcs.codes import Code
from railbed.nodes.ctcs.onboard.menus import BACK, CONFIRM, KEYS
from railbed.nodes.messages.ctcs.dmi import Dmi, Screen
from railbed.nodes.messages.ctcs.train import AtoToAtp, AtpRelays
from railbed.web.console.looks import Tone
from railbed.web.console.seen import Seen
from railbed.web.console.systems import cbtc_cab
from railbed.web.console.systems.cbtc_cab import setter
from railbed.web.console.systems.ctcs_words import KEY_WORDS, NOTICES, TITLES, VOICES
from railbed.web.console.tables import Control

# The planning area reaches this far.
_AHEAD_M = 32_000.0
# At a steady speed the permitted speed is never further under the limit than this.
_UNDER_A_LIMIT_KMH = 8.0
_WITH_AUTHORITY = ("FS", "AM")


def dmi_of(seen: Seen, train: str) -> tuple[str, Dmi] | None:
    """The ATP of the cab that is in use, or else of the one at the head, and what it sends to its screen."""
    heard = seen.messages(AtpRelays, f"{train}.atp*", f"{train}.vehicle", within_s=2.0)
    screens = [(atp, relays.dmi) for atp, relays in sorted(heard.items())]
    lit = [screen for screen in screens if screen[1].screen != Screen.DARK]
    # A sleeping ATP at the far end must not pass for the one that has failed.
    awake = [screen for screen in screens if screen[1].mode.name != "SL"]
    return next(iter(lit or awake), None)


def tone_of(code: Code) -> Tone:
    return "bad" if code <= Code.HB else "warn" if code <= Code.LU else "good"


def cab(seen: Seen, train: str) -> dict[str, Any] | None:
    found, truth = dmi_of(seen, train), seen.truth(train)
    if not found or found[1].screen == Screen.DARK:
        return None
    dmi, heading = found[1], truth.heading if truth else 1
    planned = dmi.mode.name in _WITH_AUTHORITY
    plain = (
        "time_s speed_kmh permitted_kmh intervention_kmh target_kmh target_m level countdown_s train_number "
        "strategy voice_count must_acknowledge passing_next on_mark neutral_section bad_entry"
    )
    return {
        **{name: getattr(dmi, name) for name in plain.split()},
        **{
            name: getattr(dmi, name).name
            for name in ("mode", "code", "brake", "ato", "effort", "radio", "screen")
        },
        "title": TITLES.get(dmi.screen.name),
        "keys": [_key_words(dmi.screen, key) for key in range(1, 9)],
        "texts": [
            (
                line.time_s,
                NOTICES.get(line.notice.name) or same(line.words.decode(errors="replace")),
                line.notice.name,
            )
            for line in dmi.texts
        ],
        "voice": VOICES.get(dmi.voice.name),
        "tsrs": f"{dmi.tsrs} {IPv4Address(dmi.tsrs_address)}" if dmi.tsrs else None,
        "braking": planned and _is_braking(seen, train, dmi, heading),
        "chainage_m": dmi.front_m * heading if planned else None,
        "plan": _plan(seen, dmi, heading) if planned else None,
    }


def _key_words(screen: Screen, key: int) -> Words | None:
    meaning = KEYS.get(screen, {}).get(key)
    if meaning is None:
        return None
    if screen != Screen.MAIN and key in (CONFIRM, BACK):
        asks = screen.name.startswith("CONFIRM")
        return KEY_WORDS["confirm" if key == CONFIRM else "cancel" if asks else "back"]
    name = meaning if isinstance(meaning, str) else meaning.name
    return KEY_WORDS.get(name) or same(name)


def _is_braking(seen: Seen, train: str, dmi: Dmi, heading: int) -> bool:
    """Whether the permitted speed is on its way down to a target, and not that of a limit under the train."""
    stock, rows = seen.system.topology.train(train).stock, seen.track.speed_limits
    tail_m = dmi.front_m - stock.length_m
    starts_m = [from_m for from_m, _ in rows[1:]]
    first, last = sorted(bisect_right(starts_m, end_m * heading) for end_m in (tail_m, dmi.front_m))
    limits_kmh = [stock.max_speed_kmh, *(kmh for _, kmh in rows[first : last + 1])]
    limits_kmh += [
        r.limit_mps * 3.6 for r in dmi.restrictions if r.from_m <= dmi.front_m and tail_m <= r.to_m
    ]
    return dmi.target_kmh + 1 < dmi.permitted_kmh < min(limits_kmh) - _UNDER_A_LIMIT_KMH


def _plan(seen: Seen, dmi: Dmi, heading: int) -> dict[str, Any]:
    """Distances from the head. The fixed features are those of the track data, which the ATP holds too."""
    track, end_m = seen.track, min(max(dmi.end_of_authority_m - dmi.front_m, 0.0), _AHEAD_M)

    def ahead(from_m: float, to_m: float) -> tuple[float, float]:
        near_m, far_m = sorted((from_m * heading - dmi.front_m, to_m * heading - dmi.front_m))
        return max(near_m, 0.0), min(far_m, end_m)

    def steps(rows: tuple[tuple[float, float], ...]) -> list[tuple[float, float, float]]:
        starts_m = [-1e9, *(from_m for from_m, _ in rows[1:]), 1e9]
        spans = [(*ahead(starts_m[n], starts_m[n + 1]), value) for n, (_, value) in enumerate(rows)]
        return sorted(span for span in spans if span[0] < span[1])

    top_kmh = max(seen.system.topology.train(name).stock.max_speed_kmh for name in seen.system.trains)
    limits = steps(track.speed_limits)
    limits += [(*ahead(r.from_m * heading, r.to_m * heading), r.limit_mps * 3.6) for r in dmi.restrictions]
    limits = [span for span in limits if span[0] < span[1]]
    changes_m = sorted({edge_m for span in limits for edge_m in span[:2]} - {end_m})
    features = [("tunnel", *ahead(tunnel.from_m, tunnel.to_m)) for tunnel in track.tunnels]
    features += [("neutral_section", *ahead(*ends_m)) for ends_m in track.neutral_sections]
    features += {("station", *ahead(p.low_m, p.high_m)) for p in track.platforms}
    return {
        "end_m": end_m,
        "ends": dmi.end_of_authority_m - dmi.front_m <= _AHEAD_M,
        "speeds": [
            (at_m, min([top_kmh, *(kmh for from_m, to_m, kmh in limits if from_m <= at_m < to_m)]))
            for at_m in changes_m
        ],
        "gradients": [
            (from_m, to_m, permille * heading + 0) for from_m, to_m, permille in steps(track.gradients)
        ],
        "features": [feature for feature in features if feature[1] < feature[2]],
    }


def _start_lamp(seen: Seen, train: str) -> bool:
    found = dmi_of(seen, train)
    ato = found and seen.message(AtoToAtp, found[0].replace(".atp", ".ato"), found[0])
    return bool(ato and ato.start_lamp)


def _button(name: str, en: str, zh: str, key: str) -> Control:
    return Control(
        name, Words(en, zh), "button", lambda seen, train, _: seen.line.driver(train).press(name), key=key
    )


def _press(seen: Seen, train: str, key: str) -> None:
    driver: Any = seen.line.driver(train)
    driver.dmi(key)


CONTROLS = (
    cbtc_cab.MASTER,
    _button("start", "ATO start", "ATO 启动", "s")._replace(lit=_start_lamp),
    _button("release", "Door release", "门释放", "r"),
    _button("open_left", "Open left", "开左门", "q"),
    _button("open_right", "Open right", "开右门", "w"),
    _button("close_left", "Close left", "关左门", "z"),
    _button("close_right", "Close right", "关右门", "x"),
    cbtc_cab.EMERGENCY_BRAKE,
    Control("isolated", Words("Isolate the ATP", "ATP 隔离"), "switch", setter("isolated"),
            lambda seen, train: getattr(seen.reading(train), "mode", "") == "IS"),
    cbtc_cab.DIRECTION,
    cbtc_cab.KEY,
    Control("door_permit", Words("Door permission", "门允许开关"), "choice",
            lambda seen, train, by: seen.line.driver(train).set(door_permit=by.removeprefix("by_")),
            lambda seen, train: "by_atp", ("by_atp", "by_manual")),
    Control("dmi", Words("DMI", "DMI"), "screen", _press),
)  # fmt: skip
