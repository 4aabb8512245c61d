"""Nodes of a driverless line's ground, with one deliberate fault each."""

from msgspec.structs import replace

from railbed.nodes.centre.alarms.protection import Protections
from railbed.nodes.centre.ats import Ats
from railbed.nodes.centre.station.station import Station
from railbed.nodes.centre.supervision.supervision import Supervision
from railbed.nodes.core.orders.operator import Answer, CommandTrain, Operation


class AtsResumingUnasked(Ats):
    """It takes a hold back as soon as the power has returned."""

    def start(self):
        super().start()
        ask = self.desk.prompts.ask
        self.desk.prompts.ask = lambda kind, subject: kind == "resume" or ask(kind, subject)


class AtsClosingDoorsInOneStep(Ats):
    def obey(self, order):
        if isinstance(order, CommandTrain):
            order = replace(order, prompt=None)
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


class AtsBrakingEveryZone(Ats):
    def obey(self, order):
        if isinstance(order, Operation) and order.zone:
            order = replace(order, trains=self.config.trains)
        super().obey(order)


class AtsTakingNoForYes(Ats):
    def obey(self, order):
        super().obey(replace(order, yes=True) if isinstance(order, Answer) else order)


class AtsResumingWhileItBurns(Ats):
    def obey(self, order):
        if isinstance(order, Answer) and order.kind == "resume":
            self.functions.one(Protections).protection_for = lambda incident: None
            self.desk.kept.protections.clear()
        super().obey(order)


class AtsWithABlankScreen(Ats):
    """It logs all that it would show, and sends none of it."""

    def start(self):
        super().start()
        self.host.channels["workstations"].send = lambda data: None


class SupervisionForwardingTheWrongDoor(Supervision):
    def _forward(self, isolated):
        shifted = tuple(replace(one, doors=one.doors << 1) for one in isolated.platforms)
        super()._forward(replace(isolated, platforms=shifted))


class StationHidingFailedEquipment(Station):
    def _watch_equipment(self, seen, rows):
        return super()._watch_equipment(replace(seen, loudspeakers_failed=False), rows)


class StationThatAcknowledgesNoDoors(Station):
    def start(self):
        super().start()
        self.host.channels["doors"].send = lambda data: None
