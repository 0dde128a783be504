"""Figures: from numbers to the coordinates that the SVG template writes out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from archive.site.axes import Array, Axis, axis_for

WIDTH, HEIGHT = 480, 330
MOST_MARKS = 1200

_TOP, _RIGHT, _BOTTOM = 8, 14, 50
_DIGIT_WIDTH = 8
_LARGEST = 1e150  # beyond it the span of an axis could overflow
_COLOURS = 7  # as many as the stylesheet has
_SHAPES = (
    "m-3.3 0a3.3 3.3 0 1 0 6.6 0a3.3 3.3 0 1 0-6.6 0",
    "m-3-3h6v6h-6z",
    "m0-4.2l3.9 6.8h-7.8z",
    "m0-4.2l4.2 4.2l-4.2 4.2l-4.2-4.2z",
    "m0 4.2l3.9-6.8h-7.8z",
    "m-4.2 0l6.8 3.9v-7.8z",
)


@dataclass(frozen=True)
class Series:
    """Those of one label share a colour. `describe` words the point at an index, for its tip."""

    label: str
    x: Array
    y: Array
    style: str = "points"
    describe: Callable[[int], str] | None = None
    is_neutral: bool = False


@dataclass(frozen=True)
class Layer:
    """`marks` are paths with their tips, and `line` the points of a polyline."""

    label: str
    colour: str
    style: str
    shape: str
    marks: Sequence[tuple[str, str]] = ()
    line: str = ""


@dataclass(frozen=True)
class Drawing:
    """`frame` is left, top, right, bottom. An axis label comes as its symbol and the rest."""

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
    thinning: str | None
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


def draw(
    title: str,
    x_label: str,
    y_label: str,
    series: Sequence[Series],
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
    all_y = np.array(y_range) if y_range else np.append(all_y, [0.0] * about_zero)
    x = axis_for(all_x, may_be_logarithmic="x" in logarithmic)
    y = axis_for(all_y, may_be_logarithmic="y" in logarithmic, exact=bool(y_range))
    left = 34 + _DIGIT_WIDTH * max((len(label) for _, label in y.ticks), default=0)
    paper = _Paper(x, y, (left, _TOP, WIDTH - _RIGHT, HEIGHT - _BOTTOM))

    n_points = sum(len(places) for one, places in usable if one.style == "points")
    numbers = {label: n for n, label in enumerate(dict.fromkeys(s.label for s, _ in usable))}
    layers = [
        paper.layer(one, _thinned(one, places, n_points), numbers[one.label], (x_label, y_label))
        for one, places in usable
    ]
    n_shown = sum(len(layer.marks) for layer in layers)
    legend = [[layer for layer in layers if layer.label == label] for label in numbers if label]
    return Drawing(
        *(title, caption, paper.frame, _symbol_first(x_label), _symbol_first(y_label)),
        x_ticks=_placed(x, paper.across),
        y_ticks=_placed(y, paper.up),
        zero=paper.up(y.share(np.zeros(1)))[0] if about_zero else None,
        layers=sorted(layers, key=lambda layer: layer.style == "points"),
        legend=legend,
        thinning=f"{n_shown:,} of {n_points:,} points are drawn, the extreme ones among them."
        if n_shown < n_points
        else None,
    )


@dataclass(frozen=True)
class _Paper:
    x: Axis
    y: Axis
    frame: tuple[int, int, int, int]

    def across(self, shares: Array) -> list[float]:
        return _between(self.frame[0], self.frame[2], shares)

    def up(self, shares: Array) -> list[float]:
        return _between(self.frame[3], self.frame[1], shares)

    def layer(
        self, series: Series, places: NDArray[Any], number: int, labels: tuple[str, str]
    ) -> Layer:
        x, y = series.x[places], series.y[places]
        spots = list(zip(self.across(self.x.share(x)), self.up(self.y.share(y)), strict=True))
        colour = "neutral" if series.is_neutral else f"c{number % _COLOURS}"
        layer = Layer(series.label, colour, series.style, _SHAPES[number % len(_SHAPES)])
        if series.style != "points":
            return replace(layer, line=" ".join(f"{a:g},{b:g}" for a, b in spots))
        marks = []
        for place, (a, b), *values in zip(places.tolist(), spots, x, y, strict=True):
            lines = [series.label, series.describe(place) if series.describe else ""]
            lines += [f"{label} = {value:.6g}" for label, value in zip(labels, values, strict=True)]
            marks.append((f"M{a:g} {b:g}{layer.shape}", "\n".join(filter(None, lines))))
        return replace(layer, marks=marks)


def _between(start: float, end: float, shares: Array) -> list[float]:
    return list(np.round(start + (end - start) * np.clip(shares, -9, 9), 1).tolist())


def _placed(axis: Axis, place: Callable[[Array], list[float]]) -> list[tuple[float, str]]:
    shares = axis.share_of_place(np.array([at for at, _ in axis.ticks], dtype=float))
    return list(zip(place(shares), (label for _, label in axis.ticks), strict=True))


def _thinned(series: Series, places: NDArray[Any], n_points: int) -> NDArray[Any]:
    """Steps of the golden ratio, since even ones could keep to one column of a grid."""
    if series.style != "points" or n_points <= MOST_MARKS:
        return places
    wanted = min(max(len(places) * MOST_MARKS // n_points, 20), len(places))
    if wanted == len(places):
        return places
    spread = (np.arange(wanted) * 0.6180339887498949 % 1 * len(places)).astype(int)
    by_height, x = np.argsort(series.y[places], kind="stable"), series.x[places]
    extreme = [*by_height[:5], *by_height[-5:], x.argmin(), x.argmax()]
    return np.asarray(places[np.union1d(spread, extreme)])


def _symbol_first(label: str) -> tuple[str, str]:
    """A symbol of one letter is set in italics."""
    return (
        (label[0], label[1:]) if label[:1].isalpha() and label[1:4] in ("", " / ") else ("", label)
    )
