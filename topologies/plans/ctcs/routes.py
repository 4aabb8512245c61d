"""The routes of a high-speed line's stations, for a plan that has no route table."""

from collections import defaultdict, deque
from collections.abc import Iterator

from railbed.nodes.ctcs.line_data import Block
from railbed.nodes.track.data import Lie
from railbed.nodes.track.path import Step
from railbed.topologies.plans.ctcs.blocks import Blocks
from railbed.topologies.plans.format.records import RouteRow


def station_routes(blocks: Blocks) -> tuple[RouteRow, ...]:
    """From each signal into every block that can be reached beyond it, by the shortest way."""
    return tuple(_Routes(blocks).rows())


class _Routes:
    def __init__(self, blocks: Blocks) -> None:
        self._blocks, self._track, self._data = blocks, blocks.track, blocks.track.data
        self._block_on = {(block.sections[0], block.direction): block for block in blocks.blocks}
        self._open_line = {block.sections[0] for block in blocks.blocks if not block.track}
        # By terminus: its points. Its crossovers lead into each other, so each route there locks them all.
        self._locked = defaultdict[int, list[int]](list)
        for points in self._data.points:
            if (area := blocks.area_of_section(points.section)) in (1, len(blocks.stations)):
                self._locked[area].append(points.id)

    def rows(self) -> Iterator[RouteRow]:
        for start in (block for block in self._blocks.blocks if block.signal):
            reached = set[int]()
            signal = self._data.signals[start.signal - 1]
            ways: deque[tuple[list[Step], dict[int, Lie]]] = deque([([self._blocks.path(start).last], {})])
            while ways:
                steps, lies = ways.popleft()
                section = steps[-1].segment.section
                block = self._block_on.get((section, start.direction)) if len(steps) > 1 else None
                if block and block.id not in reached:
                    reached.add(block.id)
                    yield self._row(
                        signal.name, self._blocks.station_at(signal.at_m).number, steps, lies, block
                    )
                # The open line is worked one way.
                elif not block and (len(steps) == 1 or section not in self._open_line):
                    for step in self._track.ahead(steps[-1]):
                        needed = self._track.lie_between(steps[-1], step)
                        ways.append(([*steps, step], lies | {needed[0].id: needed[1]} if needed else lies))

    def _row(self, entry: str, area: int, steps: list[Step], lies: dict[int, Lie], block: Block) -> RouteRow:
        data = self._data
        sections = tuple(dict.fromkeys(data.sections[step.segment.section - 1].name for step in steps[1:]))
        locked = dict.fromkeys(self._locked[area], Lie.NORMAL) | lies
        return RouteRow(
            generated=True,
            name=f"{entry}-{f'{block.track}G' if block.track else 'out'}",
            entry=entry,
            exit=data.signals[block.signal - 1].name if block.track and block.signal else "",
            points=tuple(
                (data.points[n - 1].name, "normal" if lie == Lie.NORMAL else "reverse")
                for n, lie in locked.items()
            ),
            sections=sections,
            must_be_clear=sections,
            called_by=(),
        )
