"""The seven threats of GB/T 24339, on every kind of safety link of each system, in both directions."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import railbed
from railbed.conformance.bench import Bench, Clause
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.safety_links import Traffic, Way, in_use, ways
from railbed.conformance.scenarios.fao.common.lines import SHORT_TRAIN, placed

# A broken session over TCP may take the whole set-up timeout to come back.
_RECOVERY_S = 60.0
_LOOK_EVERY_S = 2.0
# This byte is in the sender's period, in the application's header, so that only the MAC can tell.
_CORRUPT = "corrupt {} byte=45"
# Under a system's clause, those that ask the same of one link, with its ends.
_ONE_LINK = {
    "ATP 6.1.4": {"ATP 8.4.2": ("T1.atp", "zc1"), "ATP 8.5.2": ("ci1", "zc1"), "ATP 8.6.2": ("T1.atp", "ci1")}
}


class _Threat(NamedTuple):
    what: str
    # For one way: the faults, with {} for its target, and how long they take.
    faults: Callable[[Way], tuple[Sequence[str], float]]


def _for_some_packets(*specs: str) -> Callable[[Way], tuple[Sequence[str], float]]:
    def faults(way: Way) -> tuple[Sequence[str], float]:
        for_s = 2.2 * way.period_s + 0.5
        return [f"{spec} for={for_s:g}s" for spec in specs], for_s

    return faults


def _inserted(source: str) -> Callable[[Way], tuple[Sequence[str], float]]:
    def faults(way: Way) -> tuple[Sequence[str], float]:
        taken = source if way.has_others or source != "foreign" else "noise"
        # The genuine packets are spoilt, as an inserted one may bear the very count that is due. Noise
        # can end a TCP connection before one of them has come.
        return _for_some_packets(f"{_CORRUPT} must_hit=false", f"insert {{}} source={taken}")(way)

    return faults


def _replayed(way: Way) -> tuple[Sequence[str], float]:
    """The new packets are deleted meanwhile, so that the next echo shows whether an old one was taken."""
    half_s = 2.2 * way.period_s
    return [
        f"replay {{}} by={half_s:g}s for={half_s:g}s",
        f"drop {{}} after={half_s:g}s for={half_s:g}s",
    ], 2 * half_s


def _reordered(way: Way) -> tuple[Sequence[str], float]:
    for_s = 4 * way.period_s + 0.5
    return [f"reorder {{}} by={3 * way.period_s:g}s for={for_s:g}s"], for_s


def _delayed(way: Way) -> tuple[Sequence[str], float]:
    """The delay rises so slowly that no gap gives it away, and only a packet's age can."""
    by_s = way.max_age_s + 2 * way.period_s
    # What it still holds at its end is let go, so it lasts until a packet has waited in full.
    for_s = 2.5 * by_s + way.period_s
    return [f"delay {{}} by={by_s:g}s ramp={1.5 * by_s:g}s for={for_s:g}s"], for_s


_THREATS = (
    _Threat("repeated", _replayed),
    _Threat("overtaken", _reordered),
    _Threat("inserted", _inserted("foreign")),
    _Threat("reflected", _inserted("reflected")),
    _Threat("corrupted", _for_some_packets(_CORRUPT)),
    _Threat("forged", _for_some_packets("masquerade {} forgery=instead")),
    _Threat("too old", _delayed),
)


async def _recovered(line: "railbed.Line", wanted: Sequence[Way]) -> list[Way]:
    """Waits until all are in use, and gives those that are."""
    until_s = line.now + _RECOVERY_S
    while len(used := in_use(line, wanted)) < len(wanted) and line.now < until_s:
        await line.sleep(_LOOK_EVERY_S)
    return used


async def _one_of_each_kind(line: "railbed.Line", clause: Clause, direction: str) -> list[Way]:
    every, until_s = list(ways(line, direction)), line.now + _RECOVERY_S
    kinds, chosen = {way.kind for way in every}, dict[str, Way]()
    while len(chosen) < len(kinds) and line.now < until_s:
        await line.sleep(_LOOK_EVERY_S)
        chosen = {way.kind: way for way in reversed(in_use(line, every))}
    clause.equal("kinds of safety link that never came into use", sorted(kinds - chosen.keys()), [])
    return list(reversed(chosen.values()))


