"""Reads a railML 3 file into a plan. An object keeps its name, or else goes by its id."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from railbed.topologies.errors import InputError
from railbed.topologies.input.formats.xml_tree import Tag, read_xml
from railbed.topologies.input.hints import shown
from railbed.topologies.input.importers.infrastructure.draft import Draft, Spot
from railbed.topologies.input.importers.infrastructure.railml.document import (
    Document,
    LeftOut,
    id_of,
    names_of,
    word,
)
from railbed.topologies.input.importers.infrastructure.railml.interlocking import Interlocking
from railbed.topologies.input.importers.infrastructure.railml.locations import Locations
from railbed.topologies.input.importers.infrastructure.railml.stations import Stations
from railbed.topologies.input.importers.infrastructure.railml.switches import Switches
from railbed.topologies.input.importers.infrastructure.siting import Siting
from railbed.topologies.plans.format.records import WAYS, BaliseRow, CurveRow, GradientRow, LimitRow, Plan

# A signal, with its share of the track and the routes, takes about 50.
_MOST_ELEMENTS = 1_000_000


def read(path: Path, train_m: float) -> tuple[Plan, tuple[str, ...]]:
    """The plan, and notes on what was assumed. Missing platforms are made for a train of this length."""
    root, draft = read_xml(path, _MOST_ELEMENTS), Draft(path)
    if root.name != "railml":
        raise InputError(f"{path}: this XML begins with {shown(root.name)}. Of XML, Railbed reads railML 3.")
    document = Document(root, draft)
    if not document.all("netelement"):
        cause = "this is railML 2" if document.all("tracktopology") else "it has no <netElement>"
        raise InputError(f"{path}: {cause}. Export the infrastructure as railML 3, with its topology.")
    locations = Locations(document, draft)
    switches = Switches(document, locations, draft)
    _track_ends(document, locations, draft)
    siting = Siting(draft)
    Interlocking(document, locations, switches, draft, siting).add()
    Stations(document, locations, draft).add(siting, train_m)
    for kind, add in (("speedsection", _limit), ("gradientcurve", _gradient), ("horizontalcurve", _curve)):
        for tag in document.all(kind):
            with suppress(LeftOut):
                add(tag, document, locations, draft)
    _balises(document, locations, draft)
    with suppress(LeftOut):
        _draw(document, locations, switches, draft)
    for kind, what in (("deraileris", "derailers"), ("levelcrossingis", "level crossings")):
        for tag in document.all(kind):
            draft.note(f"{what} are left out", id_of(tag))
    draft.problems[:0] = document.problems()
    return draft.finish()


def _track_ends(document: Document, locations: Locations, draft: Draft) -> None:
    """The edge of the plan ends a track as a buffer stop does."""
    names = names_of(document.all("signalis", "bufferstop", "border"))
    for tag in document.all("bufferstop", "border"):
        if tag.name == "bufferstop" or word(tag, "isopenend") in ("true", "1"):
            with suppress(LeftOut):
                draft.add_buffer(names[id(tag)], tag.place, locations.spot(tag)[0])


def _limit(tag: Tag, document: Document, locations: Locations, draft: Draft) -> None:
    if kmh := document.number(tag, "maxspeed", 0, 1000):
        for span, only in locations.spans(tag):
            draft.add(
                LimitRow(
                    place=tag.place, line=span.track, from_m=span.low_m, to_m=span.high_m, kmh=kmh,
                    direction=WAYS[only] if only else None,
                )
            )  # fmt: skip


def _gradient(tag: Tag, document: Document, locations: Locations, draft: Draft) -> None:
    if permille := document.number(tag, "gradient", -1000, 1000):
        for span, only in locations.spans(tag):
            draft.add(
                GradientRow(
                    place=tag.place, line=span.track, from_m=span.low_m, to_m=span.high_m,
                    permille=permille * (only or span.direction),
                )
            )  # fmt: skip


def _curve(tag: Tag, document: Document, locations: Locations, draft: Draft) -> None:
    if radius_m := document.number(tag, "radius"):
        for span, only in locations.spans(tag):
            draft.add(
                CurveRow(
                    place=tag.place, line=span.track, from_m=span.low_m, to_m=span.high_m,
                    radius_m=radius_m * (only or span.direction),
                )
            )  # fmt: skip


def _balises(document: Document, locations: Locations, draft: Draft) -> None:
    """Those at one place, such as a group and its first, count as one."""
    tags, rows = document.all("balise", "balisegroup"), dict[Spot, BaliseRow]()
    names = names_of(tags)
    for tag in tags:
        with suppress(LeftOut):
            for spot, _ in locations.spots(tag):
                row = BaliseRow(name=names[id(tag)], place=tag.place, track=spot.track, at_m=spot.at_m)
                rows.setdefault(spot, row)
    draft.add(*rows.values())


def _draw(document: Document, locations: Locations, switches: Switches, draft: Draft) -> None:
    """From the first drawing: each net element's own line, or else a straight one between its two ends."""
    drawing = next(iter(document.all("visualization", "infrastructurevisualization")), None)
    lines: dict[str, list[tuple[float, float]]] = {}
    ends: dict[str, dict[bool, tuple[float, float]]] = defaultdict(dict)
    for projection in drawing.children if drawing else ():
        coordinates = projection.each("coordinate")
        if any(document.has_slip(one, key) for one in coordinates for key in "xy"):
            continue
        # On a screen, y counts downwards.
        line = [
            (document.number(one, "x") or 0.0, 0.0 - (document.number(one, "y") or 0.0))
            for one in coordinates
        ]
        drawn = document.find(
            projection, "referstoelement", "netelement", "switchis", "crossing", "bufferstop", "border"
        )
        if not (line and drawn):
            continue
        if drawn.name == "netelement":
            lines[id_of(drawn)] = line
        elif id(drawn) in switches.ends:
            for end in switches.ends[id(drawn)]:
                ends[end.track][end.end == "end"] = line[0]
        else:
            for (track, at_m), _ in locations.spots(drawn):
                ends[track][2 * at_m > draft.lengths_m[track]] = line[0]
    for track in draft.tracks:
        draft.draw(track, lines.get(track) or [at for _, at in sorted(ends[track].items())])
