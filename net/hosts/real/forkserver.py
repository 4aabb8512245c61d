"""The process that starts the workers and outlives none of them.

It imports the nodes' code once and forks a worker for each socket that the launcher hands it, which is
several times quicker than starting an interpreter for each. When the launcher's end closes, however the
launcher died, it kills every worker: also one that is stopped and could not notice by itself.
"""

import contextlib
import gc
import importlib
import os
import signal
import socket
import sys
import traceback

from railbed.net.hosts.real import linux, worker


def main() -> None:
    launcher = socket.socket(fileno=int(sys.argv[1]))
    for module in sys.argv[2:]:
        # The worker imports it again, and reports the failure under the node's name.
        with contextlib.suppress(Exception):
            importlib.import_module(module)
    linux.name_process("railbed-forks")
    # Keeps the collector from writing to, and so copying, the pages that the workers share.
    gc.freeze()

    workers: set[int] = set()

    def reap(signal_number: int, frame: object) -> None:
        for pid in list(workers):
            with contextlib.suppress(ChildProcessError):
                if os.waitpid(pid, os.WNOHANG)[0]:
                    workers.discard(pid)

    signal.signal(signal.SIGCHLD, reap)
    try:
        while descriptors := socket.recv_fds(launcher, 1, 1)[1]:
            pid = os.fork()
            if pid == 0:
                launcher.close()
                _be_worker(descriptors[0])
            workers.add(pid)
            os.close(descriptors[0])
    except ConnectionError:
        pass
    finally:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        for pid in workers:
            os.kill(pid, signal.SIGKILL)
        for pid in workers:
            os.waitpid(pid, 0)


def _be_worker(descriptor: int) -> None:
    status = 1
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        linux.die_with_parent()
        worker.serve(socket.socket(fileno=descriptor))
        status = 0
    except BaseException:
        traceback.print_exc()
    finally:
        # Never return into the server's loop.
        os._exit(status)
