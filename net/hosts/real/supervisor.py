"""The process that starts one command and outlives nothing that the command started.

    python -I -S supervisor.py DESCRIPTOR PROGRAM [ARGUMENT]...

The descriptor leads to the launcher. When it closes, however the launcher died, the command is ended with
all its descendants: also those that left its process group, as orphans come to the supervisor. It is run as a
file and imports nothing of Railbed's, so that it starts in a few milliseconds.
"""

import contextlib
import ctypes
import os
import select
import signal
import subprocess
import sys
import time

KILL, FREEZE, THAW = b"k", b"f", b"t"
# From SIGTERM to SIGKILL.
GRACE_S = 2.0
# A process that has become another user's is beyond our signals, and must not hold the launcher for ever.
_UNKILLABLE_S = 10.0
_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36
_POLL_S = 0.01


def main() -> None:
    launcher, libc = int(sys.argv[1]), ctypes.CDLL(None)

    def say(text: str) -> None:
        with contextlib.suppress(OSError):
            os.write(launcher, text.encode() + b"\n")

    # A signal wakes the loop below. One that would end us ends the command first.
    signalled, wake = os.pipe()
    os.set_blocking(wake, False)
    signal.set_wakeup_fd(wake)
    for number in (signal.SIGCHLD, signal.SIGTERM, signal.SIGHUP, signal.SIGINT):
        signal.signal(number, lambda *_: None)
    libc.prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    try:
        command = subprocess.Popen(
            sys.argv[2:],
            # So that a `kill 0` in a shell script does not reach us.
            start_new_session=True,
            preexec_fn=lambda: libc.prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL), 0, 0, 0),
        )
    except OSError as error:
        say(f"ended could not be started ({error.strerror})")
        return
    say(f"pid {command.pid}")
    grace_s = GRACE_S
    try:
        while True:
            if signalled in select.select([launcher, signalled], [], [])[0]:
                if set(os.read(signalled, 256)) - {signal.SIGCHLD}:
                    break
                if (status := _reap().get(command.pid)) is not None:
                    name = (
                        f"was ended by signal {-status} ({signal.strsignal(abs(status))})"
                        if status < 0
                        else ""
                    )
                    say(f"ended {name or f'exited with status {status}'}")
                    break
            elif (order := os.read(launcher, 1)) in (FREEZE, THAW):
                _signal_all(signal.SIGSTOP if order == FREEZE else signal.SIGCONT)
            else:
                grace_s = 0.0 if order == KILL else GRACE_S
                break
    except ConnectionError:
        pass
    finally:
        _end_all(grace_s)
        command.returncode = 0


def _end_all(grace_s: float) -> None:
    deadline = time.monotonic() + grace_s
    if grace_s:
        _signal_all(signal.SIGTERM)
        _signal_all(signal.SIGCONT)
    while _descendants() and time.monotonic() < deadline + _UNKILLABLE_S:
        if time.monotonic() >= deadline:
            _signal_all(signal.SIGKILL)
        time.sleep(_POLL_S)
        _reap()


def _reap() -> dict[int, int]:
    statuses = {}
    with contextlib.suppress(ChildProcessError):
        while (ended := os.waitpid(-1, os.WNOHANG))[0]:
            statuses[ended[0]] = os.waitstatus_to_exitcode(ended[1])
    return statuses


def _signal_all(number: int) -> None:
    for pid in _descendants():
        with contextlib.suppress(OSError):
            os.kill(pid, number)


def _descendants() -> list[int]:
    children: dict[int, list[int]] = {}
    for name in filter(str.isdigit, os.listdir("/proc")):
        with contextlib.suppress(OSError, IndexError), open(f"/proc/{name}/stat", "rb") as file:
            # The parent is the second field after the program's name, which may hold anything.
            children.setdefault(int(file.read().rpartition(b")")[2].split()[1]), []).append(int(name))
    found = children.pop(os.getpid(), [])
    for pid in found:
        found += children.pop(pid, [])
    return found


if __name__ == "__main__":
    main()
