"""A message sequence chart in plain text."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from railbed.captures.packet import Packet, drop_reason, label
from railbed.text import printable

# Longer than the slowest cycle, so that a steady stream is one arrow and its return after a gap another.
FOLD_S = 2.5
_TIME_WIDTH, _WHOLE_WIDTH, _NARROWEST, _WIDEST = 10, 100, 12, 36


class Arrow(NamedTuple):
    t: float
    src: str
    dst: str
    label: str
    # What was amiss, if anything.
    note: str
    lost: bool


def arrows(packets: Iterable[Packet], *, fold: bool = True) -> Iterator[Arrow]:
    """With `fold`, a cyclic message shows where it begins, and its copy on the other network not at all."""
    last_s: dict[tuple[object, ...], float] = {}
    for packet in packets:
        if not packet.payload or not packet.route.transport:
            continue
        src, dst = packet.src, packet.dst
        if src == dst:
            src, dst = f"{src}:{packet.route.src_port}", f"{dst}:{packet.route.dst_port}"
        reason = drop_reason(packet.comment)
        if reason:
            note = f"dropped on {packet.link}: {reason}"
        else:
            note = "bad MAC" if packet.mac == "bad" else packet.error or ""
        arrow = Arrow(packet.t, printable(src), printable(dst), label(packet), printable(note), bool(reason))
        before_s = last_s.get(arrow[1:])
        last_s[arrow[1:]] = packet.t
        if not fold or before_s is None or packet.t - before_s > FOLD_S:
            yield arrow


def chart_lines(drawn: list[Arrow]) -> Iterator[str]:
    if not drawn:
        yield "No packets."
        return
    nodes = list(dict.fromkeys(node for arrow in drawn for node in (arrow.src, arrow.dst)))
    pitch = min(_WIDEST, max(_NARROWEST, _WHOLE_WIDTH // len(nodes)))
    pitch = max(pitch, *(len(node) + 2 for node in nodes))
    columns = {node: index * pitch for index, node in enumerate(nodes)}
    lifelines = (" " * (pitch - 1)).join("|" * len(nodes))
    yield f"{'time':>{_TIME_WIDTH}}  " + "".join(node.ljust(pitch) for node in nodes).rstrip()
    for arrow in drawn:
        left, right = sorted((columns[arrow.src], columns[arrow.dst]))
        room = right - left - 2
        fits = len(arrow.label) + 4 <= room
        shaft = (f" {arrow.label} " if fits else "").center(room, "-")
        if left == right:
            row = lifelines
        elif columns[arrow.src] == left:
            row = f"{lifelines[: left + 1]}{shaft}{'x' if arrow.lost else '>'}{lifelines[right:]}"
        else:
            row = f"{lifelines[: left + 1]}{'x' if arrow.lost else '<'}{shaft}{lifelines[right:]}"
        margin = "  ".join(filter(None, ("" if fits else arrow.label, arrow.note and f"[{arrow.note}]")))
        yield f"{arrow.t:>{_TIME_WIDTH}.3f}  {row}  {margin}".rstrip()
