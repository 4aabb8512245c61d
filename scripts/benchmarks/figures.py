"""What every measure gives, and the ways to read a process's CPU time and memory on Linux."""

import math
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple


class Figure(NamedTuple):
    label: str
    value: float
    least: float = -math.inf
    most: float = math.inf

    @property
    def is_met(self) -> bool:
        return self.least <= self.value <= self.most

    def __str__(self) -> str:
        bounds = [f"at least {self.least:g}"] * (self.least > -math.inf)
        bounds += [f"at most {self.most:g}"] * (self.most < math.inf)
        verdict = "" if not bounds else "ok" if self.is_met else "MISSED"
        value = f"{self.value:,.0f}" if abs(self.value) >= 100 else f"{self.value:.3g}"
        return f"  {self.label:<66}{value:>10}   {', '.join(bounds):<16}{verdict}".rstrip()


class Usage(NamedTuple):
    cpu_s: float
    peak_mb: float
    output: str


def cpu_s_of(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def megabytes(table: str, key: str) -> float:
    """From the text of /proc/PID/status or smaps_rollup."""
    return int(table.partition(f"\n{key}:")[2].split()[0]) * 1024 / 1e6


def child_cpu_s(command: Sequence[object]) -> tuple[float, str]:
    """With its output. A command that fails ends the benchmark."""
    before = os.times()
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{command[0]} ended with status {done.returncode}:\n{done.stderr}")
    after = os.times()
    cpu_s = after.children_user + after.children_system - before.children_user - before.children_system
    return cpu_s, done.stdout


def railbed_usage(*arguments: object) -> Usage:
    # The peak of the process itself: what the system reports of a child includes the parent that forked it.
    program = (
        "import atexit; from railbed.cli import main; "
        "atexit.register(lambda: print(open('/proc/self/status').read())); main()"
    )
    cpu_s, output = child_cpu_s([sys.executable, "-c", program, *arguments])
    return Usage(cpu_s, megabytes(output, "VmHWM"), output)
