"""The faults and incidents that only a maglev line has."""

from functools import partial
from typing import Annotated, Literal

from railbed.nodes.core.orders.order import Orders
from railbed.nodes.core.orders.premises import Surge, Wind
from railbed.nodes.core.orders.trackside import Miscount
from railbed.nodes.core.orders.vehicle import ObstacleAhead, PerceptionFailure, SensorHeadFailure
from railbed.topologies.faults.kind import Target, plant_fault
from railbed.topologies.input.declarations import Param
from railbed.topologies.input.values import Integer, Number
from railbed.topologies.systems.fao.faults import Ahead, on_board
from railbed.topologies.systems.fao.ground_faults import names_of, place_of

_fault = partial(plant_fault, needs="maglev")


@_fault("A person on the track", "行人侵限", on="train", closes_line=True)
def intruder(target: Target, ahead_m: Ahead = 150.0) -> Orders:
    """Perception brakes the train, as it does for an `obstacle`. The STC closes both tracks, and the ATS
    holds the platforms behind.
    """
    return on_board(target, ObstacleAhead(ahead_m, is_person=True))


@_fault("The sensors of one end fail", "单端测速定位故障", on="train")
def sensor_head(target: Target, end: Annotated[Literal["a", "b"], Param("End", "车端")] = "a") -> Orders:
    """The train goes on by the other end's sensors and antenna. `a` is the up end."""
    return on_board(target, SensorHeadFailure(end))


@_fault("The lidar or the camera fails", "主动感知传感器故障", on="train")
def perception_sensor(
    target: Target, unit: Annotated[Literal["lidar", "camera"], Param("Sensor", "传感器")] = "lidar"
) -> Orders:
    """The other sensor still brakes the train. Without the lidar distances are rough, and without the camera
    a person counts as an obstacle.
    """
    return on_board(target, PerceptionFailure(unit))


@_fault("Axle counter miscounts", "计轴受扰", on="section", for_s=0.0)
def miscount(target: Target) -> Orders:
    """The section stays occupied until an operator's `reset_counter`."""
    return [("trackside", Miscount(target.section()))]


@_fault("High wind", "大风", on="line")
def wind(
    target: Target, mps: Annotated[float, Param("Speed (m/s)", "风速（m/s）", Number(0, 80))] = 25.0
) -> Orders:
    """From `maglev.high_wind_mps`, trains take up the special mode at their next stand:
    `maglev.high_wind_kmh`, and less traction and brake. Only an operator's `high_wind` ends it.
    """
    names_of(target).find(["line"], target.name)
    return [("gauges", Wind(mps))]


@_fault("Surge of demand", "突发大客流", on="station")
def surge(
    target: Target, per_hour: Annotated[int, Param("Passengers an hour", "每小时客流", Integer(1, 1_000_000))]
) -> Orders:
    """If the planned trains cannot carry that many, the ATS proposes (`surge`) a plan by headway with as
    many as can, and afterwards the timetable again.
    """
    return [("gauges", Surge(place_of(target, "station"), per_hour))]
