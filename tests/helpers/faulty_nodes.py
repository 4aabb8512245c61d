"""Nodes with one deliberate fault each, to prove that the referee and the checks bite."""

from railbed.nodes.onboard.ato import Ato
from railbed.nodes.onboard.atp import Atp
from railbed.nodes.wayside.zone_controller import ZoneController


class ZcBlindToTrains(ZoneController):
    def start(self):
        super().start()
        self.finder._nearest_train = lambda search, step: None
        self.tracking.lose = lambda train, now_s: None


class ZcBlindToSignals(ZoneController):
    def start(self):
        super().start()
        self.finder._may_pass = lambda *arguments: True


class BlindAtp(Atp):
    def danger(self, *arguments):
        return None


class RunawayAto(Ato):
    """Full traction whenever the ATP allows it."""

    def effort(self, guidance, vehicle):
        return 1.0 if guidance.may_move else None
