"""From numbers to the axes and coordinates that the SVG template writes out."""

import math
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import NDArray

from archive.core.arrays import Array
from archive.site.typesetting import plain_symbol, signed, superscript, svg_symbol, times_ten

_MARGIN = 0.04  # of the span, so that no marker sits on the frame
_MOST_TICKS = 7
_LOGARITHMIC_FROM = 20  # the ratio of the largest value to the smallest


@dataclass(frozen=True)
class Axis:
    """On a logarithmic axis, `low`, `high` and the places of ticks are logarithms."""

    low: float
    high: float
    is_logarithmic: bool
    ticks: list[tuple[float, str]]

    def share(self, values: Array) -> Array:
        """From 0 at the low end to 1 at the high."""
        return self.share_of_place(np.log10(values) if self.is_logarithmic else values)

    def share_of_place(self, places: Array) -> Array:
        return (places - self.low) / (self.high - self.low)


def axis_for(values: Array, *, may_be_logarithmic: bool = False, exact: bool = False) -> Axis:
    low, high = float(values.min()), float(values.max())
    if may_be_logarithmic and low > 0 and high > _LOGARITHMIC_FROM * low:
        low, high = _widened(math.log10(low), math.log10(high))
        return Axis(low, high, True, _logarithmic_ticks(low, high))
    if high - low <= 1e-9 * max(abs(low), abs(high)):
        half = abs(low) * 0.01 or 1.0
        low, high = low - half, high + half
    if not exact:
        low, high = _widened(low, high)
    return Axis(low, high, False, _round_ticks(low, high))


def _widened(low: float, high: float) -> tuple[float, float]:
    return low - _MARGIN * (high - low), high + _MARGIN * (high - low)


def _logarithmic_ticks(low: float, high: float) -> list[tuple[float, str]]:
    """At powers of ten, and over a short range at 2 and 5 times those too."""
    step, is_plain = math.ceil((high - low) / _MOST_TICKS), low > -4 and high < 5
    factors = (1, 2, 5) if is_plain and high - low < 2.5 else (1,)
    return [
        (place, f"{factor * 10.0**power:g}" if is_plain else f"10{superscript(power)}")
        for power in range(math.floor(low / step) * step, math.floor(high) + 1, step)
        for factor in factors
        if low <= (place := power + math.log10(factor)) <= high
    ]


