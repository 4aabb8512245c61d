"""Conformance results as files: JSON and JUnit for programs, and a page for people."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree import ElementTree

from railbed.conformance.catalogue import scenarios, standards
from railbed.conformance.results import ClauseResult, Outcome, overall
from railbed.web.report.page import write_page

# What XML 1.0 cannot hold, even escaped. An error from a user's node may have any text.
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def xml_text(text: str) -> str:
    return _NOT_XML.sub("?", text)


def as_json(results: Sequence[ClauseResult]) -> str:
    return json.dumps({"clauses": _rows(results)}, indent=1, ensure_ascii=False)


def write_html(path: Path, results: Sequence[ClauseResult], run: Mapping[str, object]) -> None:
    """`run` has the `clock`, the `seed`, and what was `replaced`."""
    results = [result for result in results if not result.untested]
    data: dict[str, object] = {
        "clauses": [
            {key: value for key, value in row.items() if key != "evidence"} for row in _rows(results)
        ],
        "standards": {
            key: {"name": standards()[key].name, "subject": standards()[key].subject}
            for key in dict.fromkeys(result.standard for result in results)
        },
        "scenarios": {name: scenarios()[name].description for result in results for name in result.scenarios},
        "run": run,
    }
    data["verdict"] = verdict = overall(results)
    write_page(path, f"{verdict.upper()}: conformance · Railbed", ("conformance",), data)


def _rows(results: Sequence[ClauseResult]) -> list[dict[str, object]]:
    return [
        {
            "standard": result.standard,
            "clause": result.clause,
            "title": result.requirement.title,
            "requirement": result.requirement.requires,
            "result": result.result,
            "limits": result.limits,
            "reasons": result.doubts,
            "scenario": ", ".join(result.scenarios),
            "evidence": result.evidence,
            "checks": [{"scenario": scenario, **check._asdict()} for scenario, check in result.checks],
        }
        for result in results
    ]


def as_junit(results: Sequence[ClauseResult], outcomes: Sequence[Outcome]) -> bytes:
    """A suite for each standard and a case for each clause. A scenario's time is shared among its clauses."""
    share_s = {outcome.scenario: outcome.wall_s / len(outcome.checks) for outcome in outcomes}
    root = ElementTree.Element("testsuites", name="railbed conformance")
    for standard in dict.fromkeys(result.standard for result in results):
        own = [result for result in results if result.standard == standard]
        failures = sum(result.result == "fail" for result in own)
        errors = sum(result.result == "inconclusive" for result in own)
        suite = ElementTree.SubElement(
            root, "testsuite", name=standard, tests=str(len(own)), failures=str(failures), errors=str(errors)
        )
        for result in own:
            time_s = sum(share_s[scenario] for scenario in result.scenarios)
            case = ElementTree.SubElement(
                suite,
                "testcase",
                classname=standard,
                name=f"{result.clause} {result.requirement.title}" + " (in part)" * bool(result.limits),
                time=f"{time_s:.3f}",
            )
            properties = ElementTree.SubElement(case, "properties")
            ElementTree.SubElement(
                properties, "property", name="requirement", value=result.requirement.requires
            )
            for limit in result.limits:
                ElementTree.SubElement(properties, "property", name="limit", value=limit)
            evidence = xml_text(result.evidence)
            if result.result == "fail":
                ElementTree.SubElement(case, "failure", message=evidence.partition("; ")[0]).text = evidence
            elif result.result == "inconclusive":
                ElementTree.SubElement(
                    case, "error", message=f"inconclusive: {result.doubts[0]}"
                ).text = evidence
            elif result.untested:
                ElementTree.SubElement(case, "skipped", message=evidence)
            else:
                ElementTree.SubElement(case, "system-out").text = "\n".join([*result.limits, evidence])
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))
