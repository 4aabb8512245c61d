"""Every example runs: the files of scripts/examples, and the code blocks of the README and the docs."""

import contextlib
import json
import re
import shlex
import textwrap

import pytest

from command import events_of, pytest_process, python, railbed_here, summary_of
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# A block under a line of the form `name.ext`: is a file that the page's other examples may use.
NAMED_FILE = re.compile(r"^`([\w/-]+\.\w+)`:\n\n```\w*\n(.*?)^```", re.DOTALL | re.MULTILINE)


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
        (folder / named).parent.mkdir(exist_ok=True)
        (folder / named).write_text(content, encoding="utf-8")


EXAMPLES = [*scripts(), *blocks("python")]
TESTS = [each for each in EXAMPLES if re.search(r"^(async )?def test_", each.values[1], re.MULTILINE)]


@pytest.mark.parametrize(("page", "code"), [each for each in EXAMPLES if each not in TESTS])
def test_the_script_runs_in_an_empty_folder(tmp_path, page, code):
    lay_out(tmp_path, page, "example.py", code)
    result = python("example.py", cwd=tmp_path, TMPDIR=str(tmp_path))
    assert result.returncode == 0, result.stdout + result.stderr


# Each example stands in a folder of its own, as if pytest had been started there.
CONFTEST = """
import pytest


@pytest.fixture(autouse=True)
def own_folder(request, monkeypatch):
    monkeypatch.chdir(request.path.parent)
"""


def test_the_examples_that_are_tests_pass(tmp_path):
    """In one session, as pytest takes longer to start than most of them take to run."""
    (tmp_path / "conftest.py").write_text(CONFTEST)
    names = [re.sub(r"\W", "_", example.id) for example in TESTS]
    for name, example in zip(names, TESTS, strict=True):
        page, code = example.values
        (tmp_path / name).mkdir()
        lay_out(tmp_path / name, page, f"test_{name}.py", code)
    result = pytest_process("-v", cwd=tmp_path)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "skipped" not in result.stdout.splitlines()[-1]
    assert [name for name in names if f"test_{name}.py::" not in result.stdout] == []


@pytest.mark.parametrize(
    ("page", "text"), [each for each in blocks("toml", "format =") if "[line]" in each.values[1]]
)
def test_the_topology_loads(cli, tmp_path, page, text):
    lay_out(tmp_path, page, "example.toml", text)
    shown = cli("show", "example.toml", "--json")
    assert shown.status == 0, shown.err
    assert "T1.atp" in json.loads(shown.out)["nodes"]


def follow(guide, folder):
    """Runs a guide's `railbed` commands in order, in `folder`, and returns the page."""
    page = (ROOT / f"docs/guide/{guide}.md").read_text(encoding="utf-8")
    lay_out(folder, page, "page.md", page)
    commands = "".join(re.findall(r"^```sh\n(.*?)^```", page, re.DOTALL | re.MULTILINE)).splitlines()
    assert commands
    with contextlib.chdir(folder):
        for command in commands:
            assert railbed_here(*shlex.split(command.removeprefix("railbed "))) == 0, command
    return page


@pytest.mark.long
@pytest.mark.parametrize("guide", ["launch-a-line", "read-a-capture", "your-plan"])
def test_a_guides_commands_print_what_it_shows(tmp_path, capfd, guide):
    page = follow(guide, tmp_path)
    printed = "".join(capfd.readouterr())
    shown = "".join(re.findall(r"^```text\n(.*?)^```", page, re.DOTALL | re.MULTILINE)).splitlines()
    # Three dots stand for what the page leaves out.
    assert [line for line in shown if line.partition("...")[0].strip() not in printed] == []


def test_the_guides_scheduled_fault_brakes_the_train(tmp_path):
    follow("test-under-faults", tmp_path)
    [run] = (tmp_path / "runs").iterdir()
    assert summary_of(run)["emergency_brakes"] == {"radio_timeout": 1}


@pytest.mark.long
def test_the_guides_campaign_makes_its_twelve_runs(tmp_path):
    follow("campaigns", tmp_path)
    assert len((tmp_path / "runs/loss/results.csv").read_bytes().splitlines()) == 1 + 12


def test_a_newcomer_gets_from_a_spreadsheet_to_a_running_line(tmp_path):
    follow("your-line", tmp_path)
    assert [stop["station"] for stop in summary_of(tmp_path / "runs/red")["stops"]] == ["Park"]
    left = [
        event["station"] for event in events_of(tmp_path / "runs/timetable") if event["event"] == "departed"
    ]
    assert left == ["West", "East"]
