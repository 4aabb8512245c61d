"""The plugin, as a user meets it: pytest in a folder with no ini file."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from command import pytest_process, summary_of


def session(folder, *flags, **modules):
    """The process, and by test its outcome and the text of its failure."""
    for name, text in modules.items():
        (folder / f"{name}.py").write_text(text)
    result = pytest_process("--junitxml=report.xml", *flags, cwd=folder)
    cases = ElementTree.parse(folder / "report.xml").iter("testcase")
    outcomes = {
        case.get("name"): (case[0].tag, case[0].text) if len(case) else ("passed", "") for case in cases
    }
    return result, outcomes


MIXED = """
import pytest
import railbed

BRIEF = {"clock": "virtual", "trains": 1}


@pytest.fixture(scope="module")
def shared():
    return railbed.run("demo", duration=1, seed=14, **BRIEF)


@pytest.fixture(scope="module")
def shared_by_passing_tests():
    return railbed.run("demo", duration=1, **BRIEF)


async def test_passes():
    async with railbed.launch("demo", **BRIEF) as line:
        await line.sleep(1)


async def test_expects_a_timeout():
    with pytest.raises(railbed.EventTimeout):
        async with railbed.launch("demo", **BRIEF) as line:
            await line.until("stopped", within=1)


@pytest.mark.xfail
def test_is_known_to_fail():
    assert railbed.run("demo", duration=1, **BRIEF).events("stopped")


@pytest.mark.parametrize("turn", [1, 2])
def test_reads_a_shared_run(shared_by_passing_tests, turn):
    assert shared_by_passing_tests.verdict == "pass"


def test_passes_with_a_folder_of_its_own():
    railbed.run("demo", duration=1, out="mine", **BRIEF)


async def test_fails_inside():
    async with railbed.launch("demo", seed=11, **BRIEF) as line:
        await line.never("link_up", within=5)


async def test_fails_after():
    async with railbed.launch("demo", seed=12, **BRIEF) as line:
        departure = await line.until("departed", within=60)
    assert departure["train"] == "T9"


def test_fails_having_dropped_the_result():
    verdict = railbed.run("demo", duration=1, seed=13, **BRIEF).verdict
    assert verdict == "fail"


def test_makes_the_shared_run(shared):
    assert shared.verdict == "pass"


def test_fails_on_the_shared_run(shared):
    assert shared.verdict == "fail"
"""
SEEDS_OF_FAILURES = {
    "test_fails_inside": 11,
    "test_fails_after": 12,
    "test_fails_having_dropped_the_result": 13,
    "test_fails_on_the_shared_run": 14,
}


@pytest.mark.parametrize("flags", [[], ["-n1"]], ids=["alone", "xdist"])
def test_only_failures_keep_their_folders_and_each_tells_its_seed_and_last_events(tmp_path, flags):
    result, outcomes = session(tmp_path, *flags, test_mixed=MIXED)
    assert "4 failed, 6 passed, 1 xfailed" in result.stdout, result.stdout
    kept = set()
    for name, seed in SEEDS_OF_FAILURES.items():
        account = outcomes[name][1].rpartition("- Railbed -")[2]
        assert f"--railbed-clock=virtual --railbed-seed={seed}" in account
        assert re.search(r"0:0\d\.\d  \w+", account.partition("last events:")[2])
        folder = Path(re.search(r"run folder: (.*)", account)[1])
        assert f"run folder: {folder}" in result.stdout
        assert summary_of(folder)["seed"] == seed
        kept.add(folder)
    assert "T1 departs from" in outcomes["test_fails_after"][1]
    assert '>       assert departure["train"] == "T9"' in result.stdout
    assert "ExceptionGroup" not in result.stdout
    assert set(tmp_path.glob("railbed-*")) == kept
    assert summary_of(tmp_path / "mine")["verdict"] == "pass"


FLAGGED = """
import pytest
from railbed import run


def used(**keywords):
    summary = run("demo", duration=0.2, trains=1, **keywords).summary
    return summary["clock"], summary["seed"]


def test_the_flags_win():
    assert used() == used(clock="real", seed=7) == ("virtual", 0)


@pytest.mark.railbed_pinned
def test_a_pinned_test_keeps_what_it_names():
    assert used(seed=7) == ("virtual", 7)
    assert used(clock="real") == ("real", 0)
"""


def test_the_flags_win_over_a_tests_arguments_unless_it_is_pinned(tmp_path):
    flags = ["--railbed-clock=virtual", "--railbed-seed=0", "--strict-markers"]
    result, _ = session(tmp_path, *flags, test_flagged=FLAGGED)
    assert "2 passed" in result.stdout, result.stdout
    assert "railbed: clock virtual, seed 0" in result.stdout


def test_a_wrong_seed_is_a_usage_error(tmp_path):
    result = pytest_process("--railbed-seed=-1", cwd=tmp_path)
    assert result.returncode == pytest.ExitCode.USAGE_ERROR
    assert "is not a seed" in result.stderr


# Runs every async test that it is left, as the plugins for other event loops do in their auto modes.
CONFTEST = """
import asyncio
import inspect

import pytest
import railbed


def pytest_configure(config):
    config.addinivalue_line("markers", "asyncio")


def pytest_pyfunc_call(pyfuncitem):
    if inspect.iscoroutinefunction(pyfuncitem.obj):
        asyncio.run(pyfuncitem.obj())
        return True


@pytest.fixture(autouse=True)
def unrelated():
    pass


@pytest.fixture(name="line")
async def launched_line():
    async with railbed.launch("demo", clock="virtual", trains=1) as line:
        yield line
"""
NO_IMPORT = """
import asyncio


async def test_of_another_loop():
    assert asyncio.get_running_loop()


async def test_with_a_line_from_a_fixture(line):
    await line.sleep(1)


class TestInAClass:
    async def test_with_an_import_of_its_own(self):
        import railbed

        async with railbed.launch("demo", clock="virtual", trains=1) as line:
            await line.sleep(1)
"""
MARKED = """
import asyncio

import pytest
import railbed


@pytest.mark.asyncio
async def test_marked_for_another_loop():
    assert asyncio.get_running_loop()
"""


def test_only_the_async_tests_that_use_railbed_are_taken(tmp_path):
    result, _ = session(tmp_path, conftest=CONFTEST, test_no_import=NO_IMPORT, test_marked=MARKED)
    assert "4 passed in" in result.stdout, result.stdout


STRANGER = """
import sys


def test_none_of_the_emulator_is_loaded():
    loaded = {name for name, module in sys.modules.items() if not hasattr(module, "__path__")}
    ours = {name for name in loaded if name.startswith("railbed.")}
    assert ours == {"railbed.pytest_plugin", "railbed.api.harness", "railbed.topologies.run.compiled"}


def test_fails():
    assert False
"""


def test_a_project_that_does_not_use_railbed_sees_nothing_of_it(tmp_path):
    result, outcomes = session(tmp_path, test_stranger=STRANGER)
    assert "1 failed, 1 passed in" in result.stdout, result.stdout
    assert "Railbed" not in outcomes["test_fails"][1]
