"""Where jobs run: in processes of this machine, or on a Dask cluster.

Either yields each outcome as it comes.
"""

import multiprocessing
import signal
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from importlib.metadata import version
from itertools import islice
from typing import Any

from railbed.campaigns.jobs import Files, Job
from railbed.campaigns.worker import Outcome, carry_out
from railbed.net.errors import HostError
from railbed.net.real.linux import die_with_parent
from railbed.topologies.errors import InputError

_RESUME = "Run the same command again to go on."
_CONNECT_S = 15
# Enough to keep a large cluster busy, and few enough for a million runs to take no memory.
_MOST_IN_FLIGHT = 1024


def locally(jobs: Iterable[Job], files: Files, workers: int) -> Iterator[Outcome]:
    queue = iter(jobs)
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker)
    pending: set[Future[Outcome]] = set()
    try:
        while pending := pending | {
            pool.submit(carry_out, job, files) for job in islice(queue, 2 * workers - len(pending))
        }:
            done, pending = wait(pending, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in done)
    except BrokenProcessPool:
        raise HostError(f"a process of the campaign died, perhaps for want of memory. {_RESUME}") from None
    finally:
        # A run can take minutes, and whoever pressed Ctrl-C will not wait for it.
        for process in multiprocessing.active_children() if pending else ():
            process.terminate()
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    die_with_parent()


def on_cluster(jobs: Iterable[Job], files: Files, scheduler: str) -> Iterator[Outcome]:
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
        # A task and not scattered data, so that the scheduler can make it again for a worker that joins.
        shipped, queue = client.submit(dict, list(files.items()), pure=False), iter(jobs)
        running = dask.as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for job in islice(queue, count):
                running.add(client.submit(_on_worker, job, shipped, version("railbed"), pure=False))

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


def _on_worker(job: Job, files: Files, wanted: str) -> Outcome:
    if (own := version("railbed")) != wanted:
        raise HostError(f"a worker has Railbed {own}, and this is {wanted}. Install the same on all.")
    return carry_out(job, files)
