"""What the trains and the settings of a topology ask of the signalling that is made up for them."""

from dataclasses import dataclass

from railbed.topologies.input.schema import Signalling, Topology

# A platform's section begins this far behind the tail of a train on its mark.
PLATFORM_SLACK_M = 5.0
# The parts of a set of points: from the edge of its section to the blades, and on until a train is clear.
TOE_M, LEG_M = 10.0, 30.0
# Ever closer to each mark, so that little odometer error is left when it matters. The last is read at rest.
STOP_BALISES_M = (100.0, 25.0, 6.0, 0.0)
# A train that moves off from its waiting place reads the signal's balise after this distance, which leaves
# it room to stop before the signal.
TO_VARIABLE_BALISE_M = 4.0
WASHER_BALISES_M = (0.0, 6.0, 18.0)


@dataclass(frozen=True, kw_only=True)
class Needs:
    # Of the trains, each once, from the shortest.
    lengths_m: tuple[float, ...]
    # A second train can stand this far behind each mark. 0 for none.
    rear_berth_m: float
    top_speed_kmh: float
    # From a mark to the end of its overlap, or to the buffer stop.
    protection_m: float
    section_m: float
    balise_spacing_m: float
    zones: int

    @staticmethod
    def of(topology: Topology, rear_berth_m: float = 0.0) -> "Needs":
        lengths_m = [topology.train(name).stock.length_m for name in topology.train_names]
        return Needs.of_trains(lengths_m, topology.stock.max_speed_kmh, topology.signalling, rear_berth_m)

    @staticmethod
    def of_trains(
        lengths_m: list[float], top_speed_kmh: float, signalling: Signalling, rear_berth_m: float = 0.0
    ) -> "Needs":
        return Needs(
            lengths_m=tuple(sorted(set(lengths_m))),
            rear_berth_m=rear_berth_m,
            top_speed_kmh=top_speed_kmh,
            protection_m=signalling.protection_m,
            section_m=signalling.section_m,
            balise_spacing_m=signalling.balise_spacing_m,
            zones=signalling.zones,
        )

    @property
    def length_m(self) -> float:
        """What platforms and turnback tracks are laid for."""
        return self.lengths_m[-1] + self.rear_berth_m


def longest_train_m(topology: Topology) -> float:
    return max(topology.train(name).stock.length_m for name in topology.train_names)
