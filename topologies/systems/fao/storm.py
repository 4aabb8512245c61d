"""What a storm draws from on a driverless line: CBTC's faults, and as many incidents of unattended
running.
"""

from collections.abc import Callable

from railbed.topologies.faults.storm import Draws, as_target
from railbed.topologies.systems.fao.ground_names import Names


class DriverlessDraws(Draws):
    def families(self) -> list[Callable[[], str]]:
        faults = super().families()
        return faults + [lambda: self.random.choice(self.incidents())] * len(faults)

    def incidents(self) -> list[str]:
        site, choice = Names(self.system, "storm").ground.site, self.random.choice
        stations = [as_target(station.name) for station in self.system.topology.line.stations]
        train, station, between = choice(self.trains), choice(stations), choice(stations[1:-1] or stations)
        incidents = [
            f"obstacle {train} ahead_m={self.random.randint(20, 400)}",
            f"derailment {train}",
            f"{choice(('fire', 'call', 'stop_handle', 'door_handle', 'end_door'))} {train}",
            f"{choice(('fire', 'stop_handle', 'door_handle'))} {train}",
            f"train_door {train} mode={choice(('isolated', 'obstructed', 'lock_lost', 'closed_lost'))}",
            f"platform_door {station} mode={choice(('isolated', 'obstructed'))}",
            f"gap {station}",
            f"bogie {train} mode={choice(('failed', 'stuck'))}",
            f"{choice(('parking_brake', 'brake_breaker', 'brake_valve'))} {train}",
            f"equipment {train} unit={choice(('traction', 'brake_control', 'network'))} both=true",
            f"equipment {train} unit={choice(('bus', 'doors', 'pantograph', 'compressor'))}",
            f"stop_error {train} by_m={choice((-4, -2, 2, 4, 9))}",
            f"position_lost {train}",
            f"staff_switch {choice(site.staff_areas).name}",
            f"station_fire {station}",
            f"{choice(('tunnel_fire', 'flood'))} {between}",
            f"power_loss {station}",
        ]
        if site.roads:
            incidents += [
                f"depot_door {as_target(choice(site.roads).name)} mode={choice(('stuck', 'undetected'))}",
                f"washer wash mode={choice(('failed', 'emergency_stop'))}",
                f"power_loss depot.{choice(('throat', 'roads'))}",
            ]
        return incidents
