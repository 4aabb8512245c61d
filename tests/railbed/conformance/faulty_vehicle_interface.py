"""Nodes that each get one thing wrong on the train lines or at the platform."""

from msgspec.structs import replace

from railbed.nodes.messages.wires import InputVolts, VehicleInputs
from railbed.nodes.onboard.atp import Atp
from railbed.nodes.plant.dynamics import Effort
from railbed.nodes.plant.vehicle import Vehicle
from railbed.nodes.train.train_lines import INPUT_CONTACTS, LOOP_MOST_MA


class _MisreadingAtp(Atp):
    def receive(self, port, message):
        if isinstance(message, VehicleInputs):
            volts = {name: getattr(message.volts, name) for name in INPUT_CONTACTS}
            message = replace(message, volts=InputVolts(**volts | self.misread(volts)))
        super().receive(port, message)


class AtpWithOneContact(_MisreadingAtp):
    """Both channels of each safety input are wired to its first relay."""

    def misread(self, volts):
        return {name: volts[name.removesuffix("_2")] for name in volts}


class AtpDeafToTheDoorBypass(_MisreadingAtp):
    """The bypass switch is not connected."""

    def misread(self, volts):
        return {"doors_bypassed": 0, "doors_bypassed_2": 0}


class AtpThatAssumesTheBrake(_MisreadingAtp):
    """It takes a standing train to be a braked one."""

    def misread(self, volts):
        return {"brake_applied": volts["zero_speed"], "brake_applied_2": volts["zero_speed_2"]}


class AtpThatTrustsIntegrityInRm(Atp):
    """It checks integrity only where it has an authority to supervise."""

    def danger(self):
        cause = super().danger()
        return None if cause == "integrity_lost" and self.running.mode.name == "RM" else cause


class VehicleWithASlowEmergencyValve(Vehicle):
    """Its emergency brake starts 0.2 s later than its data sheet says."""

    def start(self):
        super().start()
        stock = self.config.stock
        self.dynamics.emergency_brake = Effort(stock.emergency_delay_s + 0.2, stock.emergency_ramp_s, 1.0)


class VehicleThatClampsTheLoop(Vehicle):
    """A current above the loop's range counts as the top of the range, so a short circuit pulls."""

    def _ato_demand(self):
        self.terminals.loop_ma = min(self.terminals.loop_ma, LOOP_MOST_MA)
        return super()._ato_demand()


class VehicleWithNoFastBrake(Vehicle):
    """Its fast brake line is strapped to the battery."""

    def _obey_lines(self):
        self.terminals.force(["no_fast_brake"], 110, self.now_s)
        super()._obey_lines()
