"""Words that give a row of a line's table its sense: uphill or downhill, left or right, up or down."""

import re
from dataclasses import replace

from railbed.topologies.input.hints import shown
from railbed.topologies.input.tables.cells import LEVEL, squashed
from railbed.topologies.input.tables.headers import Column
from railbed.topologies.input.tables.line_sheets import KINDS
from railbed.topologies.input.tables.qualifiers import Qualifier, refuse
from railbed.topologies.input.tables.sheets import Cell, text_of
from railbed.topologies.input.tables.table import Table

NOTHING = ("", "/", "—", "–")
_SIDES = {
    **dict.fromkeys(("left", "l", "左", "左偏", "左转"), -1),
    **dict.fromkeys(("right", "r", "右", "右偏", "右转"), 1),
}
_HILLS = {
    **dict.fromkeys(("uphill", "upgrade", "rise", "rises", "rising", "climb", "上坡", "升", "↗"), 1),
    **dict.fromkeys(("downhill", "downgrade", "fall", "falls", "falling", "下坡", "降", "↘"), -1),
    **dict.fromkeys(("ascending", "ascent", "asc", "positive", "steigung"), 1),
    **dict.fromkeys(("descending", "descent", "desc", "negative", "gefälle"), -1),
}
# These may name a track, or mean something else, unless the header or the rows show that they are slopes.
_RISES = (
    _HILLS
    | dict.fromkeys(("up", "u", "r", "+", "↑", "上"), 1)
    | dict.fromkeys(("down", "dn", "d", "f", "-", "−", "↓", "下"), -1)
)
# In a header or a cell that is no plain word for a sign, but may stand for one.
_DOWNWARD = re.compile(
    r"\b(up ?hill|down(hill|grade)?|fall(s|ing)?|descen\w*|decline|negative|minus|pente|richtung)\b|"
    r"^([-−]1$|[下降↓↘])",
    re.IGNORECASE,
)
# So many slopes of one sign, in two kinds, are likelier to be up and down than a line that only climbs.
_FEWEST_OF_TWO_KINDS = 4
_DIRECTION = Qualifier(
    "dir|(travel|running|track)?direction(oftravel)?|sense|sign|up/?down|方向|运行方向|行别|上/?下行",
    "(up|down|dn)(line|track|direction|bound)?(only)?|"
    "(in|out|north|south|east|west)bound|[↑↓]|[上下]行线?|[左右]线",
    "gives rows a direction, which is not read here: a row holds for both tracks, from its start to its end. "
    "Give one set of rows, with signed gradients and radii, and remove the column.",
    "both|all|both(ways|directions)|bidirectional|up/?down|双向|上/?下行|[-/—–]",
)


def with_senses(table: Table, kind: str) -> Table:
    """A column of such words is obeyed whatever its header, or else refused."""
    key = {"gradients": "rise", "curves": "side"}.get(kind)
    for index in table.unused if key and key not in table.columns else ():
        words = table.words_at(index) - {*LEVEL, *NOTHING}
        if key and (_are_rises(words) if key == "rise" else _are_sides(words)):
            column = Column(index, table.headers[index], KINDS[kind].roles[key])
            table = replace(table, columns={**table.columns, key: column})
            break
    # Where a station stands is the same whichever way its list runs.
    refuse(table, _DIRECTION, if_mixed=kind == "stations")
    if kind == "gradients" and "rise" not in table.columns:
        _check_no_other_sign(table)
    return table


def _check_no_other_sign(table: Table) -> None:
    """Gradients with no minus among them may have their sign in words that are not known here."""
    if any(re.match("[-−–—]", text_of(cell)) for cell in table.cells("value")):
        return
    for index in table.unused:
        texts = [text for text in map(text_of, table.cells_at(index)) if squashed(text) not in (*LEVEL, "")]
        two_kinds = len(texts) >= _FEWEST_OF_TWO_KINDS and len(set(texts)) == 2
        if texts and (
            any(map(_DOWNWARD.search, [table.headers[index], *texts]))
            or all(_RISES.get(squashed(text)) == -1 for text in texts)
            or (two_kinds and not any(text[0].isdigit() for text in texts))
        ):
            raise table.error_at(
                table.header_row,
                table.headers[index],
                "no gradient has a sign, and this column may say which go down. "
                "Write uphill or downhill in it, or else remove it.",
            )


def _are_rises(words: set[str]) -> bool:
    """Rows that are up and down by turns are not those of two tracks, which would overlap and be refused."""
    if not words <= _RISES.keys():
        return False
    return bool(words & _HILLS.keys()) or len({_RISES[word] for word in words}) == 2


def _are_sides(words: set[str]) -> bool:
    return bool(words & _SIDES.keys()) and words <= {*_SIDES, "-"}


def signed(table: Table, row: int, number: float, cell: Cell) -> float:
    sign = _RISES.get(squashed(text_of(cell)) or text_of(cell))
    if number and (sign is None or number < 0 < sign):
        raise table.error(
            row, f"{shown(cell)} does not fit a gradient of {number:g}. Write uphill or downhill.", "rise"
        )
    return abs(number) * (sign or 0)


def side_of(table: Table, row: int, cell: Cell) -> int:
    """0 where the cell is empty."""
    if (side := squashed(text_of(cell))) and side not in _SIDES:
        raise table.error(row, f"{shown(cell)} is no side. Write left or right.", "side")
    return _SIDES.get(side, 0)
