"""`railbed wireshark`."""

from pathlib import Path

import click


@click.command()
@click.option("--install", is_flag=True, help="Put it in your folder of Wireshark plugins.")
@click.option("--to", "folder", metavar="DIR", help="Put it in this folder.")
def wireshark(install: bool, folder: str | None) -> None:
    """Print or install a Wireshark dissector for every message."""
    # Here, so that the other commands start without it.
    from railbed.captures import dissector

    if install or folder:
        path = dissector.install(Path(folder) if folder else dissector.plugin_folder())
        click.echo(f"Wrote {path}. Restart Wireshark, or choose Analyze > Reload Lua Plugins.")
    else:
        click.echo(dissector.source(), nl=False)
