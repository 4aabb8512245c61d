"""Reads the layout and the interlocking table of SWTbahn, a model railway, as a plan. A centimetre is 5 m."""

import re

import yaml

from railbed.topologies.plans.format import records as rows

_ENDS = {"down": "start", "up": "end"}
_LEG_M = 20.0


def read(folder):
    text = re.sub(r"#.*", "", (folder / "config.bahn").read_text())
    lengths_m = {
        name: 5 * float(cm) for name, cm in re.findall(r"(seg\w+)\s+0x\w+\s+length\s+([\d.]+)cm", text)
    }
    links = re.findall(r"([\w.]+)\s+--\s+([\w.]+)", text)
    slips = {port.partition(".")[0] for link in links for port in link if port.endswith(".up1")}
    tracks, sections, points, slip_rows, crossings, ports = [], [], [], [], [], {}

    for name, parts in re.findall(
        r"(\w+)((?:\s+overlap\s+seg\w+)?\s+main(?:\s+(?:overlap\s+)?seg\w+)+)", text
    ):
        at_m = 0.0
        for segment in re.findall(r"seg\w+", parts):
            sections.append(
                rows.SectionRow(name=segment, track=name, from_m=at_m, to_m=at_m + lengths_m[segment])
            )
            at_m += lengths_m[segment]
        tracks.append(rows.TrackRow(name=name, length_m=at_m))
        ports |= {f"{name}.{side}": (name, end) for side, end in _ENDS.items()}

    def legs(name, segment, *sides):
        """Each starts at the middle."""
        for side in sides:
            tracks.append(rows.TrackRow(name=f"{name}.{side}", length_m=_LEG_M, section=segment))
            ports[f"{name}.{side}"] = (f"{name}.{side}", "end")
        return [f"{name}.{side}" for side in sides]

    def from_the_middle(keys, names):
        return dict(zip(keys, names, strict=True)) | {f"{key}_end": "start" for key in keys}

    for name, segment in re.findall(r"(point\w+)\s+0x\w+\s+segment\s+(\w+)", text):
        if name in slips:
            ends = from_the_middle(
                ("a1", "a2", "b1", "b2"), legs(name, segment, "down1", "down2", "up2", "up1")
            )
            slip_rows.append(rows.SlipRow(name=name, double=True, **ends))
        else:
            ends = from_the_middle(
                ("toe", "normal", "reverse"), legs(name, segment, "stem", "straight", "side")
            )
            points.append(rows.PointsRow(name=name, **ends))
    for name, segment in re.findall(r"(crossing\d)\s+segment\s+(\w+)", text):
        for down, up in (("down1", "up2"), ("down2", "up1")):
            tracks.append(rows.TrackRow(name=f"{name}.{down}", length_m=2 * _LEG_M, section=segment))
            ports |= {
                f"{name}.{down}": (f"{name}.{down}", "start"),
                f"{name}.{up}": (f"{name}.{down}", "end"),
            }
        crossings.append(rows.CrossingRow(name=name, track=f"{name}.down1", other=f"{name}.down2"))

    length_of = {track.name: track.length_m for track in tracks}
    joints, signals = [], []
    for one, other in links:
        track, end = ports[other]
        if one in ports:
            joints.append(
                rows.JointRow(track=track, track_end=end, next=ports[one][0], next_end=ports[one][1])
            )
        else:
            at_m, way = (length_of[track], "up") if end == "end" else (0.0, "down")
            signals.append(rows.SignalRow(name=one, track=track, at_m=at_m, direction=way))
    return rows.Plan(
        source=str(folder),
        tracks=tuple(tracks),
        joints=tuple(joints),
        points=tuple(points),
        slips=tuple(slip_rows),
        crossings=tuple(crossings),
        sections=tuple(sections),
        signals=tuple(signals),
        routes=tuple(_route(one, slips) for one in _table(folder)),
    )


def _table(folder):
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return yaml.load((folder / "interlocking_table.yml").read_text(), loader)["interlocking-table"]


def _route(entry, slips):
    """A slip has one position here and two in a plan, so the route's segments say which way it leads."""
    return rows.RouteRow(
        name=str(entry["id"]),
        place=f"route {entry['id']}",
        entry=entry["source"],
        exit=entry["destination"],
        points=tuple((one["id"], one["position"]) for one in entry["points"] if one["id"] not in slips),
        sections=tuple(one["id"] for one in entry["path"] if one["id"].startswith("seg")),
        conflicts=tuple(str(one["id"]) for one in entry["conflicts"]),
        derive_flank=True,
    )
