"""Every example runs: the files of scripts/examples, and the code blocks of the README and the docs."""

import json
import re
import textwrap

import pytest

from command import pytest_process, python
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A block under a line of the form `name.ext`: is a file that the page's other examples may use.
NAMED_FILE = re.compile(r"^`([\w-]+\.\w+)`:\n\n```\w*\n(.*?)^```", re.DOTALL | re.MULTILINE)


def blocks(language, holding=""):
    pattern = re.compile(rf"^ *```{language}\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        for found in pattern.finditer(text):
            if holding in found[1]:
                line = text.count("\n", 0, found.start()) + 1
                yield pytest.param(text, textwrap.dedent(found[1]), id=f"{page.name}:{line}")


def scripts():
    for path in sorted((ROOT / "scripts/examples").glob("*.py")):
        yield pytest.param("", path.read_text(encoding="utf-8"), id=path.name)


def lay_out(folder, page, name, text):
    for named, content in [*NAMED_FILE.findall(page), (name, text)]:
        (folder / named).write_text(content, encoding="utf-8")


@pytest.mark.parametrize(("page", "code"), [*scripts(), *blocks("python")])
def test_the_example_runs_in_an_empty_folder(tmp_path, page, code):
    lay_out(tmp_path, page, "example.py", code)
    defines_tests = re.search(r"^(async )?def test_", code, re.MULTILINE)
    if defines_tests:
        result = pytest_process("-q", "example.py", cwd=tmp_path)
    else:
        result = python("example.py", cwd=tmp_path, TMPDIR=str(tmp_path))
    assert result.returncode == 0, result.stdout + result.stderr
    assert not defines_tests or "skipped" not in result.stdout.splitlines()[-1]


@pytest.mark.parametrize(("page", "text"), list(blocks("toml", "format =")))
def test_the_topology_loads(cli, tmp_path, page, text):
    lay_out(tmp_path, page, "example.toml", text)
    shown = cli("show", "example.toml", "--json")
    assert shown.status == 0, shown.err
    assert "T1.atp" in json.loads(shown.out)["nodes"]
