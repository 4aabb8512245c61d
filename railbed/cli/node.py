"""`railbed node`."""

import signal
from functools import partial

import click
import trio

from railbed.topologies.input.keys import rights_note
from railbed.topologies.run.hosts.spec import USUAL_WAIT_S, WAIT, read_endpoint, read_secret


@click.command()
@click.argument("launcher", metavar="ADDRESS[:PORT]")
@click.option("--host", "name", required=True, metavar="NAME", help="Which of the topology's hosts this is.")
@click.option("--secret", required=True, metavar="FILE", help="A copy of the file that hosts.secret names.")
@click.option(
    "--allow",
    "allowed",
    multiple=True,
    metavar="MODULE:NAME",
    help="A node class or a fault's function of your own that the run may use here. Also FILE.py:NAME.",
)
@click.option("--wait", metavar="DURATION", help="How long to call until a run listens.  [default: 2min]")
def node(launcher: str, name: str, secret: str, allowed: tuple[str, ...], wait: str | None) -> int:
    """Join a run on another host, and run the nodes that it places on this one."""
    from railbed.net.hosts.distributed.joining import join
    from railbed.topologies.run.hosts.admission import Admission

    address, key = read_endpoint(launcher, "ADDRESS"), read_secret(secret, "--secret")
    wait_s = WAIT.read(wait, "--wait", argument=True) if wait else USUAL_WAIT_S
    tell = partial(click.echo, err=True)
    for note in rights_note(secret):
        tell(f"note: {note}")
    # So that this host stops its nodes and takes its leave.
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    trio.run(partial(join, address, name, key, Admission(allowed), wait_s=wait_s, tell=tell))
    tell("the run has ended")
    return 0
