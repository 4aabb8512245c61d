"""The `railbed` command. Results go to stdout, and progress and errors to stderr."""

import errno
import os
import sys
import traceback

import click

from railbed.cli.campaign import campaign
from railbed.cli.compile import compile_
from railbed.cli.conformance import conformance
from railbed.cli.inspect import inspect
from railbed.cli.keys import keys
from railbed.cli.link import link
from railbed.cli.node import node
from railbed.cli.plan import plan
from railbed.cli.report import report
from railbed.cli.run import run
from railbed.cli.running_time import running_time
from railbed.cli.topologies import list_builtins, new, schema, show
from railbed.cli.trdp import trdp
from railbed.cli.wireshark import wireshark
from railbed.net.errors import HostError, NodeCrashed
from railbed.topologies.errors import InputError
from railbed.topologies.saving import not_written

BAD_INPUT, OUR_FAULT, INTERRUPTED = 2, 3, 130
_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="railbed")
def railbed() -> None:
    """Emulate railway train control on real sockets. Start with: railbed run demo

    Exit status: 0 passed, 1 a violation, 2 bad input, 3 a fault of Railbed or of the machine.
    """


for command in (
    run,
    node,
    report,
    list_builtins,
    new,
    show,
    schema,
    plan,
    running_time,
    conformance,
    campaign,
    keys,
    inspect,
    link,
    trdp,
    wireshark,
    compile_,
):
    railbed.add_command(command)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A station's name must not end a run in a terminal that cannot show it.
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        status = railbed.main(prog_name="railbed", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        status = BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        status = INTERRUPTED
    except InputError as error:
        click.echo(f"railbed: {error}", err=True)
        status = BAD_INPUT
    except (HostError, NodeCrashed) as error:
        click.echo("\n".join([f"railbed: {error}".rstrip(), *getattr(error, "__notes__", ())]), err=True)
        status = OUR_FAULT
    except BrokenPipeError:
        # Whoever read our output has seen enough.
        _discard_output()
        status = 0
    except Exception as error:
        if isinstance(error, OSError) and error.errno in _NO_ROOM:
            _discard_output()
            click.echo(f"railbed: {not_written(error.filename or 'the output', error)}", err=True)
        else:
            traceback.print_exc()
            click.echo("railbed: this is a fault of Railbed itself.", err=True)
        status = OUR_FAULT
    sys.exit(status or 0)


def _discard_output() -> None:
    """Python would fail once more on flushing it."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
