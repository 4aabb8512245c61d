"""A reach in the words of T/CAMET 04011: a zone's part of an authority, and the whole that a train
is sent.
"""

from railbed.nodes.messages import wires
from railbed.nodes.messages.common import PointsLie
from railbed.nodes.messages.vobc_zc import (
    Destination,
    DoorsState,
    MovementAuthority,
    PlatformDoors,
    StopButton,
)
from railbed.nodes.messages.wayside import InterlockingStatus, SpeedRestriction
from railbed.nodes.messages.zc_zc import AuthorityPart
from railbed.nodes.track.graph import Track, enters_m, leaves_m, position_on
from railbed.nodes.wayside.restrictions import restrictions_on
from railbed.nodes.wayside.search import Reach
from railbed.nodes.wayside.tracking import Whereabouts


def own_part(
    track: Track, zone: int, direction: int, reach: Reach, status: InterlockingStatus
) -> AuthorityPart:
    lies, doors, buttons, turnback_button, destination = [], [], [], False, Destination.THROUGH
    obstacle = None
    for segment, points, lie in reach.path:
        if points:
            lies.append(PointsLie(points.id, lie))
        if not obstacle and leaves_m(segment, direction) >= reach.obstacle_m:
            obstacle = position_on(segment, reach.obstacle_m * direction)
        if (stop := track.stop_on.get((segment.id, direction))) and stop.turns_back:
            destination = Destination.TURNBACK
        platform = track.platform_on.get(segment.id)
        if (
            platform
            and track.zone_of[segment.id] == zone
            and enters_m(platform, direction) < reach.protection_m
        ):
            bits = status.platforms[platform.id - 1]
            state = DoorsState.LOCKED if bits & wires.DOORS_LOCKED else DoorsState.NOT_LOCKED
            doors.append(
                PlatformDoors(platform.id, DoorsState.BYPASSED if bits & wires.DOORS_BYPASSED else state)
            )
            buttons.append(StopButton(platform.id, not bits & wires.STOP_BUTTON_NORMAL))
            turnback_button |= bool(bits & wires.TURNBACK_BUTTON)
    tail, protection = (
        reach.path[0].segment,
        position_on(reach.path[-1].segment, reach.protection_m * direction),
    )
    return AuthorityPart(
        direction=direction,
        # The start of the tail's segment, so that the message stays the same while the tail is on it.
        start=position_on(tail, enters_m(tail, direction) * direction),
        protection=protection,
        obstacle=obstacle or protection,
        overlap_valid=reach.protection_m > reach.obstacle_m if reach.signal else None,
        points=tuple(lies),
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
    direction, path, end = where.direction, reach.path, beyond or own
    points = tuple(dict.fromkeys(own.points + beyond.points)) if beyond else own.points
    if beyond:
        spliced = track.path(
            path[0].segment.id, beyond.protection.segment, direction, {p.points: p.lie for p in points}
        )
        if spliced is None or beyond.direction != direction:
            return None
        path = spliced
    ahead = (
        track.signal_leaving.get((s.id, direction))
        for s, _, _ in path
        if leaves_m(s, direction) >= where.max_front_m
    )
    signal = next(filter(None, ahead), None)
    obstacle_m = end.obstacle.chainage_m(track.segments)
    return MovementAuthority(
        next_zc=next_zc,
        direction=direction,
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
        restrictions=restrictions_on(restrictions, path, direction) if restrictions else (),
        zc_delay_ms=min(0xFFFF, round(neighbour_delay_s * 1000)) if beyond else 0,
        emergency_brake=False,
        destination=end.destination,
        signal=signal.id if signal else 0,
        signal_proceed=(obstacle_m - signal.at_m) * direction > 0.02
        if signal and obstacle_m is not None
        else None,
    )
