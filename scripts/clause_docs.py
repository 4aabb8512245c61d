"""Writes docs/reference/clauses.md from the conformance scenarios. Run it after changing one."""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# This checkout's scenarios, and not those of a Railbed that is installed.
sys.path.insert(0, str(ROOT))

from railbed.conformance.catalogue import claiming, scenarios, standards  # noqa: E402

PAGE = ROOT / "docs/reference/clauses.md"
HEAD = """\
# Clauses

The clauses that [`railbed conformance`](conformance.md) checks, each in our own words, with what its checks
do not show. `railbed conformance --clause "ATP 7.4.6"` prints a clause's checks with their measured values.
`scripts/clause_docs.py` writes this page.
"""


def page() -> str:
    lines = [HEAD]
    for standard in standards().values():
        lines += [f"## {standard.key}: {standard.name}, {standard.subject}", ""]
        lines += ["| clause | requirement | not shown | scenarios |", "|---|---|---|---|"]
        for number, clause in standard.clauses.items():
            names = ", ".join(f"`{one.name}`" for one in claiming([f"{standard.key} {number}"]))
            limits = " ".join((*clause.limits, clause.not_applicable)).strip()
            lines.append(f"| {number} | **{clause.title}.** {clause.requires} | {limits} | {names} |")
        lines.append("")
    lines += ["## Scenarios", "", "`--timing` runs those so marked.", ""]
    lines += ["| scenario | what happens |", "|---|---|"]
    lines += [
        f"| `{one.name}`{' (timing)' * one.timing} | {one.description} |" for one in scenarios().values()
    ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
    print(f"Wrote {PAGE}")
