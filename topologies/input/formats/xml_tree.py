"""A user's XML file as a tree whose elements know their lines, and which of their parts were read."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from railbed.topologies.errors import InputError
from railbed.topologies.input.formats.files import read_text
from railbed.topologies.input.hints import did_you_mean, nearest, shown, unknown

_MOST_ELEMENTS, _DEEPEST = 200_000, 32
# Files that were edited by hand have "--" inside comments, and blank lines before the declaration.
_PASSED_OVER = re.compile(r"<!--.*?(?:-->|\Z)|\A\s*<\?xml\s[^>]*>", re.DOTALL)


@dataclass
class Tag:
    name: str
    place: str
    attributes: dict[str, str]
    children: list["Tag"] = field(default_factory=list)
    # The names of the attributes and children that the reader knows.
    _asked: set[str] = field(default_factory=set)

    def each(self, name: str) -> list["Tag"]:
        self._asked.add(name)
        return [child for child in self.children if child.name == name]

    def one(self, name: str) -> "Tag | None":
        found = self.each(name)
        if len(found) > 1:
            raise InputError(f"{found[1].place}: <{self.name}> has <{name}> twice. Keep one.")
        return found[0] if found else None

    def one_or_empty(self, name: str) -> "Tag":
        return self.one(name) or Tag(name, self.place, {})

    def text(self, name: str, default: str | None = None) -> str:
        self._asked.add(name)
        if found := self.attributes.get(name, "").strip():
            return found
        if default is None:
            slip = nearest(name, self.attributes.keys() - self._asked, likeness=0.75)
            hint = f" Is {shown(slip)} meant for it?" if slip else " Add it."
            raise InputError(f"{self.place}: <{self.name}> has no {name}.{hint}")
        return default

    def number(self, name: str, default: int | None = None, low: int = 0, high: int = 2**32 - 1) -> int:
        text = self.text(name, None if default is None else str(default))
        if not (re.fullmatch(r"\+?[0-9]{1,20}", text) and low <= int(text) <= high):
            raise InputError(
                f"{self.place}: {name}={shown(text)} is no whole number from {low} to {high}. "
                "Write it in decimal digits, with no unit."
            )
        return int(text)

    def choice(self, name: str, default: str, *known: str) -> str:
        word = self.text(name, default).lower()
        if word != default and word not in known:
            raise unknown(self.place, name, word, known)
        return word

    def ignore(self, *names: str) -> None:
        self._asked.update(names)
        for child in self.children:
            if child.name in names:
                child.attributes, child.children = {}, []

    def unread(self) -> Iterator[str]:
        strange = [(self, key, f"the attribute {shown(key)}") for key in self.attributes]
        filled = [child for child in self.children if child.children or child.attributes]
        strange += [(child, child.name, f"the element {shown(child.name)}") for child in filled]
        for tag, name, what in strange:
            if name not in self._asked:
                hint = did_you_mean(nearest(name, self._asked, likeness=0.8))
                yield f"{tag.place}: {what} of <{self.name}> is passed over.{hint}"
        for child in self.children:
            if child.name in self._asked:
                yield from child.unread()


def read_xml(path: Path, most_elements: int = _MOST_ELEMENTS) -> Tag:
    """Names are in lower case, and without their namespace. No entity is expanded, and nothing is fetched."""
    text = _PASSED_OVER.sub(lambda found: "\n" * found[0].count("\n"), read_text(path))
    parser = expat.ParserCreate()
    top = Tag("", str(path), {})
    stack, count = [top], 0

    def place() -> str:
        return f"{path}, line {parser.CurrentLineNumber}"

    def opened(name: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if count > most_elements or len(stack) > _DEEPEST:
            raise InputError(
                f"{place()}: the file nests too deeply, or has over {most_elements:,} elements. "
                "Check that it is the one you mean."
            )
        own = {key.lower(): value for key, value in attributes.items() if ":" not in key and key != "xmlns"}
        stack[-1].children.append(tag := Tag(name.rpartition(":")[2].lower(), place(), own))
        stack.append(tag)

    def refuse_dtd(name: str, system_id: str | None, public_id: str | None, has_subset: int) -> None:
        if has_subset or system_id:
            raise InputError(
                f"{place()}: the DOCTYPE may declare entities, which are not expanded. "
                "Remove it, and write out their values."
            )

    parser.StartElementHandler, parser.StartDoctypeDeclHandler = opened, refuse_dtd
    parser.EndElementHandler = lambda name: stack.pop()
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        inside = f", inside <{stack[-1].name[:40]}>" if len(stack) > 1 else ""
        raise InputError(
            f"{path}, line {error.lineno}: not valid XML: {expat.ErrorString(error.code)}{inside}. "
            "Close each tag, quote each value, and write & as &amp;."
        ) from None
    return top.children[0]
