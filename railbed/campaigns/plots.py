"""Lays out plots for `plot.html` to draw: estimates against a swept value, and a histogram."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from railbed.campaigns.intervals import Estimate

# About the width of a letter, and what it takes of the height in a slanted label.
_LETTER, _SLANTED_LETTER = 7.0, 6.2
_MOST_LABELS, _MOST_LETTERS = 30, 46


class Mark(NamedTuple):
    x: float
    y: float
    interval_y: tuple[float, float] | None
    hint: str


class Bar(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    hint: str


class Plot:
    width, left, right, top, bottom = 620, 62, 606, 12, 244

    def __init__(self, low: float, high: float, x_title: str, unit: str, below: float = 0.0) -> None:
        """With room `below`, the labels are slanted into it."""
        self.x_title, self.unit = x_title, unit
        self.height, self.is_slanted = self.bottom + 46 + round(below), below > 0
        self.x_labels: list[tuple[float, str]] = []
        self.series: dict[str, list[Mark]] = {}
        self.bars: list[Bar] = []
        self._step = step = _tick(high - low or 1.0)
        self._low = math.floor(low / step) * step
        self._high = max(math.ceil(high / step) * step, self._low + step)

    def x(self, share: float) -> float:
        return round(self.left + share * (self.right - self.left), 1)

    def y(self, value: float) -> float:
        share = (value - self._low) / (self._high - self._low)
        return round(self.bottom - share * (self.bottom - self.top), 1)

    def y_labels(self) -> list[tuple[float, str]]:
        ticks = [self._low + n * self._step for n in range(round((self._high - self._low) / self._step) + 1)]
        return [(self.y(tick), figure(round(tick, 12))) for tick in ticks]


def figure(number: float) -> str:
    return "" if math.isnan(number) else f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.3g}"


def estimate_text(estimate: Estimate) -> str:
    bounds = "" if math.isnan(estimate.low) else f" ({figure(estimate.low)} to {figure(estimate.high)})"
    return figure(estimate.value) + bounds


def interval_plot(
    x_title: str, unit: str, xs: Sequence[str], series: Mapping[str, Sequence[Estimate]]
) -> Plot:
    numbers = [
        n for estimates in series.values() for estimate in estimates for n in estimate if not math.isnan(n)
    ]
    labels = [x if len(x) <= _MOST_LETTERS else f"{x[: _MOST_LETTERS - 1]}…" for x in xs]
    step, every = (Plot.right - Plot.left) / len(xs), math.ceil(len(xs) / _MOST_LABELS)
    letters = max(map(len, labels))
    is_crowded = letters * _LETTER > every * step
    plot = Plot(min(0.0, *numbers), max(numbers), x_title, unit, letters * _SLANTED_LETTER * is_crowded)
    plot.x_labels = [(plot.x((n + 0.5) / len(xs)), label) for n, label in enumerate(labels)][::every]
    for number, (name, estimates) in enumerate(series.items()):
        # Side by side, so that no interval hides another. It is a share of the step.
        aside = (number - (len(series) - 1) / 2) * min(9.0 / step, 0.7 / len(series))
        plot.series[name] = [
            Mark(
                plot.x((n + 0.5 + aside) / len(xs)),
                plot.y(one.value),
                None if math.isnan(one.low) else (plot.y(one.low), plot.y(one.high)),
                f"{name} {estimate_text(one)}",
            )
            for n, one in enumerate(estimates)
            if not math.isnan(one.value)
        ]
    return plot


def histogram(x_title: str, unit: str, counts: Mapping[int, int]) -> Plot:
    values = range(min(counts), max(counts) + 1)
    plot = Plot(0.0, max(counts.values()), x_title, unit)
    width = round(max(2.0, 0.9 * (plot.right - plot.left) / len(values)), 1)
    for value, count in counts.items():
        # Never too small to see, as it is the rare ones that matter.
        x, y = plot.x((value - values.start + 0.05) / len(values)), min(plot.y(count), plot.bottom - 4)
        plot.bars.append(Bar(x, y, width, round(plot.bottom - y, 1), f"{value}: {count:,}"))
    every = max(1, round(_tick(len(values) - 1)))
    plot.x_labels = [
        (plot.x((n + 0.5) / len(values)), str(v)) for n, v in enumerate(values) if v % every == 0
    ]
    return plot


def _tick(span: float) -> float:
    power = 10.0 ** math.floor(math.log10(span / 6 or 0.1))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= span / 6)
