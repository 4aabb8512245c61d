"""Linux calls that Python's standard library lacks. Each has a fallback elsewhere."""

import ctypes
import signal
import struct
import sys

_libc = ctypes.CDLL(None, use_errno=True) if sys.platform == "linux" else None
_PR_SET_PDEATHSIG, _PR_SET_NAME = 1, 15
_CLOCK_MONOTONIC, _TFD_TIMER_ABSTIME = 1, 1
_TIMER_SPEC = struct.Struct("llll")


def die_with_parent() -> None:
    if _libc:
        _libc.prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL), 0, 0, 0)


def name_process(name: str) -> None:
    """So that top and ps show which node a process is."""
    if _libc:
        _libc.prctl(_PR_SET_NAME, name.encode()[:15], 0, 0, 0)


def open_timer() -> int | None:
    """A timerfd, because trio's own timeouts are rounded up to epoll's whole milliseconds."""
    descriptor = int(_libc.timerfd_create(_CLOCK_MONOTONIC, 0)) if _libc else -1
    return descriptor if descriptor >= 0 else None


def set_timer(descriptor: int, monotonic_s: float) -> None:
    """Make the timer unreadable until that time."""
    assert _libc
    seconds, nanoseconds = divmod(int(monotonic_s * 1e9) + 1, 1_000_000_000)
    _libc.timerfd_settime(descriptor, _TFD_TIMER_ABSTIME, _TIMER_SPEC.pack(0, 0, seconds, nanoseconds), None)
