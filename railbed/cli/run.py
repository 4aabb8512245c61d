"""`railbed run`."""

import contextlib
import math
import signal
import time
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path

import click
import trio

from railbed.cli.closing import closing_summary
from railbed.cli.options import network_option, read_replacements, replace_option, topology_options
from railbed.cli.progress import Progress
from railbed.net.errors import HostError, NodeCrashed
from railbed.topologies.input.loader import load
from railbed.topologies.run.assembly import build
from railbed.topologies.run.folder import fresh_folder
from railbed.topologies.run.hosts.choice import NetworkKind, invitation
from railbed.topologies.run.launcher import Clock, Launcher, Options
from railbed.web.report.hook import report_on, report_on_failure

_FAILED, _INCONCLUSIVE = 1, 4


@click.command()
@topology_options
@click.option(
    "--clock",
    type=click.Choice(["real", "virtual"]),
    default="real",
    show_default=True,
    help="Real: a process and sockets for each node. Virtual: one process, repeatable, as fast as it can.",
)
@network_option
@click.option(
    "--speed", metavar="X", help="Emulated seconds to a second, on the real clock or with --console."
)
@click.option("--for", "duration", metavar="DURATION", help="Emulated time to run, such as 90s or 1.5h.")
@click.option("--seed", metavar="N", help="The seed of every random choice.")
@click.option(
    "--fault", "faults", multiple=True, metavar="SPEC", help='Such as "cut T1.radio at=40s for=20s".'
)
@replace_option
@click.option("--processes", type=click.IntRange(min=1), metavar="N", help="Pack the nodes into this many.")
@click.option("--no-capture", is_flag=True, help="Write no capture.pcapng.")
@click.option("--console", is_flag=True, help="Serve a live console to a browser on this machine.")
@click.option(
    "--console-port", type=click.IntRange(1, 65535), metavar="N", help="Its port.  [default: a free one]"
)
@click.option("--out", metavar="DIR", help="The run folder.  [default: a new one under runs/]")
def run(
    topology: str,
    trains: str | None,
    line: str | None,
    stock: str | None,
    settings: tuple[str, ...],
    clock: Clock,
    network: NetworkKind,
    speed: str | None,
    duration: str | None,
    seed: str | None,
    faults: tuple[str, ...],
    replacements: tuple[str, ...],
    processes: int | None,
    no_capture: bool,
    console: bool,
    console_port: int | None,
    out: str | None,
) -> int:
    """Run a topology file or a built-in, and write a run folder."""
    loaded = load(
        topology, line=line, stock=stock, trains=trains, seed=seed, duration=duration, speed=speed,
        faults=faults, settings=settings,
    )  # fmt: skip
    system = build(loaded, real_clock=clock == "real", replacements=read_replacements(replacements))
    options = Options(
        clock=clock,
        folder=Path(out).expanduser() if out else fresh_folder(Path("runs"), loaded.name),
        capture=not no_capture,
        tapped=console or console_port is not None,
        processes=processes,
        network=network,
        end_s=loaded.run.duration_s,
    )
    launcher = Launcher(system, options)
    progress = Progress(launcher)
    pass_time: Callable[[], Awaitable[object]] = partial(launcher.wait, math.inf)
    if options.tapped:
        # The web server is slow to import, and no other run needs it.
        from railbed.cli.console import with_console

        flags = {"line.file": line, "stock.file": stock, "fleet.trains": trains}
        flags |= {"run.duration": duration, "run.speed": speed}
        every_setting = [*settings, *(f"{key}={text}" for key, text in flags.items() if text is not None)]
        pass_time = with_console(launcher, console_port or 0, topology, every_setting, faults, replacements)
    if loaded.hosts and clock == "real":
        click.echo(invitation(loaded.hosts), err=True)
    started = time.monotonic()
    try:
        ended_by = trio.run(_run, launcher, progress, pass_time)
    except (HostError, NodeCrashed) as error:
        error.add_note(f"Seed {loaded.run.seed}. What ran until then is in {options.folder}")
        report_on_failure(launcher, error)
        raise
    click.echo(closing_summary(launcher, progress.incidents, time.monotonic() - started))
    # After the summary, as the report of a long run takes some seconds.
    click.echo(f"{'report':<17} {report_on(options.folder)}")
    if launcher.recorder.violations:
        return _FAILED
    # As a shell would report the signal, so that a script does not take half a run for a pass.
    if ended_by:
        return 128 + ended_by
    return _INCONCLUSIVE if launcher.doubts() else 0


async def _run(launcher: Launcher, progress: Progress, pass_time: Callable[[], Awaitable[object]]) -> int:
    """Returns the signal that ended the run early, or 0."""
    ended_by = 0
    with contextlib.ExitStack() as stack:
        receiver = trio.open_signal_receiver(signal.SIGINT, signal.SIGTERM)
        # A signal is put off until the run is under way, unless that has to wait for other hosts.
        early = None if launcher.system.topology.hosts else stack.enter_context(receiver)
        async with launcher.launched(), trio.open_nursery() as nursery:
            signals = early or stack.enter_context(receiver)

            async def wait_for_signal() -> None:
                nonlocal ended_by
                ended_by = await anext(signals)
                launcher.ending = "interrupted"
                nursery.cancel_scope.cancel()

            nursery.start_soon(wait_for_signal)
            nursery.start_soon(progress.show)
            await pass_time()
            nursery.cancel_scope.cancel()
    return ended_by
