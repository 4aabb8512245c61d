"""The ATP's end of the train lines: from volts to states that can be trusted (T/CAMET 04011.3 5.1
and 5.2).
"""

from dataclasses import dataclass

from msgspec.structs import astuple

from railbed.nodes.core.config import DOOR_MODES, PRESELECTIONS, Onboard
from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.wire import OpenWire
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.wires import VehicleInputs
from railbed.nodes.onboard.roles import Takes
from railbed.nodes.train.train_lines import HIGH_FROM_V, LOW_BELOW_V, MOST_RELAY_LAG_S, SAFETY_INPUTS, Inputs

# A door button counts once it has been held this long (5.2.15 and 5.2.16 leave it to each project).
_DOOR_BUTTON_S = 0.3
# A handle passes through no position at all on its way from one to the next.
_ILLEGAL_FOR_S = 0.5
_UNDEFINED_V = frozenset(range(LOW_BELOW_V, HIGH_FROM_V))
_BUTTONS = ("start_button", "confirm_button", "turnback_button")
_DOOR_BUTTONS = ("open_left_button", "open_right_button", "close_left_button", "close_right_button")


@dataclass
class TrainInterface(Function, Takes):
    known_as = "vehicle"
    takes = (VehicleInputs,)

    onboard: Onboard
    wire: OpenWire

    def __post_init__(self) -> None:
        self.port = self.wire("vehicle", VehicleInputs)
        self.preselect = self.onboard.preselect
        self.lines = Inputs()
        # The lines, or groups of them, that are at fault; and whether safety depends on any of those.
        self.faults: set[str] = set()
        self.unsafe = False
        self._volts: object = None
        self._pressed: set[str] = set()
        self._held_since_s: dict[str, float] = {}
        self._split_since_s: dict[str, float] = {}
        self._slow_relays: set[str] = set()
        self._undefined: set[str] = set()
        self._illegal_since_s: dict[str, float] = {}
        self._now_s = 0.0

    def take(self, port: Port, message: Message) -> None:
        """Times are the vehicle's, so that the network's jitter is not mistaken for a slow relay."""
        assert isinstance(message, VehicleInputs)
        self.preselect = PRESELECTIONS[message.entries.preselection - 1]
        self._now_s = message.sampled_s if message.sampled_s > message.switched_s else message.switched_s
        if message.volts != self._volts:
            self._volts = message.volts
            self._switch(astuple(message.volts), message.switched_s)
        elif not (self._split_since_s or self._illegal_since_s or self.faults):
            return
        self._judge()

    def select(self, preselection: str) -> None:
        """On behalf of a driver who is not there."""
        self.preselect = preselection

    @property
    def driver_id(self) -> int:
        return self.port.value.entries.driver_id if self.port.value else 0

    def press(self, button: str) -> None:
        """On behalf of a driver who is not there."""
        self._pressed.add(button)

    def pressed(self, button: str) -> bool:
        """Whether it has been pressed since the last cycle."""
        return button in self._pressed

    def held(self, button: str) -> bool:
        return button in self._held_since_s and self._now_s - self._held_since_s[button] >= _DOOR_BUTTON_S

    def end_cycle(self) -> None:
        self._pressed.clear()

    @property
    def door_mode(self) -> str:
        """Any illegal combination means manual (table 5)."""
        lines = self.lines
        chosen = (lines.doors_auto_auto, lines.doors_auto_manual, lines.doors_manual_manual)
        return DOOR_MODES[chosen.index(True) if sum(chosen) == 1 else -1]

    def forget_slow_relays(self) -> None:
        """A pair that has come to agree is trusted again once the brake that it caused has stopped
        the train.
        """
        if self._slow_relays:
            self._slow_relays.clear()
            self._judge()

    def _switch(self, volts: tuple[int, ...], at_s: float) -> None:
        before, count = self.lines, len(Inputs._fields)
        states = [level >= HIGH_FROM_V for level in volts[:count]]
        self._undefined = set()
        if not _UNDEFINED_V.isdisjoint(volts):
            levels = zip(Inputs._fields + SAFETY_INPUTS, volts, strict=True)
            self._undefined = {name for name, level in levels if level in _UNDEFINED_V}
        for n, name in enumerate(SAFETY_INPUTS):
            if states[n] != (volts[count + n] >= HIGH_FROM_V):
                # While one relay waits for the other, the last state that both agreed on holds.
                self._split_since_s.setdefault(name, at_s)
                states[n] = before[n]
            elif name in self._split_since_s:
                slow = at_s - self._split_since_s.pop(name) > MOST_RELAY_LAG_S + 1e-6
                (self._slow_relays.add if slow else self._slow_relays.discard)(name)
        self.lines = lines = Inputs(*states)
        self._pressed.update(name for name in _BUTTONS if getattr(lines, name) and not getattr(before, name))
        self._held_since_s = {
            name: self._held_since_s.get(name, at_s) for name in _DOOR_BUTTONS if getattr(lines, name)
        }

    def _judge(self) -> None:
        now_s = self._now_s
        split = {
            name for name, since_s in self._split_since_s.items() if now_s - since_s > MOST_RELAY_LAG_S + 1e-6
        }
        if split:
            self.lines = self.lines._replace(**dict.fromkeys(split, False))
        lines = self.lines
        legal = {
            "cab_active": not (lines.cab_a_active and lines.cab_b_active),
            "direction_handle": lines.direction_forward + lines.direction_reverse + lines.direction_zero == 1,
            "master_handle": lines.master_traction + lines.master_brake + lines.master_zero == 1,
            "door_mode": lines.doors_auto_auto + lines.doors_auto_manual + lines.doors_manual_manual == 1,
        }
        self._illegal_since_s = {
            name: self._illegal_since_s.get(name, now_s) for name, ok in legal.items() if not ok
        }
        illegal = {
            name for name, since_s in self._illegal_since_s.items() if now_s - since_s >= _ILLEGAL_FOR_S
        }
        if not lines.atp_not_bypassed and "atp_not_bypassed" not in split:
            # The bypass switch disconnects every line.
            self._slow_relays.clear()
            self.faults, self.unsafe = set(), False
            return
        self.faults = split | self._slow_relays | self._undefined | illegal
        self.unsafe = bool(split or self._slow_relays or illegal & {"cab_active", "direction_handle"})
