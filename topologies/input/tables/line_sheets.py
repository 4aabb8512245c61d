"""Tells which sheet of a workbook, or file of a folder, holds which table of a line."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.tables.cells import AREA, LENGTH, SLOPE, SPEED, squashed
from railbed.topologies.input.tables.headers import POSITION, Column, Role, likeliest_header
from railbed.topologies.input.tables.sheets import Sheet, text_of
from railbed.topologies.input.tables.table import Table, find_table


def _ends(english: str, chinese: str) -> str:
    """Such as "start chainage", "chainage from" and 起点里程."""
    nouns = ("", "position", "chainage", "mileage", "point", "location")
    pairs = [(word, noun) for word in english.split() for noun in nouns]
    pairs += [(word, noun) for word in chinese.split() for noun in ("", "里程", "位置", "公里标", "桩号")]
    return ",".join(f"{word}{noun},{noun}{word}" for word, noun in pairs)


_BREAK = Role("long chain, short chain, chainage break, 是否长链, 长链, 短链, 断链, 长短链")
_STRETCH = {
    "start": Role(
        _ends("start from begin", "起点 起始 开始 始点 起 进口 入口") + ",变坡点,变坡点里程", LENGTH
    ),
    "end": Role(_ends("end to", "终点 终止 结束 止点 止 出口"), LENGTH),
    "range": Role("range, chainage range, 起讫里程, 起止里程, 起终点里程, 里程范围, 起讫桩号", LENGTH),
    "at": Role(POSITION, LENGTH, by_unit=True),
    "centre": Role(_ends("centre center middle", "中心 分相中心"), LENGTH),
    "length": Role("length, len, 长度, 坡长, 坡段长度, 曲线长, 曲线长度, 分相长度, 隧道长度, 全长", LENGTH),
    "break": _BREAK,
}
_STATIONS = {
    "name": Role(
        "name, station, station name, stop, stop name, 车站, 站名, 车站名, 车站名称, 名称, 站点, 站点名称"
    ),
    "at": Role(f"{POSITION}, station position, station chainage, 车站里程, 停车点, 停车点里程", LENGTH, True),
    "centre": Role(_ends("centre center", "中心 车站中心 站中心 站台中心"), LENGTH),
    "spacing": Role("spacing, dist, distance from previous, 站间距, 站间距离, 站距, 区间长度", LENGTH),
    "break": _BREAK,
}
_LIMIT = Role(
    "speed, limit, speed limit, max speed, line speed, velocity, v, vmax, "
    "限速, 限速值, 速度, 限制速度, 允许速度, "
    "最高速度",
    SPEED,
    by_unit=True,
)
_GRADIENT = Role("gradient, slope, grade, i, 坡度, 坡度值, 坡率, 纵坡", SLOPE, by_unit=True)
# Not "direction", under which up and down are as likely to be the two tracks.
_RISE = Role("rise/fall, up/down hill, slope direction, gradient direction, 坡向, 上下坡, 上/下坡, 坡道方向")
_CURVE = {
    "radius": Role(
        "radius, r, curve radius, start radius, radius at start, 半径, 曲线半径, 起点半径", LENGTH
    ),
    "end_radius": Role("end radius, radius at end, 终点半径", LENGTH),
    "side": Role("side, hand, turn, direction, 方向, 曲线方向, 转向, 偏向, 左右"),
}
_CROSS_SECTION = Role("cross section, area, 断面, 断面积, 截面积, 净空面积", AREA)


def _has_start(keys: set[str]) -> bool:
    return bool(keys & {"start", "at", "range"}) or {"centre", "length"} <= keys


def _has_both_ends(keys: set[str]) -> bool:
    return _has_start(keys) and bool(keys & {"end", "length", "range"})


@dataclass(frozen=True)
class Kind:
    # What a sheet's name holds.
    words: str
    roles: Mapping[str, Role]
    enough: Callable[[set[str]], object]
    example: str
    # Its columns tell it from the other kinds, whatever the sheet's name.
    distinct: bool = True

    def names(self, name: str) -> bool:
        return re.search(self.words, squashed(name)) is not None


# The stations come last, since "station speed limits" holds limits.
KINDS = {
    "neutral_sections": Kind(
        "neutral|phasebreak|分相|无电区", _STRETCH, _has_both_ends, "start (km), end (km)", distinct=False
    ),
    "tunnels": Kind(
        "tunnel|隧道",
        {**_STRETCH, "area": _CROSS_SECTION},
        _has_both_ends,
        "start (km), end (km)",
        distinct=False,
    ),
    "curves": Kind(
        "curv|曲线|弯道",
        _CURVE | _STRETCH,
        lambda keys: _has_both_ends(keys) and "radius" in keys,
        "start (km), end (km), radius (m)",
    ),
    "gradients": Kind(
        "grad(e|ient)|slope|坡|纵断面",
        {**_STRETCH, "value": _GRADIENT, "rise": _RISE},
        lambda keys: _has_start(keys) and "value" in keys,
        "start (km), end (km), gradient (‰)",
    ),
    "speed_limits": Kind(
        "speed|limit|限速|速度",
        {**_STRETCH, "value": _LIMIT},
        lambda keys: _has_start(keys) and "value" in keys,
        "start (km), end (km), speed (km/h)",
    ),
    "stations": Kind(
        "station|stop|站",
        _STATIONS,
        lambda keys: "name" in keys and keys & {"at", "centre", "spacing"},
        "name, position (km)",
    ),
}


def find_tables(sheets: list[Sheet], path: Path) -> tuple[dict[str, Table], list[str]]:
    """The tables by their key in KINDS, which include the stations, and notes on what was left unread."""
    tables: dict[str, Table] = {}
    others: list[Sheet] = []
    for sheet in sorted(sheets, key=lambda each: each.hidden):
        for key, kind in KINDS.items():
            # What is hidden beside a table of its kind is an older version of it.
            if sheet.hidden and key in tables and kind.names(sheet.name):
                others.append(sheet)
                break
            if kind.names(sheet.name) and (table := find_table(sheet, kind.roles, kind.enough)):
                _take(tables, key, table)
                break
        else:
            others.append(sheet)
    absent = {key: kind for key, kind in KINDS.items() if key not in tables and kind.distinct}
    for sheet in others:
        for key, kind in absent.items():
            if sheet.hidden and key in tables:
                continue
            if table := find_table(sheet, kind.roles, kind.enough, strict=key != "stations"):
                _take(tables, key, table)
    unread = [sheet for sheet in others if all(table.sheet is not sheet for table in tables.values())]
    for sheet in unread:
        key = next((key for key, kind in KINDS.items() if kind.names(sheet.name)), "")
        if key and key not in tables and not sheet.hidden and (sheet.rows or key == "stations"):
            raise _no_header(sheet, key)
    if "stations" not in tables:
        if len(sheets) == 1 and not tables:
            raise _no_header(sheets[0], "stations")
        found = ", ".join(shown(sheet.name) for sheet in sheets[:12]) or "no CSV file or workbook"
        raise InputError(
            f'{path}: there is no table of stations (found: {found}). Add one called "stations" or "车站", '
            f"with the header: {KINDS['stations'].example}."
        )
    notes = [
        f"{sheet.short} {'is hidden' if sheet.hidden else 'holds no table of a line'}: ignored"
        for sheet in unread
        if sheet.rows
    ]
    notes += [
        f"{table.sheet.short} is hidden, but no other has the {key.replace('_', ' ')}: read"
        for key, table in tables.items()
        if table.sheet.hidden
    ]
    return tables, notes + tables["stations"].sheet.encoding_notes


def _take(tables: dict[str, Table], key: str, table: Table) -> None:
    if key in tables:
        raise InputError(
            f"{tables[key].sheet.place} and {table.sheet.place} both hold {key.replace('_', ' ')}. Keep one."
        )
    tables[key] = _with_ends(table) if "range" in table.columns and "start" not in table.columns else table


def _with_ends(table: Table) -> Table:
    """From one cell, "K12+000~K13+200", or from two under one merged header."""
    both, width = table.columns["range"], max((len(cells) for _, cells in table.rows), default=0)
    width = max(width, len(table.headers)) + 1
    merged = not any(table.headers[both.index + 1 : both.index + 2])
    rows = []
    for row, cells in table.rows:
        padded = (*cells, *[""] * (width - len(cells)))
        ends = re.split(r"(?<=[\dm])\s*(?:[~～〜\-－–—至]+|to)\s*", text_of(padded[both.index]), maxsplit=1)
        if len(ends) < 2 and not merged:
            raise table.error(row, "there is no range. Write one such as K12+000~K13+200.", "range")
        rows.append((row, (*padded, *(ends if len(ends) == 2 else padded[both.index : both.index + 2]))))
    columns = {
        key: Column(width + count, both.header, both.role, both.factor)
        for count, key in enumerate(("start", "end"))
    }
    return replace(table, rows=rows, columns={**table.columns, **columns})


def _no_header(sheet: Sheet, key: str) -> InputError:
    kind = KINDS[key]
    return InputError(
        f"{sheet.place}: no row has the columns of a table of {key.replace('_', ' ')} "
        f"({likeliest_header(sheet, kind.roles)}). Write a header such as: {kind.example}."
    )