def _round_ticks(low: float, high: float) -> list[tuple[float, str]]:
    """At multiples of 1, 2 or 5 times a power of ten. Long labels get more room."""
    power = math.floor(math.log10((high - low) / _MOST_TICKS))
    leading = math.floor(math.log10(max(abs(low), abs(high))))
    exponent = 0 if -4 <= leading <= 5 else leading
    for factor, place in ((f, p) for p in (power, power + 1) for f in (1, 2, 5)):
        step = factor * 10.0**place
        places = [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
        digits = [f"{at / 10.0**exponent:z.{max(exponent - place, 0)}f}" for at in places]
        labels = [
            times_ten(text, exponent).replace(" ", "") if float(text) else signed(text)
            for text in digits
        ]
        if len(places) <= _MOST_TICKS and sum(len(label) + 2 for label in labels) <= 48:
            break
    return list(zip(places, labels, strict=True))


WIDTH, HEIGHT = 480, 330
MOST_MARKS = ContextVar("most_marks", default=1200)
"""In one figure. It is lowered for a page that would be too large."""

_TOP, _RIGHT, _BOTTOM = 8, 14, 50
_DIGIT_WIDTH = 8
_LARGEST = 1e150  # beyond it the span of an axis could overflow
_COLOURS = 7  # as many as the stylesheet has
_SHAPES = (
    "m0-3.3a3.3 3.3 0 1 0 .1 0z",
    "m-3-3h6v6h-6z",
    "m0-4l4 7h-8z",
    "m0-4l4 4-4 4-4-4z",
    "m0 4l4-7h-8z",
    "m-4 0l7 4v-8z",
)
_CROSS = "m-3-3l6 6m0-6l-6 6"
_SHORTEST_BAR = 9  # a shorter error bar would be hidden by its marker
_THINNEST_BAND = 2  # and a thinner band by its line
_STRAIGHT = 0.15  # a curve is drawn to within this
_CURVES = ("line", "dashed")


@dataclass(frozen=True)
class Trace:
    """Points or a curve. Traces with the same label share a colour.

    `style` is "points", "open", "crosses", "ties" (points joined in pairs), "line" or "dashed".
    `uncertainty` is the standard one of `y`: points get bars of it, and a curve a band of twice
    it. `numbers` and `sources` say which points these are.
    """

    label: str
    x: Array
    y: Array
    style: str = "points"
    uncertainty: Array | None = None
    is_neutral: bool = False
    numbers: NDArray[Any] | None = None
    sources: NDArray[Any] | None = None


@dataclass(frozen=True)
class Label:
    """An axis label. `symbol` is in the notation of the table of quantities, such as "C_p^E"."""

    symbol: str
    rest: str = ""
    before: str = ""

    def __str__(self) -> str:
        return self.before + plain_symbol(self.symbol) + self.rest


@dataclass(frozen=True)
class Layer:
    """A trace as SVG paths. `tips` has a line for each mark, in the form that site.js reads."""

    label: str
    colour: str
    style: str
    shape: str
    marks: str = ""
    tips: str = ""
    n_marks: int = 0
    line: str = ""
    band: str = ""
    bars: str = ""
    is_too_uncertain: bool = False


@dataclass(frozen=True)
class Drawing:
    """`frame` is left, top, right, bottom. An axis label comes as its symbol and the rest.

    `names` has both labels as plain text, a line for each.
    """

    title: str
    caption: str
    frame: tuple[int, int, int, int]
    x_label: tuple[str, str]
    y_label: tuple[str, str]
    x_ticks: Sequence[tuple[float, str]]
    y_ticks: Sequence[tuple[float, str]]
    zero: float | None
    layers: Sequence[Layer]
    legend: Sequence[Sequence[Layer]]
    names: str
    size: tuple[int, int] = (WIDTH, HEIGHT)

    @property
    def middle(self) -> tuple[float, float]:
        left, top, right, bottom = self.frame
        return (left + right) / 2, (top + bottom) / 2

    @property
    def inside(self) -> tuple[int, int, int, int]:
        """Left, top, width and height."""
        left, top, right, bottom = self.frame
        return left, top, right - left, bottom - top

    @property
    def grid(self) -> str:
        left, top, right, bottom = self.frame
        upright = (f"M{at:g} {top}V{bottom}" for at, _ in self.x_ticks)
        return "".join([*upright, *(f"M{left} {at:g}H{right}" for at, _ in self.y_ticks)])

    @property
    def outline(self) -> str:
        """The frame, its ticks and any line at zero."""
        left, top, right, bottom = self.frame
        parts = [f"M{left} {top}H{right}V{bottom}H{left}z"]
        parts += [f"M{at:g} {bottom}v-5" for at, _ in self.x_ticks]
        parts += [f"M{left} {at:g}h5" for at, _ in self.y_ticks]
        return "".join(parts + [f"M{left} {self.zero}H{right}"] * (self.zero is not None))


def draw(
    title: str,
    x_label: str | Label,
    y_label: str | Label,
    series: Sequence[Trace],
    *,
    caption: str = "",
    about_zero: bool = False,
    logarithmic: str = "",
    y_range: Sequence[float] | None = None,
) -> Drawing | None:
    """None if nothing can be drawn. `logarithmic` names the axes that may be: "x", "y" or both."""
    usable = [
        (one, np.flatnonzero((abs(one.x) < _LARGEST) & (abs(one.y) < _LARGEST))) for one in series
    ]
    usable = [(one, places) for one, places in usable if len(places)]
    if not usable:
        return None
    all_x, all_y = (np.concatenate([getattr(s, n)[places] for s, places in usable]) for n in "xy")
    all_y = np.append(all_y, [0.0] * about_zero)
    all_y = np.array(y_range) if y_range else np.append(all_y, _bar_ends(usable, all_y))
    x = axis_for(all_x, may_be_logarithmic="x" in logarithmic)
    y = axis_for(all_y, may_be_logarithmic="y" in logarithmic, exact=bool(y_range))
    left = 34 + _DIGIT_WIDTH * max((len(label) for _, label in y.ticks), default=0)
    canvas = _Canvas(x, y, (left, _TOP, WIDTH - _RIGHT, HEIGHT - _BOTTOM))

    n_points = sum(len(places) for one, places in usable if one.style not in _CURVES)
    coloured = dict.fromkeys(one.label for one, _ in usable if not one.is_neutral)
    numbers = {label: number for number, label in enumerate(coloured)}
    layers = [
        canvas.layer(one, _thinned(one, places, n_points), numbers.get(one.label, 0))
        for one, places in usable
    ]
    if (n_shown := sum(layer.n_marks for layer in layers)) < n_points:
        caption += f" {n_shown:,} of {n_points:,} points are drawn, the extreme ones among them."
    if any(layer.band for layer in layers):
        caption += " A band is twice the fit's standard uncertainty."
    if any(layer.bars and layer.style != "ties" for layer in layers):
        caption += " Bars are standard uncertainties."
    if any(layer.is_too_uncertain and layer.line for layer in layers):
        caption += " The fit's uncertainty is too large for the frame."
    if any(layer.is_too_uncertain and layer.marks for layer in layers):
        caption += " Bars too long for the frame are left out."
    legend = [
        list({bool(one.line): one for one in layers[::-1] if one.label == label}.values())
        for label in dict.fromkeys([*coloured, *(layer.label for layer in layers)])
        if label
    ]
    return Drawing(
        *(title, caption.strip(), canvas.frame, _symbol_first(x_label), _symbol_first(y_label)),
        x_ticks=_placed(x, canvas.across),
        y_ticks=_placed(y, canvas.up),
        zero=canvas.up(y.share(np.zeros(1)))[0] if about_zero else None,
        layers=sorted(layers, key=lambda one: (one.colour == "neutral") - 0.5 if one.line else 0),
        legend=legend,
        names=f"{x_label}\n{y_label}",
    )


def _bar_ends(traces: Sequence[tuple[Trace, NDArray[Any]]], all_y: Array) -> Array:
    """Those that the axis makes room for: it may double or triple, and stays above 0 if it was."""
    ends = [np.empty(0)]
    for trace, places in traces:
        if trace.uncertainty is not None:
            times = 2 if trace.style in _CURVES else 1
            y, u = trace.y[places], times * trace.uncertainty[places]
            fits = (u <= times * np.ptp(all_y) / 2) & ((u < y / 2) | (all_y.min() <= 0))
            ends += [(y - u)[fits], (y + u)[fits]]
    return np.concatenate(ends)


@dataclass(frozen=True)
class _Canvas:
    x: Axis
    y: Axis
    frame: tuple[int, int, int, int]

    def across(self, shares: Array) -> list[float]:
        return _between(self.frame[0], self.frame[2], shares)

    def up(self, shares: Array) -> list[float]:
        return _between(self.frame[3], self.frame[1], shares)

    def layer(self, trace: Trace, places: NDArray[Any], number: int) -> Layer:
        x, y = trace.x[places], trace.y[places]
        across, up = self.across(self.x.share(x)), self.up(self.y.share(y))
        colour = "neutral" if trace.is_neutral else f"c{number % _COLOURS}"
        shape = _CROSS if trace.style == "crosses" else _SHAPES[number % len(_SHAPES)]
        layer = Layer(trace.label, colour, trace.style, shape)
        u = np.full(len(y), np.nan) if trace.uncertainty is None else trace.uncertainty[places]
        if trace.style in _CURVES:
            return self._with_band(replace(layer, line=_line(across, up)), across, y, 2 * u)
        marks = "".join([f"M{a:g} {b:g}{shape}" for a, b in zip(across, up, strict=True)])
        layer = replace(layer, marks=marks, tips=_tips(trace, places, u), n_marks=len(places))
        if trace.style == "ties":
            ends = zip(cycle("ML"), across, up)
            return replace(layer, bars="".join(f"{pen}{a:g} {b:g}" for pen, a, b in ends))
        return self._with_bars(layer, x[u > 0], y[u > 0], u[u > 0]) if (u > 0).any() else layer

    def _ends(self, y: Array, u: Array) -> tuple[list[float], list[float]]:
        lower = np.maximum(y - u, 1e-9 * y) if self.y.is_logarithmic else y - u
        return self.up(self.y.share(lower)), self.up(self.y.share(y + u))

    def _with_band(self, layer: Layer, across: list[float], y: Array, u: Array) -> Layer:
        bottoms, tops = self._ends(y, u)
        widths = np.subtract(bottoms, tops)
        if not widths.max() >= _THINNEST_BAND:
            return layer
        if widths.mean() > self.frame[3] - self.frame[1]:
            return replace(layer, is_too_uncertain=True)
        return replace(layer, band=f"{_line(across, tops)} {_line(across[::-1], bottoms[::-1])}")

    def _with_bars(self, layer: Layer, x: Array, y: Array, u: Array) -> Layer:
        bottoms, tops = self._ends(y, u)
        lengths, height = np.subtract(bottoms, tops), self.frame[3] - self.frame[1]
        bars = "".join(
            f"M{at:g} {bottom:g}V{top:g}"
            for at, bottom, top in zip(self.across(self.x.share(x)), bottoms, tops, strict=True)
            if _SHORTEST_BAR <= bottom - top <= height
        )
        return replace(layer, bars=bars, is_too_uncertain=bool((lengths > height).any()))


def _between(start: float, end: float, shares: Array) -> list[float]:
    places = start + (end - start) * np.minimum(np.maximum(shares, -9), 9)
    return list(places.round(1).tolist())


def _line(xs: Sequence[float], ys: Sequence[float]) -> str:
    """Without the points that lie on the chord between their neighbours (Douglas-Peucker)."""
    kept, ends = [0], [len(xs) - 1]
    while ends:
        first, last = kept[-1], ends[-1]
        x, y = xs[first], ys[first]
        dx, dy = xs[last] - x, ys[last] - y
        offsets = [abs((xs[i] - x) * dy - (ys[i] - y) * dx) for i in range(first + 1, last)]
        if offsets and (largest := max(offsets)) > _STRAIGHT * math.hypot(dx, dy):
            ends.append(first + 1 + offsets.index(largest))
        else:
            kept.append(ends.pop())
    return " ".join([f"{xs[i]:g},{ys[i]:g}" for i in kept])


def _tips(trace: Trace, places: NDArray[Any], u: Array) -> str:
    """x, y, its uncertainty, the point's number, and its source where that changes."""
    blank = [""] * len(places)
    numbers, sources = (
        blank if column is None else column[places].tolist()
        for column in (trace.numbers, trace.sources)
    )
    columns = trace.x[places].tolist(), trace.y[places].tolist(), u.tolist(), numbers, sources
    return "\n".join(
        f"{x:.6g} {y:.6g} {f'{error:.2g}' if error > 0 else ''} {number}"
        + (f" {' '.join(source.split())}" if source and source != before else "")
        for x, y, error, number, source, before in zip(
            *columns, [trace.label, *sources], strict=False
        )
    )


def _placed(axis: Axis, place: Callable[[Array], list[float]]) -> list[tuple[float, str]]:
    shares = axis.share_of_place(np.array([at for at, _ in axis.ticks], dtype=float))
    return list(zip(place(shares), (label for _, label in axis.ticks), strict=True))


def _thinned(series: Trace, places: NDArray[Any], n_points: int) -> NDArray[Any]:
    """A sample of the points, in steps of the golden ratio: even steps could follow a grid."""
    if series.style in (*_CURVES, "ties") or n_points <= MOST_MARKS.get():
        return places
    wanted = min(max(len(places) * MOST_MARKS.get() // n_points, 20), len(places))
    if wanted == len(places):
        return places
    spread = (np.arange(wanted) * 0.6180339887498949 % 1 * len(places)).astype(int)
    by_height, x = np.argsort(series.y[places], kind="stable"), series.x[places]
    extreme = [*by_height[:5], *by_height[-5:], x.argmin(), x.argmax()]
    return np.asarray(places[np.union1d(spread, extreme)])


def _symbol_first(label: str | Label) -> tuple[str, str]:
    """The part to set in italics, and the rest. In a plain text, that is a lone first letter."""
    if isinstance(label, Label):
        return svg_symbol(label.symbol, label.before), label.rest
    return (
        (label[0], label[1:]) if label[:1].isalpha() and label[1:4] in ("", " / ") else ("", label)
    )
