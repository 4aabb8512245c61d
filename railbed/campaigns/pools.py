"""Where jobs run: in processes of this machine, or on a Dask cluster.

Either yields each outcome as it comes.
"""

import multiprocessing
import signal
import tempfile
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from importlib.metadata import version
from itertools import islice
from typing import Any

from railbed.campaigns.jobs import Files
from railbed.campaigns.outcome import Outcome
from railbed.net.errors import HostError
from railbed.net.hosts.real.linux import die_with_parent
from railbed.topologies.errors import InputError

# It must pickle.
Task = Callable[[Files], Outcome]

_RESUME = "Run the same command again to go on."
_CONNECT_S = 15
# Enough to keep a large cluster busy, and few enough for a million runs to take no memory.
_MOST_IN_FLIGHT = 1024


def locally(tasks: Iterable[Task], files: Files, workers: int) -> Generator[Outcome, None, None]:
    queue = iter(tasks)
    # A process that is ended in mid-run cannot clear up after itself.
    scratch = tempfile.TemporaryDirectory(prefix="railbed-", ignore_cleanup_errors=True)
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker, (scratch.name,))
    pending: set[Future[Outcome]] = set()
    is_finished = False
    try:
        while pending := pending | {
            pool.submit(task, files) for task in islice(queue, 2 * workers - len(pending))
        }:
            done, pending = wait(pending, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in done)
        is_finished = True
    except BrokenProcessPool:
        raise HostError(f"a process of the campaign died, perhaps for want of memory. {_RESUME}") from None
    finally:
        # A run can take minutes, and whoever pressed Ctrl-C will not wait for it.
        for process in () if is_finished else multiprocessing.active_children():
            process.terminate()
        pool.shutdown(cancel_futures=True)
        scratch.cleanup()


def _start_worker(scratch: str) -> None:
    tempfile.tempdir = scratch
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    die_with_parent()


def on_cluster(
    tasks: Iterable[Task], files: Files, scheduler: str, say: Callable[[str], None]
) -> Generator[Outcome, None, None]:
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask. In the checkout, run: pip install ".[dask]"') from None
    dask: Any = distributed
    try:
        client = dask.Client(scheduler, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {scheduler}: cannot reach a Dask scheduler there ({error}).") from None
    with client:
        if not client.nthreads():
            say(f"note: waiting, as the scheduler at {scheduler} has no worker yet")
        # A task and not scattered data, so that the scheduler can make it again for a worker that joins.
        shipped, queue = client.submit(dict, list(files.items()), pure=False), iter(tasks)
        running = dask.as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for task in islice(queue, count):
                running.add(client.submit(_on_worker, task, shipped, version("railbed"), pure=False))

        submit(_MOST_IN_FLIGHT)
        for future in running:
            try:
                yield future.result()
            except dask.KilledWorker:
                raise HostError(f"several workers died on the same run. {_RESUME}") from None
            except (dask.CancelledError, dask.comm.CommClosedError):
                raise HostError(f"the scheduler at {scheduler} was lost. {_RESUME}") from None
            future.release()
            submit(1)


def _on_worker(task: Task, files: Files, wanted: str) -> Outcome:
    if (own := version("railbed")) != wanted:
        raise HostError(f"a worker has Railbed {own}, and this is {wanted}. Install the same on all.")
    return task(files)
