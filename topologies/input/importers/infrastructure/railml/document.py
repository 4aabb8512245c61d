"""A railML file's ids, references and numbers, and every slip among them.

A slip is a problem wherever it is. Where the plan needs the value it is a mistake, and costs the object.
"""

import re
from collections import defaultdict
from collections.abc import Iterator

from railbed.topologies.input.formats.xml_tree import Tag
from railbed.topologies.input.hints import did_you_mean, nearest, shown
from railbed.topologies.input.importers.infrastructure.draft import LONGEST_M, Draft
from railbed.topologies.plans.format.records import Mistake, Problem

# The tree has all names in lower case.
_NUMBERS = re.compile(
    r"pos|pos(begin|end)|intrinsiccoord(begin|end)?|(start|end)?measure|length|radius|(delta|max)?gradient|"
    r"(max|branching|joining|release|passing|approach)speed|(sight|lateral)distance|positionon[ab]|[xy]"
)
_REFERENCES = re.compile(r".*ref|belongstoparent|belongstoplatform|referstoelement")
_DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")
# Each guess looks through every id, so a file that is wrong throughout gets only the first few.
_MOST_GUESSES = 10
# They may refer to objects of other files.
_NOT_READ = ("metadata", "timetable", "rollingstock")


class LeftOut(Exception):
    """The mistake that caused it has been noted."""


class Document:
    def __init__(self, root: Tag, draft: Draft) -> None:
        self._draft = draft
        self._by_kind: dict[str, list[Tag]] = defaultdict(list)
        self._by_id: dict[str, list[Tag]] = defaultdict(list)
        # By element and attribute.
        self._slips: dict[tuple[int, str], Problem] = {}
        tags = [tag for part in root.children if part.name not in _NOT_READ for tag in _walk(part)]
        for tag in tags:
            self._by_kind[tag.name].append(tag)
            if name := id_of(tag):
                self._by_id[name].append(tag)
        for tag in tags:
            for key, value in tag.attributes.items():
                if slip := self._slip(tag, key, value.strip()):
                    self._slips[id(tag), key] = slip

    def _slip(self, tag: Tag, key: str, value: str) -> Problem | None:
        if key == "id" and value and (first := self._by_id[value][0]) is not tag:
            line = first.place.rpartition(", ")[2]
            return Problem(
                "duplicate_id", tag.place, f"the id {shown(value)} is used in {line} too. Rename one."
            )
        if _NUMBERS.fullmatch(key) and not _DECIMAL.fullmatch(value):
            mended = value.translate(str.maketrans("OoIl,", "0011."))
            remedy = (
                did_you_mean(mended) if _DECIMAL.fullmatch(mended) else " Write it in digits, with no unit."
            )
            return Problem("bad_number", tag.place, f"{key}={shown(value)} is not a number.{remedy}")
        if _REFERENCES.fullmatch(key) and key != "href" and value not in self._by_id:
            guess = nearest(value, self._by_id, likeness=0.8) if len(self._slips) < _MOST_GUESSES else None
            remedy = did_you_mean(guess) or " Correct it."
            return Problem("unknown_name", tag.place, f"nothing has the id {shown(value)}.{remedy}")
        return None

    def problems(self) -> list[Problem]:
        """The slips that have not become mistakes."""
        return [slip for slip in self._slips.values() if slip.kind]

    def all(self, *kinds: str) -> list[Tag]:
        """The objects of these kinds, and not the references to them that go by the same name."""
        return [tag for kind in kinds for tag in self._by_kind[kind] if "ref" not in tag.attributes]

    def mistake(self, tag: Tag, text: str) -> LeftOut:
        self._draft.mistakes.append(Mistake(tag.place, text))
        return LeftOut()

    def _need(self, tag: Tag, key: str) -> None:
        if slip := self._slips.get((id(tag), key)):
            self._slips[id(tag), key] = slip._replace(kind="")
            raise self.mistake(tag, slip.text) if slip.kind else LeftOut()

    def number(self, tag: Tag, key: str, low: float = -LONGEST_M, high: float = LONGEST_M) -> float | None:
        if key not in tag.attributes:
            return None
        self._need(tag, key)
        if not low <= (value := float(tag.attributes[key])) <= high:
            raise self.mistake(
                tag, f"{key}={shown(tag.attributes[key])} is not from {low:g} to {high:g}. Correct it."
            )
        return value

    def has_slip(self, tag: Tag, key: str) -> bool:
        return (id(tag), key) in self._slips

    def find(self, tag: Tag, key: str, *kinds: str) -> Tag | None:
        """What an attribute refers to, if that is of one of these kinds."""
        found = self._by_id.get(tag.attributes.get(key, "").strip(), ())
        return next((one for kind in kinds for one in found if one.name == kind), None)

    def follow(self, tag: Tag, key: str, *kinds: str) -> Tag:
        """The same, for a reference that the plan needs."""
        if key not in tag.attributes:
            raise self.mistake(tag, f"<{tag.name}> has no {key}. Add it.")
        self._need(tag, key)
        if not (found := self.find(tag, key, *kinds)):
            raise self.mistake(tag, f"{shown(tag.attributes[key])} is no <{kinds[0]}>. Refer to one.")
        return found

    def child(self, tag: Tag, name: str) -> Tag:
        if not (found := tag.each(name)):
            raise self.mistake(tag, f"<{tag.name}> has no <{name}>. Add it.")
        return found[0]

    def targets(self, tag: Tag, child: str, *kinds: str) -> list[Tag]:
        """What its children of this name refer to, where that can be found."""
        return [found for one in tag.each(child) if (found := self.find(one, "ref", *kinds))]


def id_of(tag: Tag) -> str:
    return tag.attributes.get("id", "").strip()


def word(tag: Tag, key: str) -> str:
    return tag.attributes.get(key, "").strip().lower()


def names_of(tags: list[Tag]) -> dict[int, str]:
    """By element: its name, or its id where it has no name of its own."""
    own = {id(tag): _given_name(tag) for tag in tags}
    users: dict[str, set[int]] = defaultdict(set)
    for tag in tags:
        for name in (own[id(tag)], id_of(tag)):
            users[name].add(id(tag))
    return {
        id(tag): name if (name := own[id(tag)]) and len(users[name]) == 1 else id_of(tag) or tag.place
        for tag in tags
    }


def _given_name(tag: Tag) -> str:
    named = (child for child in tag.children if child.name in ("name", "objectname", "assetname"))
    return next((child.attributes.get("name", "").strip() for child in named), "")


def _walk(tag: Tag) -> Iterator[Tag]:
    yield tag
    for child in tag.children:
        yield from _walk(child)
