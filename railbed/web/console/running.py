"""Puts a console on a run that has been launched."""

import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from railbed.topologies.errors import InputError
from railbed.topologies.run.file_names import REPLAY
from railbed.topologies.run.launcher import Launcher
from railbed.topologies.saving import save
from railbed.web.console.replay import Origin
from railbed.web.console.server import Server
from railbed.web.console.session import Session


@asynccontextmanager
async def console(launcher: Launcher, origin: Origin, listener: socket.socket) -> AsyncIterator[Server]:
    """Enter it before anything waits, so that it misses nothing. Time passes in `session.pace.run`."""
    server = Server(session := Session(launcher, origin), listener)
    try:
        async with server.serving():
            yield server
    except BaseExceptionGroup as group:
        # The server's nursery is our own affair.
        raise (group.exceptions[0] if len(group.exceptions) == 1 else group) from None
    finally:
        # The page's button goes with the run, and what was done must not.
        if any(entry.table or entry.ended_here for entry in session.faults.entries):
            with suppress(InputError):
                save(launcher.options.folder / REPLAY, session.replay_text())
