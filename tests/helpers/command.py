"""Runs this checkout's `railbed` command, and Python scripts, as a user would: in a process of their own."""

import json
import os
import subprocess
import sys
import time
from importlib.metadata import entry_points

from support import ROOT

RAILBED = (sys.executable, "-m", "railbed")
# Only a hang takes this long, however busy the machine is.
PATIENCE_S = 120

SHORT_LINE = """
format = 1

[line]
stations = [{ name = "West", at_m = 0 }, { name = "East", at_m = 500 }]
speed_limits = [{ from_m = 0, kmh = 50 }]

[fleet]
dwell = "5 s"
headway = "20 s"
"""


def environment(**more):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
    return {**inherited, "PYTHONPATH": str(ROOT), **more}


def python(*arguments, cwd, **variables):
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=cwd,
        env=environment(**variables),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        timeout=PATIENCE_S,
    )


def pytest_process(*arguments, cwd):
    """Temporary run folders are made in `cwd`, where a test can count them."""
    # An editable install learns of an entry point only when it is installed again.
    by_name = [] if entry_points(group="pytest11", name="railbed") else ["-p", "railbed.pytest_plugin"]
    # Where no bytecode is kept, rewriting the plugins' assertions takes over a second each time.
    quick = ["--assert=plain", "-p", "no:cacheprovider", "-p", "no:hypothesispytest"]
    return python("-m", "pytest", *by_name, *quick, *arguments, cwd=cwd, TMPDIR=str(cwd))


def railbed_process(*arguments, cwd, **variables):
    return python("-m", "railbed", *arguments, cwd=cwd, **variables)


def railbed_here(*arguments):
    """The exit status of the command in this process, which spares a test the start of an interpreter."""
    from railbed.cli import main

    saved = sys.argv, sys.path.copy()
    sys.argv = ["railbed", *map(str, arguments)]
    try:
        main()
    except SystemExit as ending:
        return ending.code
    finally:
        sys.argv, sys.path[:] = saved
    raise AssertionError("the command gave no exit status")


def short_line(folder, more=""):
    path = folder / "short.toml"
    path.write_text(SHORT_LINE + more, encoding="utf-8")
    return path


def summary_of(folder):
    return json.loads((folder / "summary.json").read_bytes())


def events_of(folder):
    return [json.loads(line) for line in (folder / "events.jsonl").read_bytes().splitlines()]


def wait_for(condition, what):
    """For what another process does, of which only a file or /proc tells."""
    deadline = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < deadline, f"waited {PATIENCE_S} s for {what}"
        time.sleep(0.02)
    return found
