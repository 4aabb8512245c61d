"""What FAO asks in the same words as CBTC does: CBTC's own scenarios, run again on the driverless nodes."""

from collections.abc import Mapping

from railbed.conformance.bench import Body
from railbed.conformance.scenarios import degraded_working
from railbed.conformance.scenarios.busy_line import runs
from railbed.conformance.scenarios.fao.common.again import again
from railbed.conformance.scenarios.fao.common.lines import PLAIN
from railbed.conformance.scenarios.onboard import odometry, safe_braking, self_checks, speed_supervision
from railbed.conformance.scenarios.vehicle import brakes
from railbed.conformance.scenarios.wayside import (
    authority_limits,
    platform_protection,
    route_locking,
    separation,
)

_DRIVEN = {"driverless.grade": "GoA2"}


def _again(body: Body, clauses: Mapping[str, str], settings: Mapping[str, object] | None = None) -> None:
    where = f"a driverless line, {'with a driver' if settings else 'in FAM'}"
    again(body, "FAO", clauses, lambda own: {**PLAIN, **(settings or {}), **own}, prefix="fao", where=where)


_again(self_checks.two_out_of_three, {"ATP 6.1.3": "6.2.4.1 6.2.6.1"})
_again(route_locking.conflicting_routes, {"ATP 7.7.3": "7.2.1.2"}, _DRIVEN)
_again(route_locking.points_in_routes, {"ATP 7.7.3": "7.2.1.2"}, _DRIVEN)
_again(route_locking.points_under_a_train, {"ATP 7.7.3": "7.2.1.2"}, _DRIVEN)
_again(route_locking.approach_locking, {"ATP 7.7.3": "7.2.1.4", "ATP 7.18.5": "7.2.1.4"}, _DRIVEN)
_again(authority_limits.obstacles, {"ATP 7.4.1": "7.2.2.1", "ATP 7.7.2": "7.2.2.2"}, _DRIVEN)
_again(
    separation.following_train,
    {
        "ATP 4.7": "5.3.2",
        "ATP 4.8": "5.3.2",
        "ATP 7.4.1": "7.2.2.2 7.2.3.5",
        "ATP 7.7.1": "7.2.3.1",
        "ATP 7.7.4": "7.2.3.6",
    },
    _DRIVEN,
)
_again(separation.unequipped_train_ahead, {"ATP 7.7.6": "7.2.3.3", "ATP 7.7.1": "7.2.3.1"}, _DRIVEN)
_again(degraded_working.zone_controller_fails, {"ATP 7.18.3": "7.2.2.5 5.6.1"}, _DRIVEN)
_again(odometry.worn_and_sliding_wheels, dict.fromkeys(("ATP 7.1.1", "ATP 7.1.3", "ATP A.1"), "7.2.3.2"))
_again(speed_supervision.rolling_back, {"ATP 7.8": "7.2.3.4"}, _DRIVEN)
_again(speed_supervision.braking_model_factors, {"ATP 7.2.2": "7.2.3.5"}, _DRIVEN)
_again(safe_braking.curve_against_the_worst_case, {"ATP 7.2.1": "7.2.3.5", "ATP 7.5.2": "7.2.4.2"}, _DRIVEN)
_again(
    safe_braking.runaway_with_the_worst_position,
    {"ATP 7.2.2": "7.2.3.5", "ATP 7.2.4": "7.2.4.1", "ATP 7.5.2": "7.2.4.2"},
    _DRIVEN,
)
_again(speed_supervision.full_power_through_limits, {"ATP 7.2.4": "7.2.4.1", "ATP 7.5.2": "7.2.4.2"}, _DRIVEN)
_again(platform_protection.platform_doors_unlocked, {"ATP 7.14.1": "7.7.5.1 7.7.5.2 7.7.5.3"})
_again(platform_protection.stop_button, {"ATP 7.15.2": "7.7.2.2 9.2.2"})
_again(
    platform_protection.platform_closes_behind_a_train,
    {"ATP 7.14.1": "7.7.5.1 7.7.5.2 7.7.5.3", "ATP 7.15.2": "7.7.2.2"},
)
_again(brakes.atp_cut_out, {"ATP 4.13": "5.7.1"}, _DRIVEN)
_EVERY_MESSAGE = {
    "ATP 7.4.1": "7.2.2.2",
    "ATP 8.4.5": "7.2.2.1",
    "ATP 8.5.4": "7.2.1.2",
    "ATP 8.5.5": "7.2.1.4",
    **dict.fromkeys(("ATP 7.1.1", "ATP 8.4.4"), "7.2.3.2"),
    **dict.fromkeys(("ATP 7.5.1", "ATP 7.20.2"), "7.2.4.1"),
    "ATP 7.5.2": "7.2.4.2",
}
_again(runs.every_message_while_following, _EVERY_MESSAGE)
_again(runs.every_message_behind_a_terminus, _EVERY_MESSAGE)
