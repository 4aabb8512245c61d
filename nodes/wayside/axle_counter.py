"""An axle counter's evaluator (MAG 8.5). A section whose count has gone wrong stays occupied until the STC
resets it, and is then clear at once, with no train to sweep it.
"""

from railbed.nodes.core.config import interlocking
from railbed.nodes.core.maglev_config import AxleCounterConfig
from railbed.nodes.core.node import Node
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.maglev import (
    AXLE_MISSED,
    SENSOR_FAULT,
    STC_AXLES,
    AxleCounts,
    Health,
    ResetCounter,
    WheelSensors,
    health,
)


class AxleCounter(Node[AxleCounterConfig]):
    config_type = AxleCounterConfig

    def start(self) -> None:
        self.sensors = self.wire("trackside", WheelSensors)
        self.stc = self.safe(interlocking(self.config.area), STC_AXLES)
        self.monitor = self.wire("mms", Health)
        self._miscounted: set[int] = set(self.recall("miscounted") or ())
        self._answered = 0
        self._told: object = None

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, WheelSensors):
            own = (one.id for one in self.config.track.sections if one.area == self.config.area)
            missed = {n for n, state in enumerate(message.faulty, 1) if state & AXLE_MISSED}
            if missed := missed.intersection(own):
                self._miscounted |= missed
                self.remember("miscounted", sorted(self._miscounted))
        elif isinstance(message, ResetCounter) and message.number != self._answered:
            self._answered = message.number
            if message.section in self._miscounted:
                self._miscounted.remove(message.section)
                self.remember("miscounted", sorted(self._miscounted))
                self.emit("counter_reset", section=self.config.track.sections[message.section - 1].name)

    def cycle(self) -> None:
        seen, sections = self.sensors.value, self.config.track.sections
        state = (seen, len(self._miscounted), self._answered, self.stc.up)
        if state == self._told and not self.stc.due():
            return
        self._told = state
        if not seen or not len(seen.clear) == len(seen.faulty) == len(sections):
            self.stc.send()
            self.monitor.drive(health([(self.name, "sensors_lost", "")]))
            return
        clear = bytes(bool(one) and n not in self._miscounted for n, one in enumerate(seen.clear, 1))
        self.stc.send(AxleCounts(clear, self._answered))
        own = [section for section in sections if section.area == self.config.area]
        alarms = [(self.name, "miscount", one.name) for one in own if one.id in self._miscounted]
        alarms += [
            (self.name, "sensor_fault", one.name) for one in own if seen.faulty[one.id - 1] & SENSOR_FAULT
        ]
        self.monitor.drive(health(alarms))
