"""A least-squares problem as the solver sees it: weighted, and in its free constants alone."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from archive.fitting.linear import Array

Function = Callable[[Array, Any], ArrayLike]

EPSILON = float(np.finfo(float).eps)
_STEP = EPSILON ** (1 / 3)  # balances truncation and rounding in a three-point difference
_NOTICEABLE = 1e-8  # a smaller relative change of the function is mostly rounding


@dataclass(frozen=True)
class Problem:
    """`start` holds every constant; `lower` and `upper` only the free ones."""

    function: Function
    jacobian: Function | None
    x: Any
    y: Array
    weights: Array
    start: Array
    free: NDArray[np.bool_]
    lower: Array
    upper: Array
    max_iterations: int

    def constants(self, values: Array) -> Array:
        constants = self.start.copy()
        constants[self.free] = values
        return constants

    def calculated(self, values: Array) -> Array:
        return np.asarray(self.function(self.constants(values), self.x), dtype=float)

    def slopes(self, values: Array, calculated: Array) -> Array:
        """The weighted derivatives of the function, one column for each free constant."""
        if self.jacobian is None:
            rows = np.array([self._difference(values, calculated, j) for j in range(len(values))])
        else:
            rows = np.asarray(self.jacobian(self.constants(values), self.x), dtype=float).T
            rows = rows if len(rows) == len(values) else rows[self.free]
        return (rows * self.weights).T

    def _difference(self, values: Array, calculated: Array, j: int) -> Array:
        """The step follows the constant's size, and grows if that is too near 0 to be felt."""
        value, start = abs(values[j]), abs(self.start[self.free][j])
        step, longest = _STEP * (value or start or 1.0), 1e3 * _STEP * max(value, start, 1.0)
        least_change = _NOTICEABLE * np.linalg.norm(calculated * self.weights)
        slope = self._three_points(values, calculated, j, step)
        while step * np.linalg.norm(slope * self.weights) < least_change and 30 * step < longest:
            step *= 30
            wider = self._three_points(values, calculated, j, step)
            if not np.isfinite(wider).all():
                break
            slope = wider
        return slope

    def _three_points(self, values: Array, calculated: Array, j: int, step: float) -> Array:
        """Central where the bounds and the function's domain allow, else one-sided."""

        def moved(shift: float) -> Array:
            shifted = values.copy()
            shifted[j] += shift
            if self.lower[j] <= shifted[j] <= self.upper[j]:
                return self.calculated(shifted)
            return np.full_like(calculated, np.nan)

        step = min(step, (self.upper[j] - self.lower[j]) / 4)
        step = (values[j] + step) - values[j]  # exactly representable
        above, below = moved(step), moved(-step)
        if not np.isfinite(above).all():
            rise = 3 * calculated - 4 * below + moved(-2 * step)
        elif not np.isfinite(below).all():
            rise = 4 * above - 3 * calculated - moved(2 * step)
        else:
            rise = above - below
        return np.asarray(rise / (2 * step))
