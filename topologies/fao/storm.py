"""A seeded storm for a driverless line: CBTC's faults, and the incidents of unattended running among them."""

from random import Random

from railbed.topologies.fao.faults import site_of
from railbed.topologies.storm import storm
from railbed.topologies.system import System

_SHORTEST_S, _LONGEST_S = 2.0, 90.0


def incident_storm(system: System, seed: int, *, count: int, from_s: float, to_s: float) -> list[str]:
    """Half of the faults are incidents. All end within the storm."""
    random = Random(f"{seed}/incidents")
    faults = storm(system, seed, count=count - count // 2, from_s=from_s, to_s=to_s)
    for _ in range(count // 2):
        for_s = min(_SHORTEST_S * (_LONGEST_S / _SHORTEST_S) ** random.random(), to_s - from_s)
        at_s = random.uniform(from_s, to_s - for_s)
        faults.append(f"{_incident(system, random)} at={at_s:.1f}s for={for_s:.1f}s")
    return faults


def _incident(system: System, random: Random) -> str:
    site, choice = site_of(system, "storm"), random.choice
    train = choice([name for name in system.trains if system.topology.train(name).equipped])
    stations = [station.name.replace(" ", "_") for station in system.topology.line.stations]
    station, between = choice(stations), choice(stations[1:-1] or stations)
    incidents = [
        f"obstacle {train} ahead_m={random.randint(20, 400)}",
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
            f"depot_door {choice(site.roads).name.replace(' ', '_')} mode={choice(('stuck', 'undetected'))}",
            f"washer wash mode={choice(('failed', 'emergency_stop'))}",
            f"power_loss depot.{choice(('throat', 'roads'))}",
        ]
    return choice(incidents)
