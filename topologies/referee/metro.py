"""The rules of CBTC, driverless and maglev lines, which share one account of what each train was given."""

from railbed.topologies.referee.authorities import AuthorityRules
from railbed.topologies.referee.duties import DutyRules
from railbed.topologies.referee.following import FollowingRules
from railbed.topologies.referee.locking import LockingRules
from railbed.topologies.referee.permissions import Permissions
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.signals import MetroSignalPassing
from railbed.topologies.referee.statuses import Statuses


def metro_rules(scene: Scene) -> None:
    # First, so that it has seen each sample before the rules do.
    permissions = Permissions(scene)
    DutyRules(scene, permissions)
    MetroSignalPassing(scene, permissions)
    statuses = Statuses(scene)
    AuthorityRules(scene, permissions, statuses, FollowingRules(scene).leaders)
    LockingRules(scene, permissions, statuses)
