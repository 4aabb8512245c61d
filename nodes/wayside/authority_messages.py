"""A reach in the words of T/CAMET 04011: a zone's part of an authority, and the whole that a train
is sent.
"""

from railbed.nodes.messages import wires
from railbed.nodes.messages.common import PointsLie, Position
from railbed.nodes.messages.vobc_zc import (
    MOST_POINTS,
    Destination,
    DoorsState,
    MovementAuthority,
    PlatformDoors,
    StopButton,
)
from railbed.nodes.messages.wayside import InterlockingStatus, SpeedRestriction
from railbed.nodes.messages.zc_zc import AuthorityPart
from railbed.nodes.track.graph import Track, position_on
from railbed.nodes.track.path import Path, Step
from railbed.nodes.wayside.restrictions import restrictions_on
from railbed.nodes.wayside.search import Reach
from railbed.nodes.wayside.tracking import Whereabouts


def own_part(track: Track, zone: int, reach: Reach, status: InterlockingStatus) -> AuthorityPart:
    doors, buttons, turnback_button, destination = [], [], False, Destination.THROUGH
    obstacle, before, points = None, None, []
    for step in reach.path:
        segment = step.segment
        if before and (between := track.lie_between(before, step)):
            points.append(PointsLie(between[0].id, between[1]))
        before = step
        if not obstacle and step.leaves_m >= reach.obstacle_m:
            obstacle = _position(step, reach.obstacle_m)
        if (stop := track.stop_on.get((segment.id, step.direction))) and stop.turns_back:
            destination = Destination.TURNBACK
        platform = track.platform_on.get(segment.id)
        if (
            platform
            and track.zone_of[segment.id] == zone
            and min(step.offset_m(platform.low_m), step.offset_m(platform.high_m)) < reach.protection_m
        ):
            bits = status.platforms[platform.id - 1]
            state = DoorsState.LOCKED if bits & wires.DOORS_LOCKED else DoorsState.NOT_LOCKED
            doors.append(
                PlatformDoors(platform.id, DoorsState.BYPASSED if bits & wires.DOORS_BYPASSED else state)
            )
            buttons.append(StopButton(platform.id, not bits & wires.STOP_BUTTON_NORMAL))
            turnback_button |= bool(bits & wires.TURNBACK_BUTTON)
    tail, protection = reach.path[0], _position(reach.path[-1], reach.protection_m)
    return AuthorityPart(
        direction=tail.direction,
        # The start of the tail's segment, so that the message stays the same while the tail is on it.
        start=_position(tail, tail.enters_m),
        protection=protection,
        obstacle=obstacle or protection,
        overlap_valid=reach.protection_m > reach.obstacle_m if reach.signal else None,
        points=tuple(points),
        platform_doors=tuple(doors),
        stop_buttons=tuple(buttons),
        turnback_button=turnback_button,
        restrictions=(),
        destination=Destination.DEPOT if reach.to_depot else destination,
    )


def whole_authority(
    track: Track,
    where: Whereabouts,
    reach: Reach,
    own: AuthorityPart,
    beyond: AuthorityPart | None,
    restrictions: tuple[SpeedRestriction, ...],
    *,
    next_zc: int,
    neighbour_delay_s: float,
) -> MovementAuthority | None:
    """None if the neighbour's part does not continue ours."""
    path, end = reach.path, beyond or own
    points = tuple(dict.fromkeys(own.points + beyond.points)) if beyond else own.points
    if beyond:
        spliced = _spliced(track, path[0], beyond, points)
        if not spliced or len(points) > MOST_POINTS:
            return None
        path = list(spliced.steps)
    signal, proceed = 0, None
    for step in path:
        found = track.signal_leaving.get((step.segment.id, step.direction))
        if found and step.leaves_m >= where.max_front_m:
            signal, obstacle_m = found.id, _offset_m(track, path, end.obstacle)
            proceed = None if obstacle_m is None else obstacle_m - step.offset_m(found.at_m) > 0.02
            break
    return MovementAuthority(
        next_zc=next_zc,
        direction=own.direction,
        guarantee_requested=bool(reach.guarantee_number),
        guarantee_number=reach.guarantee_number,
        start=own.start,
        protection=end.protection,
        obstacle=end.obstacle,
        overlap_valid=end.overlap_valid,
        points=points,
        platform_doors=own.platform_doors + (beyond.platform_doors if beyond else ()),
        stop_buttons=own.stop_buttons + (beyond.stop_buttons if beyond else ()),
        turnback_button=own.turnback_button,
        restrictions=restrictions_on(restrictions, path) if restrictions else (),
        zc_delay_ms=min(0xFFFF, round(neighbour_delay_s * 1000)) if beyond else 0,
        emergency_brake=False,
        destination=end.destination,
        signal=signal,
        signal_proceed=proceed,
    )


def _offset_m(track: Track, path: list[Step], position: Position) -> float | None:
    """None for a position that is not on the path."""
    at_m = position.chainage_m(track.segments)
    for step in path:
        if step.segment.id == position.segment and at_m is not None:
            return step.offset_m(at_m)
    return None


def _spliced(track: Track, first: Step, beyond: AuthorityPart, points: tuple[PointsLie, ...]) -> Path | None:
    """From the train's tail to the end of the neighbour's part, if both get there the same way round."""
    if beyond.start.segment not in track.segments:
        return None
    lies, last = {one.points: one.lie for one in points}, beyond.protection.segment
    ours, theirs = (
        track.find(step, last, lies) for step in (first, track.step(beyond.start.segment, beyond.direction))
    )
    return ours if ours and theirs and ours.last.direction == theirs.last.direction else None


def _position(step: Step, offset_m: float) -> Position:
    return position_on(step.segment, step.chainage_m(offset_m))
