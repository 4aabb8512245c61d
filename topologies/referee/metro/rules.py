"""The rules of CBTC, driverless and maglev lines, which share one account of what each train was given."""

from railbed.topologies.referee.metro.authorities import AuthorityRules
from railbed.topologies.referee.metro.duties import DutyRules
from railbed.topologies.referee.metro.following import FollowingRules
from railbed.topologies.referee.metro.locking import LockingRules
from railbed.topologies.referee.metro.permissions import Permissions
from railbed.topologies.referee.metro.statuses import Statuses
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.signals import MetroSignalPassing


def metro_rules(scene: Scene) -> None:
    # First, so that it has seen each sample before the rules do.
    permissions = Permissions(scene)
    DutyRules(scene, permissions)
    MetroSignalPassing(scene, permissions)
    statuses = Statuses(scene)
    AuthorityRules(scene, permissions, statuses, FollowingRules(scene).leaders)
    LockingRules(scene, permissions, statuses)
