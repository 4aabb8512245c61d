"""Picks the events of a run that are out of the ordinary, and that a person wants to be told of."""

from railbed.api.wording import ON_SIGHT, SETUP_TROUBLES
from railbed.topologies.run.recorder import Event

_MOST_KEPT = 30
_ALWAYS = (
    "violation", "fault_started", "fault_ended", "brake_released", "missed_stop", "position_lost",
    "counter_failed", "counter_restored", "channel_shut_down", "takeover", "computer_failed",
    "service_brake", "linkage_failed", "protection_zone", "staff_protection", "driver_boarded", "driver_left",
    "jog",
)  # fmt: skip
# The best first.
_LEVELS = ("CBTC", "INTERMITTENT", "INTERLOCKING")
# Events of their own tell of these.
_ALARMS_TOLD_OTHERWISE = ("emergency_brake", "zone_controller", "redundancy")


class Incidents:
    def __init__(self) -> None:
        self.first: list[Event] = []
        self.count = 0
        # By train: the mode that it last fell to, and the one that it is still in.
        self.fell_to: dict[str, str] = {}
        self.on_sight: dict[str, str] = {}
        self._without_plan: set[str] = set()
        self._below_cbtc: set[str] = set()
        # Trains whose halt and restart belong to the story of an emergency brake.
        self._recovering: set[str] = set()
        self._lost: set[tuple[str, str]] = set()
        self._told: set[tuple[object, ...]] = set()

    def note(self, event: Event) -> bool:
        """Whether it is one."""
        if not self._is_incident(event):
            return False
        self.count += 1
        if len(self.first) < _MOST_KEPT:
            self.first.append(event)
        return True

    def _is_incident(self, event: Event) -> bool:
        name, train = event["event"], str(event.get("train"))
        if name == "emergency_brake":
            self._recovering.add(train)
            return True
        if name in ("halted", "started", "departed"):
            recovering = train in self._recovering
            if name != "halted":
                self._recovering.discard(train)
            return recovering
        if name in ("link_down", "link_up"):
            # A radio carries three sessions, each with two ends. The first to notice speaks for them all.
            return self._changes((str(event.get("link")), train), name == "link_down")
        if name in ("network_lost", "network_restored"):
            return self._changes((str(event.get("link")), str(event.get("network"))), name == "network_lost")
        if name in ("plan_invalid", "plan_valid"):
            was_without = train in self._without_plan
            is_without = name == "plan_invalid" and event.get("cause") != "end_of_mission"
            (self._without_plan.add if is_without else self._without_plan.discard)(train)
            return is_without or (was_without and name == "plan_valid")
        if name == "mode":
            if (event.get("from"), event.get("to")) == ("AM", "FS"):
                return True
            return self._mode_is_news(train, str(event.get("to")))
        if name == "wake_state":
            return event.get("state") == "wake_failed"
        if name == "level":
            return event.get("cause") == "radio_timeout" or self._level_is_news(
                train, event.get("from"), event.get("to")
            )
        # A handshake is tried twice a second, and a sensor's alarm comes and goes: once says it all.
        if name == "rejected" and event.get("reason") in SETUP_TROUBLES:
            return self._is_first(event["node"], str(event.get("peer")), event["reason"])
        if name == "alarm" and event.get("alarm") not in _ALARMS_TOLD_OTHERWISE:
            return self._is_first(train, str(event.get("alarm")))
        return name in _ALWAYS

    def _changes(self, key: tuple[str, str], lost: bool) -> bool:
        changed = (key in self._lost) != lost
        (self._lost.add if lost else self._lost.discard)(key)
        return changed

    def _mode_is_news(self, train: str, mode: str) -> bool:
        """Every train starts in RM, so a rise is news only after a fall."""
        if mode in ON_SIGHT:
            self.fell_to[train] = self.on_sight[train] = mode
            return True
        return self.on_sight.pop(train, None) is not None or mode in ("CAM", "RRM")

    def _level_is_news(self, train: str, before: object, after: object) -> bool:
        if before in _LEVELS and after in _LEVELS and _LEVELS.index(after) > _LEVELS.index(before):
            self._below_cbtc.add(train)
        is_news = train in self._below_cbtc
        if after == _LEVELS[0]:
            self._below_cbtc.discard(train)
        return is_news

    def _is_first(self, *about: object) -> bool:
        is_first = about not in self._told
        self._told.add(about)
        return is_first
