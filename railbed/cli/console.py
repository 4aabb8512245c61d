"""`railbed run --console`."""

from collections.abc import Awaitable, Callable, Sequence

import click

from railbed.topologies.run.launcher import Launcher
from railbed.web.console.replay import Origin
from railbed.web.console.running import console
from railbed.web.console.server import listen


def with_console(
    launcher: Launcher,
    port: int,
    source: str,
    settings: Sequence[str],
    faults: Sequence[str],
    replacements: Sequence[str],
) -> Callable[[], Awaitable[None]]:
    """What lets a launched run's time pass, and serves its console meanwhile."""
    listener, origin = listen(port), Origin(source, settings, faults, replacements)

    async def pass_time() -> None:
        async with console(launcher, origin, listener) as server:
            click.echo(f"Console: {server.url}", err=True)
            await server.session.pace.run()

    return pass_time