async def _threaten(line: "railbed.Line", clause: Clause, direction: str) -> None:
    chosen = await _one_of_each_kind(line, clause, direction)
    traffic = Traffic(line, chosen)
    for threat in _THREATS:
        since_s, lasts_s = line.now, 0.0
        for target, way in {way.target: way for way in chosen}.items():
            specs, for_s = threat.faults(way)
            lasts_s = max(lasts_s, for_s + 2 * way.period_s)
            for spec in specs:
                line.fault(spec.format(target))
        await line.sleep(lasts_s)
        for way in chosen:
            echoes = traffic.echoes(way, since_s)
            clause.at_least(f"{threat.what} packets that came {way}", echoes.hostile, 1)
            clause.at_most(
                f"answers that show one of the {threat.what} packets {way} in use", echoes.wrong, 0
            )
        await _recovered(line, chosen)
    await _delete_all(line, clause, chosen, traffic)


async def _delete_all(line: "railbed.Line", clause: Clause, chosen: Sequence[Way], traffic: Traffic) -> None:
    since_s, lasts_s = line.now, {way: way.timeout_s + 3 * way.period_s for way in chosen}
    for target, way in {way.target: way for way in chosen}.items():
        line.fault(f"drop {target}", duration=lasts_s[way])
    await line.sleep(max(lasts_s.values(), default=0.0))
    for way in chosen:
        clause.at_most(
            f"with every packet {way} deleted, the session is kept for",
            traffic.echoes(way, since_s, since_s + lasts_s[way]).answered_on_s,
            way.timeout_s + way.period_s,
            "s",
        )
    used = await _recovered(line, chosen)
    clause.equal(
        "links that do not come back afterwards", [str(way) for way in chosen if way not in used], []
    )


def _on_every_link(
    name: str, system: str, claim: str, stations: Sequence[float], trains: int, settings: Mapping[str, object]
) -> None:
    for direction, end in (("up", "opens"), ("down", "answers")):

        async def body(bench: Bench, direction: str = direction) -> None:
            with bench.clause(claim) as clause:
                async with bench.launch(stations, trains=trains, settings=settings) as line:
                    await _threaten(line, clause, direction)
            for one_link, ends in _ONE_LINK.get(claim, {}).items():
                with bench.clause(one_link) as part:
                    part.checks += [one for one in clause.checks if all(end in one.what for end in ends)]

        body.__name__ = f"{name}_threats_{direction}"
        body.__doc__ = (
            f"On each kind of safety link of a {system} line, the packets of the end that {end} the session "
            "are repeated, reordered, mixed with foreign ones, corrupted, forged, delayed and deleted."
        )
        scenario(claim, *_ONE_LINK.get(claim, ()))(body)


# The trains stand, so that no session ends for a reason of its own.
_STANDING = {"fleet.dwell": 3600}

_on_every_link("cbtc", "CBTC", "ATP 6.1.4", (0, 700, 1400), 1, {**_STANDING, "signalling.zones": 2})
_on_every_link(
    "fao",
    "driverless",
    "FAO 5.5.3",
    (0, 400),
    1,
    {**_STANDING, **SHORT_TRAIN, "system": "fao", "centre.standby": True},
)
_on_every_link(
    "maglev",
    "maglev",
    "MAG 8.7.2",
    (0, 500, 1000),
    2,
    {
        **_STANDING,
        **placed(460, 200),
        "system": "maglev",
        "signalling.zones": 2,
        "maglev.pairs": [{"leader": "T1", "follower": "T2", "form_at": "S2"}],
    },
)
_on_every_link(
    "hsr",
    "high-speed",
    "HSR 5.13",
    (1000, 2300, 3600),
    1,
    {
        **_STANDING,
        "system": "ctcs-ato",
        "ctcs.level": 3,
        "ctcs.vehicle_networks": 1,
        "timing.trdp_cycle": 0.192,
    },
)
