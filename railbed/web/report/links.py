"""Each link's delay and loss: over the whole run, and over time."""

import math
from typing import Any

from railbed.topologies.run import file_names
from railbed.topologies.run.link_log import INTERVAL_S
from railbed.web.report.folder import Folder

# Of all links together, at about 14 bytes each in the page.
_MOST_BINS = 80_000
_MOST_BINS_A_LINK = 720


def links_data(folder: Folder, duration_s: float) -> dict[str, Any]:
    summary, outline = folder.summary, folder.outline
    kinds = {part: link.kind for link in outline.links.values() for part in link.parts}
    # The contact of wheel and rail is a link only to the emulator.
    kinds = {part: kind for part, kind in kinds.items() if kind != "physical"}
    bins = max(1, min(_MOST_BINS_A_LINK, _MOST_BINS // max(1, len(kinds))))
    bin_s = INTERVAL_S * max(1, math.ceil(duration_s / INTERVAL_S / bins))
    series = _series(folder, bin_s, max(1, math.ceil(duration_s / bin_s)))
    rows = []
    for name, kind in kinds.items():
        columns, whole = series.get(name), summary.links.get(name)
        if whole and summary.ended != "unfinished":
            figures = {key: whole.get(key) for key in ("sent", "delay_ms", "tampered")}
            figures |= {"dropped": sum(whole.get("dropped", {}).values()), "reasons": whole.get("dropped")}
        elif columns:
            # The summary is still that of the start, and percentiles cannot be had from the rows' own.
            figures = {"sent": sum(columns[0]), "dropped": sum(columns[1])}
        else:
            continue
        rows.append({"name": name, "kind": kind, **figures, "series": columns})
    return {"bin_s": bin_s, "rows": rows}


def _series(folder: Folder, bin_s: float, bins: int) -> dict[str, list[list[float]]]:
    """By link, for each bin: sent, dropped, and the highest median and 98th percentile of its rows."""
    series: dict[str, list[list[float]]] = {}
    for row in folder.rows(file_names.LINKS):
        try:
            # A row is written a little after its interval has ended, or at the end of the run.
            index = min(bins - 1, max(0, math.ceil((float(row[0]) - 0.5) / bin_s) - 1))
            name, sent, dropped, delays_ms = (
                row[1].decode(),
                int(row[2]),
                int(row[3]),
                (float(row[4]), float(row[5])),
            )
        except (ValueError, IndexError, OverflowError):
            folder.unreadable[file_names.LINKS] += 1
            continue
        if name not in series:
            series[name] = [[0] * bins for _ in range(4)]
        columns = series[name]
        columns[0][index] += sent
        columns[1][index] += dropped
        for column, delay_ms in zip(columns[2:], delays_ms, strict=True):
            column[index] = max(column[index], round(delay_ms) if delay_ms >= 10 else delay_ms)
    return series
