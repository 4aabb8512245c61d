"""A train's figures: what its data sheet says, as the vehicle and the onboard equipment are told it."""

from msgspec import Struct

GRAVITY_MPS2 = 9.80665


class Stock(Struct, frozen=True, kw_only=True):
    """The defaults are an illustrative six-car type B metro train, loaded."""

    name: str = "Six-car metro train"
    cars: int = 6
    length_m: float = 118.0
    mass_t: float = 290.0
    rotating_mass_factor: float = 1.08
    max_speed_kmh: float = 80.0

    # The traction curve is the least of a force, a power and an acceleration.
    max_traction_kn: float = 350.0
    max_power_kw: float = 3600.0
    max_accel_mps2: float = 1.2
    # r0 + r1 v + r2 v², with v in km/h.
    resistance_kn: tuple[float, float, float] = (4.5, 0.03, 0.0018)

    # On level track. T/CAMET 04011.3 table A.2 asks for a service brake of 1.0 or more; table A.1 leaves
    # the guaranteed emergency rate, the only one that the ATP relies on, to each project.
    service_brake_mps2: float = 1.1
    emergency_brake_mps2: float = 1.25
    guaranteed_brake_mps2: float = 0.95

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
        accel_mps2 = force_kn / (self.mass_t * self.rotating_mass_factor)
        return accel_mps2 if accel_mps2 < self.max_accel_mps2 else self.max_accel_mps2

    def resistance_mps2(self, speed_mps: float) -> float:
        r0, r1, r2 = self.resistance_kn
        kmh = speed_mps * 3.6
        return (r0 + (r1 + r2 * kmh) * kmh) / (self.mass_t * self.rotating_mass_factor)
