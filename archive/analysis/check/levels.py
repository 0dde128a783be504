"""The values at which an experimenter held a variable: the isotherms, isobars or mixtures."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_JITTER_OF_STEP = 0.12  # values nearer than this share of the usual step are one level,
_JITTER_OF_VALUE = 0.02  # if they also agree to this share of their size
_LEAST_MEMBERS = 3


class Levels:
    """The values of one column, with near-equal ones taken together."""

    def __init__(self, values: Array) -> None:
        ordered = np.sort(values)
        gaps = np.diff(ordered)
        tolerance = np.minimum(
            _JITTER_OF_STEP * _usual_step(gaps), _JITTER_OF_VALUE * np.abs(ordered)
        )
        first = np.flatnonzero(np.r_[True, gaps > tolerance[1:]])
        last = np.r_[first[1:], len(values)] - 1
        self.members = last - first + 1
        self.centres = ordered[(first + last) // 2]
        self._lowest = ordered[first] - tolerance[first] / 2
        self._highest = ordered[last] + tolerance[last] / 2
        self._ranks = (first + last) / (2 * len(values))
        self.share = float(self.members[self.members >= _LEAST_MEMBERS].sum() / len(values))
        self.held = self.share > 0.5
        steps = np.diff(self.centres[self.members >= _LEAST_MEMBERS])
        self.step = float(steps.min()) if self.held and steps.size else 0.0

    def index(self, values: Array) -> NDArray[np.intp]:
        """The level of each value, or -1."""
        below = np.searchsorted(self._lowest, values, side="right") - 1
        return np.where(values <= self._highest[below], below, -1)

    def rank(self, values: Array) -> Array:
        """From 0 to 1: a coordinate in which points lie evenly, however wild one of them is."""
        index = self.index(values)
        between = np.interp(values, self.centres, self._ranks)
        return np.asarray(np.where(index < 0, between, self._ranks[index]))


def _usual_step(gaps: Array) -> float:
    """Half the range is covered by gaps at least this wide. The ends may be slips, and are cut."""
    inner = np.sort(gaps[1:-1] if len(gaps) > 4 else gaps)
    covered = np.cumsum(inner)
    return float(inner[np.searchsorted(covered, covered[-1] / 2)]) if inner.size else 0.0
