"""What a field of an event can hold."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Literal, NamedTuple

from railbed.nodes.core.words import Words, glossary, same

# What a line must be to have an event or a word: any network, any railway, or a system with that trait.
Needs = Literal["network", "railway", "metro", "driverless", "maglev", "high_speed"]
# Of the levels of alarms, of which 1 is the gravest.
LEAST_GRAVE = 3


class Named(Enum):
    """The name of something on the line."""

    TRAIN = "train"
    STATION = "station"
    NODE = "node"
    # A node, or the ring, on which a frame may be from any seat.
    PEER = "peer"
    LINK = "link"
    # One of the networks of a link, or a link that has only one.
    NETWORK = "network"
    ROUTE = "route"
    SECTION = "section"
    SIGNAL = "signal"
    POINTS = "points"
    FAULT_KIND = "fault kind"


class Flag(NamedTuple):
    """True or false, with the words that stand for each in a sentence."""

    yes: Words
    no: Words


class Term(NamedTuple):
    words: Words
    needs: frozenset[Needs]
    level: int = LEAST_GRAVE


@dataclass(frozen=True)
class Choice:
    """One of some words. `a | b` has those of both."""

    terms: Mapping[str, Term]
    # Any other text may stand in their place.
    is_open: bool = False

    def __or__(self, other: "Choice") -> "Choice":
        return Choice({**self.terms, **other.terms})

    def __iter__(self) -> Iterator[str]:
        return iter(self.terms)

    def __contains__(self, word: object) -> bool:
        return isinstance(word, str) and word in self.terms

    def only(self, needs: Needs) -> "Choice":
        return Choice({word: term._replace(needs=term.needs | {needs}) for word, term in self.terms.items()})

    def among(self, *words: str) -> "Choice":
        return Choice({word: self.terms[word] for word in words})

    def or_any_text(self) -> "Choice":
        return Choice(self.terms, is_open=True)

    def on(self, traits: Collection[str]) -> tuple[str, ...]:
        """The words that a line with these traits can have."""
        return tuple(word for word, term in self.terms.items() if term.needs.issubset(traits))

    def words(self, word: object) -> Words:
        """A word of a user's own node stands for itself."""
        if term := self.terms.get(str(word)):
            return term.words
        return same(word if self.is_open else str(word).replace("_", " "))

    def level(self, word: str) -> int:
        return self.terms[word].level if word in self.terms else LEAST_GRAVE

    def glossary(self) -> dict[str, Words]:
        return {word: term.words for word, term in self.terms.items()}


def choice(table: str, needs: Needs = "network", *, level: int = LEAST_GRAVE) -> Choice:
    """From lines of `word | English | Chinese`."""
    return Choice({word: Term(words, frozenset([needs]), level) for word, words in glossary(table).items()})


def codes(names: str, needs: Needs = "network") -> Choice:
    """Words that are the same in both languages, such as the modes' abbreviations."""
    return Choice({name: Term(same(name), frozenset([needs])) for name in names.split()})


# A type stands for any value of it.
Values = Named | Flag | Choice | type

TRAIN: Mapping[str, Values] = {"train": Named.TRAIN}
DIRECTIONS = choice("up | up | 上行\ndown | down | 下行")
CALL: Mapping[str, Values] = {**TRAIN, "station": Named.STATION, "direction": DIRECTIONS}
ACCEPTED = Flag(Words("accepted", "已接受"), Words("refused", "被拒绝"))
PASSED = Flag(Words("passed", "通过"), Words("failed", "未通过"))
RAISED = Flag(Words("raises", "产生"), Words("clears", "解除"))
