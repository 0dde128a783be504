"""One column as a smooth function of others, known only through a run's own points."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special
from scipy.spatial import KDTree

from archive.analysis.check.levels import Levels
from archive.analysis.check.prediction import process_forecast, quadratic_forecast

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

FEWEST_NEIGHBOURS = 2
_ALONG_A_LINE = (6, 14)  # few neighbours follow a sharp bend; many measure the scatter
_ALL_AROUND = (16, 24, 32)  # with two, three, and more inputs
_SPARE = 6  # neighbours looked up in case some are set aside
_APART = 1e3  # puts other lines out of reach
_SHARPNESS = 3.0  # a view counts as its width to this negative power
_POINTS_AT_A_TIME = 256
_QUADRATICS_AT_A_TIME = 20_000


@dataclass(frozen=True)
class Expectation:
    """Student's t distributions, views × points. A view that sees nothing has no weight.

    A `proportional` one holds for the logarithm, and its width is relative to its centre.
    """

    centres: Array
    widths: Array
    freedom: Array
    proportional: NDArray[np.bool_]
    weights: Array

    @property
    def value(self) -> Array:
        return self._sharpest(self.centres)

    @property
    def width(self) -> Array:
        return self._sharpest(self.widths * np.where(self.proportional, np.abs(self.centres), 1))

    def chance(self, values: Array) -> Array:
        """That a sound value lies at least this far out."""
        tails = 2 * special.stdtr(self.freedom, -np.abs(self._scores(values)[0]))
        return np.asarray(np.where(self.weights.any(axis=0), (self.weights * tails).sum(axis=0), 1))

    def density(self, values: Array) -> Array:
        scores, scales = self._scores(values)
        peak = 1 / (np.sqrt(self.freedom) * special.beta(0.5, self.freedom / 2) * scales)
        fall = (1 + scores**2 / self.freedom) ** (-(self.freedom + 1) / 2)
        return np.asarray((self.weights * peak * fall).sum(axis=0))

    def _scores(self, values: Array) -> tuple[Array, Array]:
        alike = self.proportional & (values * self.centres > 0)
        ratios = np.where(alike, values, 1) / np.where(alike, self.centres, 1)
        linear = self.widths * np.where(self.proportional, np.abs(self.centres), 1)
        scores = np.where(alike, np.log(ratios) / self.widths, (values - self.centres) / linear)
        return scores, linear * ratios

    def _sharpest(self, field: Array) -> Array:
        return np.take_along_axis(field, self.weights.argmax(axis=0)[None], axis=0)[0]


class Surface:
    """`inputs` is points × variables. Only `trusted` points serve as neighbours.

    A point is viewed from all around, and along each line on which the other inputs are held.
    """

    def __init__(self, inputs: Array, values: Array) -> None:
        self.inputs, self.values = inputs, values
        self.trusted = np.ones(len(values), dtype=bool)
        self.levels = [Levels(column) for column in inputs.T]
        self._trees: dict[int | None, KDTree] = {}
        self._positive = (inputs > 0).all(axis=0)
        axes = range(len(self.levels))
        around = _ALL_AROUND[min(len(axes) - 2, 2)] if len(axes) > 1 else None
        lines = [j for j in axes if all(self.levels[k].held for k in axes if k != j)]
        self._views: list[tuple[int | None, int]] = [(j, n) for j in lines for n in _ALONG_A_LINE]
        self._views += [(None, around)] if around else []

    def neighbours(self, at: Array, own: Indices) -> Indices:
        """The nearest trusted points but `own`, nearest first; -1 where they run out."""
        return self._nearest(at, own, *self._views[-1])

    def all_neighbours(self, rows: Indices) -> Indices:
        """Those of every view, side by side."""
        return np.hstack([self._nearest(self.inputs[rows], rows, *view) for view in self._views])

    def sketch(self, at: Array, own: Indices) -> Array:
        """Rough values, a hundred times faster than `expect`. NaN without neighbours."""
        sketched = np.full(len(at), np.nan)
        for start in range(0, len(at), _QUADRATICS_AT_A_TIME):
            part = slice(start, start + _QUADRATICS_AT_A_TIME)
            for rows, near in _batches(self.neighbours(at[part], own[part]), len(at)):
                offsets = self._offsets(at[part][rows], near, logarithmic=False)
                sketched[start + rows] = quadratic_forecast(offsets, self.values[near])
        return sketched

    def expect(self, at: Array, own: Indices, rounding: Array) -> Expectation:
        """What the points other than `own` say of the values `at` these inputs.

        `rounding` is the standard deviation that a value has from its last digit alone.
        """
        shape = (len(self._views), len(at))
        centres, widths, freedom = np.zeros(shape), np.full(shape, np.inf), np.ones(shape)
        proportional = np.zeros(shape, dtype=bool)
        for view, (axis, count) in enumerate(self._views):
            nearest = self._nearest(at, own, axis, count)
            if count == _ALONG_A_LINE[-1] and axis is not None:
                nearest[nearest[:, _ALONG_A_LINE[0]] < 0] = -1  # the short view has seen them all
            for rows, near in _batches(nearest, _POINTS_AT_A_TIME):
                found = self._forecast(at[rows], near, self.values[own[rows]], axis)
                centres[view, rows], widths[view, rows], proportional[view, rows] = found
                freedom[view, rows] = near.shape[1] - 1
        sizes = np.where(proportional, np.abs(centres), 1)
        widths = np.hypot(widths, np.maximum(rounding, 1e-12 * np.abs(centres) + 1e-100) / sizes)
        reach = widths * sizes * special.stdtrit(freedom, 0.99)
        seen = np.isfinite(reach)
        weights = (np.where(seen, reach.min(axis=0), 0) / reach) ** _SHARPNESS
        weights /= np.maximum(weights.sum(axis=0), 1)
        return Expectation(centres, np.where(seen, widths, 1), freedom, proportional, weights)

    def _forecast(
        self, at: Array, near: Indices, own_values: Array, axis: int | None
    ) -> tuple[Array, Array, NDArray[np.bool_]]:
        """Centres and widths, on the linear or the logarithmic scale, whichever fits better."""
        warps = (False, True) if self._positive.any() else (False,)
        offsets = np.stack([self._offsets(at, near, logarithmic=warp) for warp in warps])
        values = self.values[near]
        one_signed = (values * own_values[:, None] > 0).all(axis=1)
        logs = np.log(np.abs(np.where(one_signed[:, None], values, 1)))
        forecast = process_forecast(
            offsets if axis is None else offsets[..., [axis]], np.stack([values, logs])
        )
        stretch = logs.mean(axis=1) * (near.shape[1] - 1)  # the Jacobian of the logarithm
        better = one_signed & (forecast.evidence[1] - stretch > forecast.evidence[0])
        grown = np.sign(own_values) * np.exp(np.clip(forecast.centre[1], -200, 200))
        centre = np.where(better, grown, forecast.centre[0])
        return centre, np.where(better, forecast.width[1], forecast.width[0]), better

    def _offsets(self, at: Array, near: Indices, *, logarithmic: bool) -> Array:
        """Each input in units of its neighbours' spread, so that jitter on a level stays small."""
        origin = at[:, None, :]
        offsets = self.inputs[near] - origin
        least = np.array([levels.step / 2 for levels in self.levels]) + np.zeros_like(origin)
        if logarithmic:
            warped = self._positive & (origin > 0)
            ratios = np.where(warped, self.inputs[near], 1) / np.where(warped, origin, 1)
            offsets = np.where(warped, np.log(ratios), offsets)
            least = np.where(warped, np.log1p(least / np.where(warped, origin, 1)), least)
        distances = np.sort(np.abs(offsets), axis=1)
        typical = distances[:, [3 * (near.shape[1] - 1) // 4]]
        spread = np.maximum(np.where(typical > 0, typical, distances[:, -1:]), least)
        return np.asarray(offsets / np.where(spread > 0, spread, 1))

    def _nearest(self, at: Array, own: Indices, axis: int | None, count: int) -> Indices:
        if axis not in self._trees:
            self._trees[axis] = KDTree(self._positions(self.inputs, axis), balanced_tree=False)
        _, found = self._trees[axis].query(
            self._positions(at, axis), count + _SPARE, distance_upper_bound=_APART / 2
        )
        exists = found < len(self.values)
        found = np.where(exists, found, 0)
        usable = exists & self.trusted[found] & (found != own[:, None])
        first = np.argsort(~usable, axis=1, kind="stable")[:, :count]
        return np.take_along_axis(np.where(usable, found, -1), first, axis=1)

    def _positions(self, at: Array, axis: int | None) -> Array:
        return np.column_stack(
            [
                levels.rank(column) if axis in (None, j) else _APART * levels.index(column)
                for j, (levels, column) in enumerate(zip(self.levels, at.T, strict=True))
            ]
        )


def _batches(nearest: Indices, most: int) -> Iterator[tuple[Indices, Indices]]:
    """Rows with equally many neighbours, and those neighbours."""
    counts = (nearest >= 0).sum(axis=1)
    for count in np.unique(counts[counts >= FEWEST_NEIGHBOURS]):
        alike = np.flatnonzero(counts == count)
        for rows in np.split(alike, range(most, len(alike), most)):
            yield rows, nearest[rows, :count]
