"""`railbed running-time`."""

import json

import click

from railbed.nodes.track.data import DOWN, UP
from railbed.nodes.train.stock import Stock
from railbed.text import printable, table_lines
from railbed.topologies.errors import InputError
from railbed.topologies.input.line_shapes import unrolled
from railbed.topologies.input.loader import load
from railbed.topologies.input.schema import Line
from railbed.topologies.plans.compiler.compilation import compile_plan
from railbed.topologies.plans.running_time import Runner, Section, own_direction, sections


@click.command("running-time")
@click.argument("topology", required=False)
@click.option("--line", metavar="FILE", help="A line file, workbook or folder of tables.")
@click.option("--stock", metavar="FILE", help="A train file, or crh380a.")
@click.option("--set", "settings", multiple=True, metavar="KEY=VALUE", help="Such as stock.mass_t=300.")
@click.option(
    "--direction", type=click.Choice(["up", "down"]), help="By default, as the file lists the line."
)
@click.option("--non-stop", is_flag=True, help="Stop only at the two ends.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
def running_time(
    topology: str | None,
    line: str | None,
    stock: str | None,
    settings: tuple[str, ...],
    direction: str | None,
    non_stop: bool,
    as_json: bool,
) -> None:
    """Give the minimum running time from each station to the next, and in total, without dwell times."""
    if topology is None and line is None:
        raise InputError("There is no line to run on. Give --line FILE, or a topology.")
    loaded = load(topology or "demo", line=line, stock=stock, settings=settings)
    if (plan := loaded.line.plan) and compile_plan(plan).checked().track.other_alignments:
        raise InputError(
            f"{plan.source}: a running time is worked out along one line, and this plan has several. "
            "Give the line alone, or run the plan."
        )
    way = {"up": UP, "down": DOWN, None: own_direction(loaded.line)}[direction]
    stations = loaded.line.stations_round[::way]
    found = _sections(loaded.line, loaded.stock, way, non_stop)
    branches = {one.name: _sections(one, loaded.stock, way, non_stop) for one in loaded.line.branches}
    total = Section(
        stations[0],
        stations[-1],
        sum(section.time_s for section in found),
        max(section.top_speed_kmh for section in found),
    )
    if as_json:
        result: dict[str, object] = {
            "total_s": round(total.time_s, 3),
            "length_m": _length_m(total),
            "direction": "up" if way == UP else "down",
            "sections": [_described(section) for section in found],
        }
        if branches:
            result["branches"] = {name: list(map(_described, along)) for name, along in branches.items()}
        click.echo(json.dumps(result, indent=1, ensure_ascii=False))
    else:
        rows = [
            ("from", "to", "length (m)", "time (s)", "h:mm:ss", "top (km/h)", "mean (km/h)"),
            *map(_row, found),
            ("total", "", *_figures(total)),
            *(_row(section) for along in branches.values() for section in along),
        ]
        click.echo(printable(f"{loaded.stock.name} on {loaded.line.name}, {'up' if way == UP else 'down'}"))
        click.echo("\n".join(["", *table_lines(rows, right=range(2, 7))]))
    for note in loaded.notes:
        click.echo(f"note: {note}", err=True)


def _sections(line: Line, stock: Stock, way: int, non_stop: bool) -> list[Section]:
    if not non_stop:
        return sections(line, stock, way)
    first, *_, last = line.stations_round[::way]
    return [Runner(unrolled(line, stock.length_m), stock, way).run(first, last)]


def _row(section: Section) -> tuple[str, ...]:
    return section.start.name, section.end.name, *_figures(section)


def _length_m(section: Section) -> float:
    return round(abs(section.end.at_m - section.start.at_m), 3)


def _described(section: Section) -> dict[str, object]:
    return {
        "from": section.start.name,
        "to": section.end.name,
        "length_m": _length_m(section),
        "time_s": round(section.time_s, 3),
        "top_speed_kmh": round(section.top_speed_kmh, 1),
    }


def _figures(section: Section) -> tuple[str, ...]:
    minutes, seconds = divmod(round(section.time_s), 60)
    return (
        f"{_length_m(section):,.0f}",
        f"{section.time_s:.1f}",
        f"{minutes // 60}:{minutes % 60:02}:{seconds:02}",
        f"{section.top_speed_kmh:.0f}",
        f"{3.6 * _length_m(section) / section.time_s:.0f}",
    )
