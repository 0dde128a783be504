"""How well a value would fit the way in which its column was laid out.

People hold a variable at a few levels, step it evenly, and list it in order. A value that breaks
the habits of its column is likelier to be the slip than one that keeps them.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from archive.analysis.check.levels import Levels
from archive.analysis.check.sheet import Array, Indices

Kept = NDArray[np.bool_]

_STEP_TOLERANCE = 0.02


class Habits:
    def __init__(self, values: Array, levels: Levels) -> None:
        self._values, self._levels = values, levels
        self._ordered = np.sort(values)
        steps = np.abs(np.diff(values))
        self._step = float(np.median(steps[steps > 0])) if steps.any() else 0.0
        # Beyond either end a column is taken to go on as it was going.
        ends = values[[1, -2]] + 1e6 * (values[[1, -2]] - values[[2, -3]])
        self._padded = np.r_[ends[0], values, ends[1]]
        by_luck: dict[Callable[[Indices, Array], Kept], float] = {
            self._repeats: 0.03,
            self._is_on_a_level: 0.3,
            self._is_in_order: 0.3,
            self._is_one_step_on: 0.08,
            self._is_in_range: 0.4,
        }
        everyone = np.arange(len(values))
        shares = {habit: habit(everyone, values).sum() / (len(values) + 1) for habit in by_luck}
        self._habits = [(h, shares[h], luck) for h, luck in by_luck.items() if shares[h] > luck]

    def weight(self, row: int, values: Array) -> Array:
        """Proportional to the chance that each of the values was meant in this row."""
        weight = np.ones(len(values))
        for habit, share, luck in self._habits:
            kept = habit(np.full(len(values), row), values)
            weight *= np.where(kept, share / luck, (1 - share) / (1 - luck))
        return weight

    def _repeats(self, rows: Indices, values: Array) -> Kept:
        slack = 1e-10 * np.abs(values)
        below, upto = (np.searchsorted(self._ordered, values + s, "right") for s in (-slack, slack))
        return np.asarray(upto - below > (values == self._values[rows]))

    def _is_on_a_level(self, rows: Indices, values: Array) -> Kept:
        index = self._levels.index(values)
        others = self._levels.members[index] - (index == self._levels.index(self._values[rows]))
        return np.asarray((index >= 0) & (others > 0))

    def _is_in_order(self, rows: Indices, values: Array) -> Kept:
        return np.asarray((values - self._padded[rows]) * (self._padded[rows + 2] - values) >= 0)

    def _is_one_step_on(self, rows: Indices, values: Array) -> Kept:
        steps = np.abs([values - self._padded[rows], values - self._padded[rows + 2]])
        return np.asarray((np.abs(steps - self._step) < _STEP_TOLERANCE * self._step).any(axis=0))

    def _is_in_range(self, rows: Indices, values: Array) -> Kept:
        own = self._values[rows]
        low = np.where(own == self._ordered[0], self._ordered[1], self._ordered[0])
        high = np.where(own == self._ordered[-1], self._ordered[-2], self._ordered[-1])
        return np.asarray((low - self._step <= values) & (values <= high + self._step))
