"""Nodes of a driverless line's ground, with one deliberate fault each."""

from msgspec.structs import replace

from railbed.nodes.fao.centre.ats import FaoAts
from railbed.nodes.fao.centre.supervision import Supervision
from railbed.nodes.fao.station.station import Station


class AtsResumingUnasked(FaoAts):
    """It takes a hold back as soon as the power has returned."""

    def start(self):
        super().start()
        ask = self.desk.prompts.ask
        self.desk.prompts.ask = lambda kind, subject: kind == "resume" or ask(kind, subject)


class AtsClosingDoorsInOneStep(FaoAts):
    def obey(self, order):
        if order["do"] == "operate" and order["order"].get("confirm") == "close_doors":
            del order["order"]["confirm"]
        super().obey(order)


class SupervisionTrustingEveryDetector(Supervision):
    """It asks, and acts on an alarm without waiting for the answer."""

    def link(self, incidents, traffic, power):
        return super().link([replace(one, confirmed=True) for one in incidents], traffic, power)


class SupervisionSendingOneWayRound(Supervision):
    def start(self):
        super().start()
        self.host.channels["ats"].send = lambda data: None


class StationDeafToTheCentresNotices(Station):
    def run_plant(self, incidents):
        plant = super().run_plant(incidents)
        return replace(plant, broadcast=self.own_broadcast())
