"""What the checks showed, as text, JSON, JUnit and a page."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple
from xml.etree import ElementTree

from railbed.api.wording import count_text
from railbed.conformance.reports import xml_text
from railbed.web.templating import render

Verdict = Literal["pass", "fail", "inconclusive"]

_COLUMNS = {
    "sets": "sets and cancels",
    "locked": "points locked",
    "conflict": "conflicts",
    "occupied": "sections",
    "undetected": "detection",
    "under_train": "under a train",
    "approach": "approach locking",
    "release": "release",
}


class Result(NamedTuple):
    route: str
    kind: str
    what: str
    result: Verdict
    seen: str

    @property
    def passed(self) -> bool:
        return self.result == "pass"


def overall(results: Sequence[Result]) -> Verdict:
    verdicts = {one.result for one in results}
    return "fail" if "fail" in verdicts else "inconclusive" if "inconclusive" in verdicts else "pass"


def _by_route(results: Sequence[Result]) -> dict[str, list[Result]]:
    routes: dict[str, list[Result]] = {}
    for one in results:
        routes.setdefault(one.route, []).append(one)
    return routes


def totals(results: Sequence[Result]) -> str:
    counts = Counter(one.result for one in results)
    words: dict[Verdict, str] = {"pass": "passed", "fail": "failed", "inconclusive": "inconclusive"}
    told = ", ".join(f"{counts[verdict]:,} {word}" for verdict, word in words.items() if counts[verdict])
    return f"{count_text(len(_by_route(results)), 'route')}, {count_text(len(results), 'check')}: {told}"


def as_lines(results: Sequence[Result], *, every_check: bool) -> Iterator[str]:
    for route, own in _by_route(results).items():
        yield f"{overall(own):<12}  {route}: {sum(one.passed for one in own)} of {len(own)}"
        for one in own:
            if every_check or not one.passed:
                yield f"  {one.result:<12}  {one.what}: {one.seen}"


def as_json(results: Sequence[Result]) -> str:
    checks = [{**one._asdict(), "passed": one.passed} for one in results]
    return json.dumps({"verdict": overall(results), "checks": checks}, indent=1, ensure_ascii=False)


def as_junit(results: Sequence[Result]) -> bytes:
    """A suite for each route, and a case for each check."""
    root = ElementTree.Element("testsuites", name="railbed plan test")
    for route, own in _by_route(results).items():
        counts, name = Counter(one.result for one in own), xml_text(route)
        suite = ElementTree.SubElement(
            root,
            "testsuite",
            name=name,
            tests=str(len(own)),
            failures=str(counts["fail"]),
            errors=str(counts["inconclusive"]),
        )
        for one in own:
            case = ElementTree.SubElement(suite, "testcase", classname=name, name=xml_text(one.what))
            if one.passed:
                ElementTree.SubElement(case, "system-out").text = xml_text(one.seen)
            else:
                tag = "failure" if one.result == "fail" else "error"
                ElementTree.SubElement(case, tag, message=xml_text(one.seen))
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))


def as_page(results: Sequence[Result], line: str, about: str) -> bytes:
    return render(
        "plan_test.html",
        title=f"Acceptance test of {line}",
        lines=(totals(results), about),
        results=results,
        routes=_by_route(results),
        columns=_COLUMNS,
        overall=overall,
    )
