"""Picks the events of a run that are out of the ordinary, and that a person wants to be told of."""

from railbed.nodes.core.events.catalogue import EVENTS, declaration_of
from railbed.nodes.core.events.declaration import Event
from railbed.nodes.core.events.onboard import METRO_LEVELS, ON_SIGHT

_MOST_KEPT = 30
_LEVELS = tuple(METRO_LEVELS)


class Incidents:
    def __init__(self) -> None:
        self.first: list[Event] = []
        self.count = 0
        # By train: the mode that it last fell to, and the one that it is still in.
        self.fell_to: dict[str, str] = {}
        self.on_sight: dict[str, str] = {}
        self._below_cbtc: set[str] = set()
        # Trains whose halt and restart belong to the story of an emergency brake.
        self._recovering: set[str] = set()
        # What has been told once, and has not ended since.
        self._told: set[tuple[str, ...]] = set()

    def note(self, event: Event) -> bool:
        """Whether it is one."""
        is_declared = self._is_news(event)
        if not (self._is_part_of_a_story(event) or is_declared):
            return False
        self.count += 1
        if len(self.first) < _MOST_KEPT:
            self.first.append(event)
        return True

    def _is_news(self, event: Event) -> bool:
        """As its declaration has it."""
        news = declaration_of(event).news
        if not news or not news.when(event):
            return False
        began = EVENTS[news.ends or event["event"]]
        if not began.news or not began.news.once_per:
            return True
        about = (began.name, *(str(event.get(name)) for name in began.news.once_per))
        was_told = about in self._told
        (self._told.discard if news.ends else self._told.add)(about)
        return was_told == bool(news.ends)

    def _is_part_of_a_story(self, event: Event) -> bool:
        """These are ordinary, unless the train is getting over a brake or a fall of its mode or level."""
        train = str(event.get("train"))
        match event["event"]:
            case "emergency_brake":
                self._recovering.add(train)
            case "halted":
                return train in self._recovering
            case "started" | "departed" if train in self._recovering:
                self._recovering.remove(train)
                return True
            case "mode":
                leaves_ato = (event.get("from"), event.get("to")) == ("AM", "FS")
                return leaves_ato or self._mode_is_news(train, str(event.get("to")))
            case "level":
                return self._level_is_news(train, event.get("from"), event.get("to"))
        return False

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
