"""The radio channel as physics: what a train's true position does to its links.

Nodes learn none of this. To them a handover or a hole is packets that do not come.
"""

import math
from bisect import bisect_right
from itertools import count, pairwise
from typing import TYPE_CHECKING

from msgspec.structs import replace

from railbed.net.hosts.host import Host
from railbed.net.hosts.orders import Impair
from railbed.net.links.coverage import Change, Coverage, Terminal
from railbed.net.links.profiles import DelayMap
from railbed.net.links.rules import Rule
from railbed.nodes.core.truth import Axis, VehicleTruth
from railbed.topologies.input.link_figures import radio_profile
from railbed.topologies.input.schema import Radio
from railbed.topologies.run.recorder import Recorder

if TYPE_CHECKING:
    from railbed.topologies.run.system import System

# A little more than the time between two reports of a vehicle.
_AHEAD_S = 0.25
# Wall time from a vehicle's report, by way of the launcher, to the process that sends.
_REAL_LAG_S = 0.1
_LEAST_JUMP_M = 1.0


def coverage_of(radio: Radio, network: int, networks: int) -> Coverage:
    """The networks' cells are staggered, so that a train never hands over on both at once."""
    cell_m, edges_m = radio.cell_m or 0.0, radio.cell_edges_m
    return Coverage(
        cell_m=cell_m,
        edge_m=cell_m * (0.5 + network / networks),
        edges_m=tuple((low_m + high_m) / 2 for low_m, high_m in pairwise(edges_m)) if network else edges_m,
        holes_m=radio.holes or (),
    )


class RadioChannel:
    def __init__(self, system: "System", host: Host, recorder: Recorder) -> None:
        self._host, self._recorder = host, recorder
        self._radio = radio = system.topology.radio
        self._ahead_s = _AHEAD_S + (_REAL_LAG_S * system.topology.run.speed if system.real_clock else 0.0)
        # Below those of faults, which count up from 0.
        self._numbers = count(-2, -1)
        self._terminals: dict[str, list[tuple[str, Terminal]]] = {}
        self._channels: dict[str, list[tuple[str, str]]] = {}
        self._segments = system.layout.track.segments
        # By train: how the segment under its middle lies.
        self._axes: dict[str, Axis] = {}
        self._holes: dict[str, Rule] = {}
        profile = radio_profile(radio)
        self._delay_map, self._least_delay_s = profile.delay_map, profile.delay_s
        self._delays: dict[str, Rule] = {}
        for node in system.plan.nodes:
            for channel in node.channels:
                self._channels.setdefault(channel.link, []).append((node.name, channel.name))
        for name, link in system.links.items():
            for network, part in enumerate(link.parts if link.kind == "radio" else ()):
                terminal = Terminal(coverage_of(radio, network, len(link.parts)))
                self._terminals.setdefault(name.partition(".")[0], []).append((part, terminal))
                self._silence(part, "attach", 0.0, radio.attach_s)
        if radio.cell_m or radio.cell_edges_m or radio.holes or self._delay_map:
            recorder.vehicle_watchers.append(self._on_truth)

    def _on_truth(self, truth: VehicleTruth) -> None:
        # The middle of the train, as it does not jump when the train changes ends.
        at_m = (truth.low_m + truth.high_m) / 2
        axis = next(
            (truth.axis(n) for n in range(len(truth.axes)) if at_m <= self._leaves_m(truth, n)), (1, 0.0)
        )
        (direction, shift_m), before = axis, self._axes.get(truth.train, axis)
        self._axes[truth.train], middle_m = axis, (at_m - shift_m) * direction
        # Rounding may move the shift a little at a joint where the chainage goes on.
        jumped = before[0] != direction or abs(before[1] - shift_m) > _LEAST_JUMP_M
        for link, terminal in self._terminals.get(truth.train, ()):
            changes = terminal.jump(truth.t, middle_m) if jumped else []
            for change in changes + terminal.move(
                truth.t, middle_m, truth.velocity_mps * direction, self._ahead_s
            ):
                self._make(change, link, truth.train)
            if self._delay_map:
                self._follow(self._delay_map, link, middle_m)

    def _leaves_m(self, truth: VehicleTruth, index: int) -> float:
        """Where one of its segments ends towards cab A, in the train's measure."""
        segment, (direction, shift_m) = self._segments[truth.segments[index] - 1], truth.axes[index]
        return max(segment.low_m * direction, segment.high_m * direction) + shift_m

    def _follow(self, delays: DelayMap, link: str, at_m: float) -> None:
        by_s = delays.delays_s[max(0, bisect_right(delays.places_m, at_m) - 1)] - self._least_delay_s
        if link not in self._delays:
            self._delays[link] = Rule(
                number=next(self._numbers), kind="place", channels=tuple(self._channels[link])
            )
        if by_s != self._delays[link].by_s:
            self._delays[link] = replace(self._delays[link], by_s=by_s)
            self._host.order(Impair(self._delays[link]))

    def _make(self, change: Change, link: str, train: str) -> None:
        t = max(change.t, self._host.now_s)
        if change.what == "handover":
            self._silence(link, "handover", t, self._radio.handover_s)
        elif change.what == "coverage_lost":
            self._holes[link] = self._silence(link, "no_coverage", t, math.inf)
        else:
            self._host.order(Impair(replace(self._holes.pop(link), end_s=t)))
            self._silence(link, "attach", t, self._radio.attach_s)
        self._recorder.announce(t, change.what, {"train": train, "link": link, "cell": change.cell})
        self._host.interrupt()

    def _silence(self, link: str, reason: str, start_s: float, for_s: float) -> Rule:
        rule = Rule(
            number=next(self._numbers), kind="cut", how=reason, channels=tuple(self._channels[link]),
            start_s=start_s, end_s=start_s + for_s,
        )  # fmt: skip
        if for_s:
            self._host.order(Impair(rule))
        return rule
