"""What a storm draws from on a maglev line, beside all that it does on a driverless one."""

from railbed.topologies.faults.storm import WAYS, as_target
from railbed.topologies.systems.fao.storm import DriverlessDraws


class MaglevDraws(DriverlessDraws):
    def incidents(self) -> list[str]:
        choice, randint = self.random.choice, self.random.randint
        train, station = choice(self.trains), as_target(choice(self.track.platforms).station)
        incidents = [
            *super().incidents(),
            f"intruder {train} ahead_m={randint(20, 400)}",
            f"sensor_head {train} end={choice('ab')}",
            f"wind line mps={randint(15, 35)}",
            f"surge {station} per_hour={randint(1000, 9000)}",
        ]
        if any(name.endswith(".t2t") for name in self.links):
            incidents += [
                f"cut T*.t2t dir={choice(WAYS)}",
                f"delay T*.t2t by={self.random.uniform(0.2, 4):.1f}s dir={choice(WAYS)}",
            ]
        return incidents
