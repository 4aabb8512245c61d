"""Shows that a campaign is at work, also while one job takes minutes."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

# Between two lines where there is no terminal.
_LOG_S = 30.0


@contextmanager
def progress(title: str, done: int, total: int) -> Iterator[Callable[[str], None]]:
    """Yields what counts one more job, and prints a line of news if there is any."""
    is_live, began_s, ended = sys.stderr.isatty(), time.monotonic(), threading.Event()
    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        "so far,",
        TimeRemainingColumn(),
        "to go",
        console=Console(stderr=True),
        transient=True,
        speed_estimate_period=3600,
    )
    task = bar.add_task(title, total=total, completed=done)

    def say(text: str) -> None:
        bar.console.out(text, highlight=False)

    def count(news: str) -> None:
        bar.advance(task)
        if news:
            say(news)

    def log() -> None:
        while not ended.wait(_LOG_S):
            spent = timedelta(seconds=round(time.monotonic() - began_s))
            say(f"{title}: {bar.tasks[0].completed:,.0f} of {total:,} after {spent}")

    if is_live:
        with bar:
            yield count
        return
    threading.Thread(target=log, daemon=True).start()
    try:
        yield count
    finally:
        ended.set()
