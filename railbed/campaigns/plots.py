"""Plots as SVG: estimates with their intervals against a swept value, and a histogram."""

import math
from collections.abc import Mapping, Sequence
from html import escape

from railbed.campaigns.intervals import Estimate

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 620, 290, 62, 14, 12, 46
# About the width of a letter, and what it takes of the height in a slanted label.
_LETTER, _SLANTED_LETTER = 7.0, 6.2
_MOST_LABELS, _MOST_LETTERS = 30, 46
# Okabe and Ito's colours. Each series has a shape of its own too.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_SHAPES = (
    "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
    "M-4-4h8v8h-8z",
    "M0-5l5 9h-10z",
    "M0-5l5 5-5 5-5-5z",
    "M0 5l5-9h-10z",
    "M-5-1.5h3.5v-3.5h3v3.5h3.5v3h-3.5v3.5h-3v-3.5h-3.5z",
)


def figure(number: float) -> str:
    return "" if math.isnan(number) else f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.3g}"


def interval_plot(
    x_title: str, unit: str, xs: Sequence[str], series: Mapping[str, Sequence[Estimate]]
) -> str:
    numbers = [
        n for estimates in series.values() for estimate in estimates for n in estimate if not math.isnan(n)
    ]
    step, every = (_WIDTH - _LEFT - _RIGHT) / len(xs), math.ceil(len(xs) / _MOST_LABELS)
    letters = min(max(map(len, xs)), _MOST_LETTERS)
    is_crowded = letters * _LETTER > every * step
    frame = _Frame(min(0.0, *numbers), max(numbers), x_title, unit, letters * _SLANTED_LETTER * is_crowded)
    parts = [frame.label(_LEFT + step * (n + 0.5), x) for n, x in enumerate(xs) if n % every == 0]
    legend = []
    for number, (name, estimates) in enumerate(series.items()):
        colour, shape = _COLOURS[number % len(_COLOURS)], _SHAPES[number % len(_SHAPES)]
        # Side by side, so that no interval hides another.
        aside = (number - (len(series) - 1) / 2) * min(9.0, 0.7 * step / len(series))
        known = [
            (_LEFT + step * (n + 0.5) + aside, one)
            for n, one in enumerate(estimates)
            if not math.isnan(one.value)
        ]
        line = " ".join(f"{x:.1f},{frame.y(one.value):.1f}" for x, one in known)
        if x_title != "case":
            parts.append(f'<polyline points="{line}" fill="none" stroke="{colour}" opacity=".45"/>')
        for x, one in known:
            if not math.isnan(one.low):
                bar = f"M{x - 3:.1f} {frame.y(one.low):.1f}h6m-3 0V{frame.y(one.high):.1f}m-3 0h6"
                parts.append(f'<path d="{bar}" fill="none" stroke="{colour}" stroke-width="1.5"/>')
            hint = (
                f"<title>{escape(name)} {figure(one.value)} ({figure(one.low)} to {figure(one.high)})</title>"
            )
            parts.append(
                f'<path transform="translate({x:.1f} {frame.y(one.value):.1f})" '
                f'd="{shape}" fill="{colour}">{hint}</path>'
            )
        mark = '<svg viewBox="-7 -7 14 14" width="14" aria-hidden="true">'
        mark += f'<path d="{shape}" fill="{colour}"/></svg>'
        legend.append(f"<span>{mark} {escape(name)}</span>")
    return frame.around(parts) + (f'<p class="legend">{" ".join(legend)}</p>' if len(series) > 1 else "")


def histogram(x_title: str, unit: str, counts: Mapping[int, int]) -> str:
    first, last = min(counts), max(counts)
    frame, step = (
        _Frame(0.0, max(counts.values()), x_title, unit),
        (_WIDTH - _LEFT - _RIGHT) / (last - first + 1),
    )
    parts = []
    for value, count in counts.items():
        # Never too small to see, as it is the rare ones that matter.
        height = max(4.0, frame.y(0) - frame.y(count))
        place = f'x="{_LEFT + step * (value - first + 0.05):.1f}" y="{frame.y(0) - height:.1f}"'
        size = f'width="{max(2.0, 0.9 * step):.1f}" height="{height:.1f}"'
        parts.append(f'<rect {place} {size} fill="{_COLOURS[0]}"><title>{value}: {count:,}</title></rect>')
    every = max(1, round(_tick(last - first)))
    parts += [
        frame.label(_LEFT + step * (n - first + 0.5), str(n))
        for n in range(first, last + 1)
        if n % every == 0
    ]
    return frame.around(parts)


def _tick(span: float) -> float:
    power = 10.0 ** math.floor(math.log10(span / 6 or 0.1))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= span / 6)


class _Frame:
    def __init__(self, low: float, high: float, x_title: str, unit: str, below: float = 0.0) -> None:
        """With room `below`, the labels are slanted into it."""
        self._below = round(below)
        self._step = step = _tick(high - low or 1.0)
        self._low = math.floor(low / step) * step
        self._high = max(math.ceil(high / step) * step, self._low + step)
        self._x_title, self._unit = escape(x_title), escape(unit)

    def y(self, value: float) -> float:
        return _HEIGHT - _BOTTOM - (value - self._low) / (self._high - self._low) * (_HEIGHT - _TOP - _BOTTOM)

    def label(self, x: float, text: str) -> str:
        text = escape(text if len(text) <= _MOST_LETTERS else f"{text[: _MOST_LETTERS - 1]}…")
        y = _HEIGHT - _BOTTOM + 17
        if not self._below:
            return f'<text x="{x:.1f}" y="{y}" text-anchor="middle">{text}</text>'
        return f'<text transform="translate({x + 4:.1f} {y - 6}) rotate(-75)" text-anchor="end">{text}</text>'

    def around(self, parts: list[str]) -> str:
        ticks = [self._low + n * self._step for n in range(round((self._high - self._low) / self._step) + 1)]
        grid = [
            f'<path d="M{_LEFT} {self.y(tick):.1f}H{_WIDTH - _RIGHT}" stroke="#d5dbe1"/>'
            f'<text x="{_LEFT - 6}" y="{self.y(tick) + 4:.1f}" text-anchor="end">'
            f"{figure(round(tick, 12))}</text>"
            for tick in ticks
        ]
        height = _HEIGHT + self._below
        titles = (
            f'<text x="{(_WIDTH + _LEFT) / 2}" y="{height - 6}" text-anchor="middle">{self._x_title}</text>'
            f'<text transform="translate(12 {(_HEIGHT - _BOTTOM) / 2}) rotate(-90)" text-anchor="middle">'
            f"{self._unit}</text>"
        )
        head = f'<svg viewBox="0 0 {_WIDTH} {height}" role="img" '
        head += f'aria-label="{self._unit} against {self._x_title}">'
        return "".join([head, *grid, titles, *parts, "</svg>"])
