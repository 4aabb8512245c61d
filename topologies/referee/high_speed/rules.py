"""The rules of a high-speed line, which share one account of what each train was given."""

from railbed.topologies.referee.high_speed.authorities import AuthorityRules
from railbed.topologies.referee.high_speed.blocks import Blocks
from railbed.topologies.referee.high_speed.duties import DutyRules, HighSpeedSignalPassing
from railbed.topologies.referee.high_speed.locking import LockingRules
from railbed.topologies.referee.high_speed.permissions import Permissions
from railbed.topologies.referee.high_speed.restrictions import OrderedRestrictions
from railbed.topologies.referee.scene import Scene


def high_speed_rules(scene: Scene) -> None:
    blocks = Blocks(scene.track, scene.configs[f"{next(iter(scene.stocks))}.vehicle"].line)
    # First, so that it has seen each sample before the rules do.
    permissions = Permissions(scene, blocks)
    DutyRules(scene, permissions, OrderedRestrictions(scene))
    HighSpeedSignalPassing(scene, permissions)
    AuthorityRules(scene, blocks, permissions)
    LockingRules(scene, permissions)
