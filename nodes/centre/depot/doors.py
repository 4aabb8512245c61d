"""A road's door is closed, on a person's word, once no train is going to pass it (MAG 10.14.4)."""

from railbed.nodes.centre.depot.moves import Moves
from railbed.nodes.centre.places import Places
from railbed.nodes.centre.roles import Plans
from railbed.nodes.centre.screens.screen import Prompts
from railbed.nodes.centre.signalling.interlockings import Interlockings
from railbed.nodes.centre.trains.fleet import Fleet
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.ground import Job

_STAYING = (Job.NONE, Job.CLEAN, Job.REST, Job.SLEEP)


class DepotDoors(Function, Plans):
    def __init__(
        self, places: Places, fleet: Fleet, moves: Moves, interlockings: Interlockings, prompts: Prompts
    ) -> None:
        # For each road.
        self.to_close = b""
        self._roads, self._units, self._moves = places.ground.site.roads, fleet.units.values(), moves
        self._interlocking, self._prompts = interlockings.of_area(1), prompts

    def plan(self, now_s: float) -> None:
        site, moves, close = self._interlocking.site, self._moves, []
        for road, door in zip(self._roads, site.depot_doors if site else (), strict=False):
            inside = {unit.number: unit for unit in self._units if unit.service.segment == road.segment}
            at_rest = all(
                unit.stands_at == road.stop and moves.job_of(number).job in _STAYING
                for number, unit in inside.items()
            )
            wanted = any(way.stop == road.stop for number, way in moves.ways.items() if number not in inside)
            asked = door.open_and_locked and at_rest and not wanted
            close.append(bool(asked and self._prompts.ask("close_depot_door", road.name)))
        self.to_close = bytes(close)
