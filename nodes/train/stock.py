"""A train's figures: what its data sheet says, as the vehicle and the onboard equipment are told it."""

from bisect import bisect_right

from msgspec import Struct

GRAVITY_MPS2 = 9.80665

# Rows of (x, y) with x rising.
Table = tuple[tuple[float, float], ...]


def interpolated(table: Table, x: float) -> float:
    """Straight between the rows. The first and last rows hold outwards."""
    after = bisect_right(table, (x,))
    if after == 0:
        return table[0][1]
    if after == len(table):
        return table[-1][1]
    (x0, y0), (x1, y1) = table[after - 1], table[after]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)


class Stock(Struct, frozen=True, kw_only=True):
    """The defaults are an illustrative six-car type B metro train, loaded."""

    name: str = "Six-car metro train"
    cars: int = 6
    # It is two sets, which a high-speed train reports as its formation.
    coupled: bool = False
    length_m: float = 118.0
    mass_t: float = 290.0
    rotating_mass_factor: float = 1.08
    max_speed_kmh: float = 80.0

    # The traction curve is the least of a force, a power, an acceleration and, if there is one, a table.
    max_traction_kn: float = 350.0
    max_power_kw: float = 3600.0
    max_accel_mps2: float = 1.2
    # (km/h, kN)
    traction_table: Table = ()
    # r0 + r1 v + r2 v², with v in km/h.
    resistance_kn: tuple[float, float, float] = (4.5, 0.03, 0.0018)
    # (cross-section in m², what a tunnel of that size adds to r2)
    tunnel_resistance: Table = ()

    # On level track. T/CAMET 04011.3 table A.2 asks for a service brake of 1.0 or more; table A.1 leaves
    # the guaranteed emergency rate, the only one that the ATP relies on, to each project.
    service_brake_mps2: float = 1.1
    # (km/h, kN) at full service. With it, `service_brake_mps2` is a rate that it gives at every speed.
    service_brake_table: Table = ()
    emergency_brake_mps2: float = 1.25
    guaranteed_brake_mps2: float = 0.95

    # Two conventions of timetable planning, which bear on the minimum running time alone: a train that
    # slows at this rate whatever the gradient, and one whose whole mass is at its head.
    steady_brake_mps2: float | None = None
    point_mass: bool = False

    # Each effort waits for its delay, then takes its ramp from nothing to full. The defaults lie within
    # T/CAMET 04011.3 tables A.1 to A.4.
    traction_delay_s: float = 0.03
    traction_ramp_s: float = 1.2
    traction_cut_s: float = 0.12
    service_delay_s: float = 0.2
    service_ramp_s: float = 1.4
    emergency_delay_s: float = 0.3
    emergency_ramp_s: float = 1.1
    # So that the doors move together with the platform's, whose command goes by radio.
    door_delay_s: float = 0.4
    door_travel_s: float = 3.0

    @property
    def inertia_t(self) -> float:
        return self.mass_t * self.rotating_mass_factor

    @property
    def gravity_mps2(self) -> float:
        """The pull of a slope of 1: less than g, as the wheels and motors must be spun up too."""
        return GRAVITY_MPS2 / self.rotating_mass_factor

    def traction_mps2(self, speed_mps: float) -> float:
        """What full traction alone gives at this speed."""
        force_kn = self.max_traction_kn
        if force_kn * speed_mps > self.max_power_kw:
            force_kn = self.max_power_kw / speed_mps
        if self.traction_table:
            force_kn = min(force_kn, interpolated(self.traction_table, speed_mps * 3.6))
        accel_mps2 = force_kn / (self.mass_t * self.rotating_mass_factor)
        return accel_mps2 if accel_mps2 < self.max_accel_mps2 else self.max_accel_mps2

    def service_brake_at_mps2(self, speed_mps: float) -> float:
        """What the full service brake alone gives at this speed."""
        if not self.service_brake_table:
            return self.service_brake_mps2
        return interpolated(self.service_brake_table, speed_mps * 3.6) / self.inertia_t

    def tunnel_kn_per_kmh2(self, cross_section_m2: float) -> float:
        return interpolated(self.tunnel_resistance, cross_section_m2)

    def resistance_mps2(self, speed_mps: float) -> float:
        r0, r1, r2 = self.resistance_kn
        kmh = speed_mps * 3.6
        return (r0 + (r1 + r2 * kmh) * kmh) / (self.mass_t * self.rotating_mass_factor)
