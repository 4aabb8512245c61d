"""`railbed compile`."""

import click

from railbed.topologies.errors import InputError
from railbed.topologies.run.compiled import location


@click.command("compile")
@click.option("--remove", is_flag=True, help="Take the build away.")
@click.option("--level", type=click.IntRange(0, 3), default=2, hidden=True, help="The C compiler's -O.")
def compile_(remove: bool, level: int) -> int:
    """Compile the packet path with mypyc, for faster runs with the same results."""
    from railbed.compiling import build

    if not (folder := location()):
        raise InputError('the variable RAILBED_COMPILED is "none". Unset it, or name a folder in it.')
    if remove:
        click.echo(f"removed {folder}" if build.remove(folder) else f"there is no build in {folder.parent}")
    else:
        click.echo("Compiling, which takes a few minutes.", err=True)
        build.build(folder, level)
        click.echo(f"built {folder}")
    return 0
