import compileall
import gc
import os
from types import SimpleNamespace

import pytest
from hypothesis import settings

# Tests patch what they test, which compiled code would not notice. So they use a build only when told to.
os.environ["RAILBED_COMPILED"] = os.environ.get("RAILBED_TEST_BUILD", "none")

from command import railbed_here
from railbed.topologies.errors import InputError
from railbed.topologies.events.check import check_event
from railbed.topologies.run.launcher import Launcher
from support import ROOT

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
ON_THE_REAL_CLOCK = """
    browser captures cli conformance console ctcs equipment faults hosts keys links maglev namespaces
    plugin trdp test_examples.py
"""


def pytest_sessionstart():
    # Under PYTHONDONTWRITEBYTECODE, each of the many processes that the tests start would compile it all
    # again.
    for folder in ("net", "nodes", "railbed", "safety_layer", "topologies"):
        compileall.compile_dir(ROOT / folder, quiet=2)


def pytest_collection_finish():
    # Or every full collection during a run would walk through all of scapy and the test modules.
    gc.freeze()


@pytest.fixture(autouse=True)
def tolerate_a_noisy_machine(request, monkeypatch):
    """These have runs on the real clock, which wait for events and are not about lateness."""
    if {request.path.parent.name, request.path.name} & set(ON_THE_REAL_CLOCK.split()):
        monkeypatch.setenv("RAILBED_LATENESS", "note")


@pytest.fixture(autouse=True)
def hold_events_against_their_declarations(monkeypatch):
    """Whatever a built-in node emits in any test's run must be something that a script may wait for."""
    undeclared, checked, on_event = {}, set(), Launcher._on_event

    def audited(launcher, event):
        words = (id(launcher.cast), *(value for value in event.values() if isinstance(value, str)))
        if words not in checked:
            checked.add(words)
            try:
                check_event(launcher.cast, None, event, f"{event['node']} emits {event['event']}")
            except InputError as error:
                undeclared[str(error)] = None
        on_event(launcher, event)

    monkeypatch.setattr(Launcher, "_on_event", audited)
    yield
    assert not undeclared, "declare these in nodes/core/events/:\n" + "\n".join(undeclared)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs `railbed` in this process and an empty folder. The result has `status`, `out` and `err`."""

    def run(*arguments):
        status = railbed_here(*arguments)
        return SimpleNamespace(status=status, **capsys.readouterr()._asdict())

    monkeypatch.chdir(tmp_path)
    return run
