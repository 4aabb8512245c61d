"""Which routes may not be set together: those that share a section, or want points to lie differently."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from railbed.nodes.track.data import Lie


def conflicts(routes: Sequence[tuple[Iterable[int], Mapping[int, Lie]]]) -> list[list[int]]:
    """Given the sections and the points of each route, the indexes of those that it conflicts with."""
    on_section: dict[int, list[int]] = defaultdict(list)
    at_lie: dict[tuple[int, bool], list[int]] = defaultdict(list)
    for index, (sections, lies) in enumerate(routes):
        for section in sections:
            on_section[section].append(index)
        for points, lie in lies.items():
            at_lie[points, lie == Lie.NORMAL].append(index)
    found = []
    for index, (sections, lies) in enumerate(routes):
        others = set[int]().union(
            *(on_section[section] for section in sections),
            *(at_lie[points, lie != Lie.NORMAL] for points, lie in lies.items()),
        )
        found.append(sorted(others - {index}))
    return found
