"""A small ATO for a metro train, written against the public API alone.

    railbed run demo --replace "T*.ato=scripts/examples/equipment/my_ato.py:MyAto"

It drives from stop to stop and works the doors. It tells the vehicle neither the time nor its speed, and does
not notice when the vehicle stops hearing it: `railbed conformance` finds all three out.
"""

import math

import railbed
from railbed import messages as m

ON, TRACTION, BRAKE, FULL = 0xAA, 0xAA, 0x55, 16384  # The codes of the ATO's dataset.
LAG_S = 0.65  # From the measurement of a speed to the effect of what is decided on it.
MARGIN_MPS = 1.6  # Below a limit, as the ATP allows for a runaway before its brake bites.
BRAKE_MPS2, JERK_MPS3, HOLD = 0.6, 0.6, -0.6


class MyAto(railbed.Node):
    def start(self):
        self.stock, self.track = self.config["stock"], self.config["track"]
        self.by_wire = self.config["onboard"]["ato_interface"] == "wires"
        self.heartbeat, self.heard_s, self.accel = 0, self.now_s, 0.0

    def receive(self, port, message):
        if isinstance(message, m.Guidance):
            self.heard_s = self.now_s

    def cycle(self):
        atp, network = self.ports["atp"], self.ports["network"]
        guide, vehicle = atp.latest(m.Guidance), network.latest(m.TcmsState)
        driving = bool(guide and vehicle and guide.am_mode)
        share = self.effort(guide) if driving and vehicle.ato_allowed == ON else None
        if share is None:
            self.accel = 0.0
        hold, share = driving and share is None, HOLD if share is None else share
        opens, closes = driving and guide.open_doors, driving and guide.close_doors
        left, right = opens and guide.left_doors_enabled, opens and guide.right_doors_enabled
        lamp, wired = bool(guide and guide.start_lamp), driving and self.by_wire

        shown = m.Effort.NONE if not driving else m.Effort.TRACTION if share > 0 else m.Effort.BRAKE
        atp.send(m.AtoRequests(shown, able=vehicle is not None, open_doors=opens, close_doors=closes))
        lines = (driving, wired and share > 0, wired and share < 0, hold, left, right, closes, closes, lamp)
        volts = m.AtoVolts(*(110 * line for line in lines))
        self.ports["vehicle"].send(m.AtoLines(volts, loop_ma=(4 + 14 * abs(share)) * wired))
        self.heartbeat = beat = self.heartbeat % 255 + 1
        order = (TRACTION, round(share * FULL), 0) if share > 0 else (BRAKE, 0, round(-share * FULL))
        order = (*order, ON * hold) if driving and not wired else (0, 0, 0, 0)
        network.send(m.AtoControl(beat, ON * driving, *order, 3 * left, 3 * right, start_lamp=ON * lamp))
        network.send(m.AtoState(beat, ON, 0xFFFFFFFF, 0xFFFF, 0xFFFF, 0xFFFF))
        if "wake" in self.ports:  # A driverless train asks its ATO for a self-test.
            self.ports["wake"].send(m.ComputerHealth(m.Verdict.PASSED if vehicle else m.Verdict.PENDING))
            atp.send(m.DriverlessRequests(doors_isolated=0, door_obstructed=False, needs_creep=False))
            if orders := atp.latest(m.DriverlessGuidance):
                network.send(orders.for_tcms)

    def effort(self, guide):
        """A share of full traction (positive) or of the full service brake. None holds the train."""
        stock, lag_s = self.stock, LAG_S + min(self.now_s - self.heard_s, self.cycle_s)
        if guide.speed_mps <= 0 and (guide.stop_m - guide.front_m < 0.3 or not guide.may_move):
            return None
        speed = max(0.0, guide.speed_mps + self.accel * lag_s)
        front_m = guide.front_m + (guide.speed_mps + speed) / 2 * (lag_s - 0.1)
        wanted = min(0.8, *(self.approach(speed, *target) for target in self.targets(guide, front_m, speed)))
        left_m = guide.stop_m - front_m
        if speed**2 > 2 * BRAKE_MPS2 * (left_m - speed * 0.6) or (self.accel < 0 and left_m < 3):
            wanted = min(wanted, -max(0.1, speed**2 / (2 * max(left_m, 0.02))))
        if guide.speed_mps <= 0 and wanted < 0.2:
            return None
        step = JERK_MPS3 * self.cycle_s
        self.accel = max(-1.0, self.accel - step, min(wanted, self.accel + step))

        rear_m, way = front_m - stock["length_m"], guide.direction
        places = [(rear_m + stock["length_m"] * (n + 0.5) / 8) * way for n in range(8)]
        slope = sum(value_at(self.track["gradients"], at_m) for at_m in places) / 8 * way / 1000
        inertia_t, (r0, r1, r2) = stock["mass_t"] * stock["rotating_mass_factor"], stock["resistance_kn"]
        drag_kn = 9.81 * stock["mass_t"] * slope + r0 + r1 * speed * 3.6 + r2 * (speed * 3.6) ** 2
        force_kn = self.accel * inertia_t + drag_kn
        if force_kn <= 0 < guide.speed_mps:
            return max(-1.0, force_kn / inertia_t / stock["service_brake_mps2"])
        most_kn = min(stock["max_traction_kn"], stock["max_power_kw"] / max(speed, 1.0))
        self.accel = min(self.accel, (most_kn - drag_kn) / inertia_t)
        return min(1.0, max(0.02, force_kn / most_kn)) * guide.may_move

    def targets(self, guide, front_m, speed):
        """(distance, speed) of all that the train must be slow enough for. Places are run coordinates."""
        rows, reach_m = self.track["speed_limits"], front_m + guide.uncertainty_m + 2 * speed + 4
        edges = [-math.inf, *(from_m for from_m, _ in rows[1:]), math.inf]
        spans = [sorted(at * guide.direction for at in edges[n : n + 2]) for n in range(len(rows))]
        limits = [(*span, kmh / 3.6) for span, (_, kmh) in zip(spans, rows, strict=True)]
        limits += [(one.from_m, one.to_m, one.limit_mps) for one in guide.restrictions]
        for from_m, to_m, limit in [*limits, (-math.inf, math.inf, self.stock["max_speed_kmh"] / 3.6)]:
            if to_m > guide.front_m - self.stock["length_m"] - guide.uncertainty_m - 5:
                yield from_m - reach_m, max(1.0, limit * guide.speed_percent / 100 - MARGIN_MPS)
        yield guide.end_of_authority_m - reach_m - 8, 0.0

    def approach(self, speed, distance_m, target):
        """The acceleration that joins the braking curve to a target, and then follows it."""
        curve = math.sqrt(target**2 + 2 * BRAKE_MPS2 * max(0.0, distance_m))
        wanted = 0.5 * (curve - speed) - (BRAKE_MPS2 * speed / curve if distance_m > 0 else 0.0)
        return wanted if target or distance_m > 3 else min(wanted, -0.3)  # Or it would creep for ever.


def value_at(rows, chainage_m):
    return next((value for from_m, value in reversed(rows) if from_m <= chainage_m), rows[0][1])
