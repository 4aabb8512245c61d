"""`railbed trdp`."""

import click

from railbed.cli.trdp.configuration import run, show
from railbed.cli.trdp.export import export
from railbed.cli.trdp.message_data import listen, notify, request
from railbed.cli.trdp.process_data import publish, pull, subscribe


@click.group(commands=[publish, subscribe, pull, notify, request, listen, show, run, export])
def trdp() -> None:
    """Speak TRDP to any device, with any comId.

    Nothing leaves this machine unless you name an outside address. Exit status 1 means that what was
    waited for did not come, or was not safe.

    \b
    railbed trdp subscribe 1000 &
    railbed trdp publish 1000 --text "Hello World"
    """
