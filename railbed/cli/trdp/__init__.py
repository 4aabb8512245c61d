"""`railbed trdp`."""

from importlib import import_module

import click

_MODULES = {
    **dict.fromkeys(("publish", "subscribe", "pull"), "process_data"),
    **dict.fromkeys(("notify", "request", "listen"), "message_data"),
    **dict.fromkeys(("show", "run"), "configuration"),
    "export": "export",
}


class _LateGroup(click.Group):
    """Imports a command when it is asked for, so that Railbed's other commands start without the stack."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        command: click.Command = getattr(import_module(f"{__name__}.{_MODULES[cmd_name]}"), cmd_name)
        return command


@click.group(cls=_LateGroup)
def trdp() -> None:
    """Speak TRDP to any device, with any comId.

    Nothing leaves this machine unless you name an outside address. Exit status 1 means that what was
    waited for did not come, or was not safe.

    \b
    railbed trdp subscribe 1000 &
    railbed trdp publish 1000 --text "Hello World"
    """
