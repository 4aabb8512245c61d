"""Track that the built-in lines do not have, compiled from plans."""

from functools import cache

from railbed.topologies.plans.completion.needs import Needs
from railbed.topologies.plans.completion.steps import complete
from railbed.topologies.plans.format import records as rows

_NEEDS = Needs(
    lengths_m=(118.0,), rear_berth_m=0.0, top_speed_kmh=80, protection_m=65, section_m=400,
    balise_spacing_m=200, zones=1,
)  # fmt: skip


def _compiled(plan):
    return complete(plan, _NEEDS, steps=()).checked().track


def _signals(direction, **places):
    return tuple(
        rows.SignalRow(name=name, track=track, at_m=at_m, direction=direction, overlap_m=overlap_m)
        for name, (track, at_m, overlap_m) in places.items()
    )


def _cuts(track, *places_m):
    return tuple(rows.DetectorRow(track=track, at_m=at_m) for at_m in places_m)


def _sections(zone=1, **middles):
    return tuple(
        rows.SectionRow(name=name, track=track, at_m=at_m, zone=zone)
        for name, (track, at_m) in middles.items()
    )


@cache
def single_line(zones=1):
    """Two zones meet between L2 and L3, where there is no signal. A and B have overlaps.

    -W1--A>--PW--<H--L1--<N--M>--L2----L3--<O--P>--L4--G>--PE--<C--E1-
    -W2--B>--/                                               \\--<D--E2-
    """
    return _compiled(
        rows.Plan(
            tracks=(
                rows.TrackRow(name="main", from_m=0, to_m=3000),
                rows.TrackRow(name="west", from_m=0, to_m=400),
                rows.TrackRow(name="east", from_m=2600, to_m=3000),
            ),
            points=(
                rows.PointsRow(name="W", toe="main", normal="main", reverse="west", at_m=400, facing="down"),
                rows.PointsRow(name="E", toe="main", normal="main", reverse="east", at_m=2600, facing="up"),
            ),
            detectors=(
                *_cuts("main", 350, 450, 1200, 1500, 1800, 2550, 2650),
                *_cuts("west", 350),
                *_cuts("east", 2650),
            ),
            sections=(
                *_sections(
                    W1=("main", 9), W2=("west", 9), PW=("main", 420), L1=("main", 900), L2=("main", 1300)
                ),
                *_sections(zones, L3=("main", 1600), L4=("main", 2000), PE=("main", 2570)),
                *_sections(zones, E1=("main", 2900), E2=("east", 2900)),
            ),
            signals=(
                *_signals("up", A=("main", 350, 120), B=("west", 350, 120), M=("main", 1200, 0)),
                *_signals("up", P=("main", 1800, 0), G=("main", 2550, 0)),
                *_signals("down", C=("main", 2650, 0), D=("east", 2650, 0), O=("main", 1800, 0)),
                *_signals("down", N=("main", 1200, 0), H=("main", 450, 0)),
            ),
        )
    )


@cache
def diamond():
    """Two one-way tracks cross in X, beyond the signals A and B. B's overlap runs over the crossing."""
    return _compiled(
        rows.Plan(
            tracks=(rows.TrackRow(name="a", length_m=1000), rows.TrackRow(name="b", length_m=1000)),
            crossings=(rows.CrossingRow(name="K", track="a", other="b"),),
            detectors=(*_cuts("a", 480, 520, 800), *_cuts("b", 480, 520, 800)),
            sections=_sections(A1=("a", 9), A2=("a", 600), B1=("b", 9), B2=("b", 600), X=("a", 500)),
            signals=_signals("up", A=("a", 480, 0), B=("b", 480, 40), C=("a", 800, 0), D=("b", 800, 0)),
        )
    )


@cache
def small_ring():
    """Of 600 m, which is less than an authority reaches. R1 begins at the join, and A and B at R2 and R3."""
    return _compiled(
        rows.Plan(
            tracks=(rows.TrackRow(name="ring", from_m=0, to_m=600),),
            joints=(rows.JointRow(track="ring", track_end="end", next="ring", next_end="start"),),
            detectors=_cuts("ring", 0, 200, 400),
            sections=_sections(R1=("ring", 100), R2=("ring", 300), R3=("ring", 500)),
            signals=_signals("up", A=("ring", 200, 0), B=("ring", 400, 0)),
        )
    )
