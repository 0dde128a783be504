"""What a value is expected to be: a mixture of Student's t distributions for each point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

Array = NDArray[np.float64]

_SHARPNESS = 4.0  # a view counts as its reach to this negative power
_TINY = 1e-100


@dataclass(frozen=True)
class Mixture:
    """Points × models. A point that could not be seen has no weights.

    Where `proportional`, a point's models hold for the logarithm, and their widths are relative.
    """

    centres: Array
    widths: Array
    weights: Array
    freedom: Array
    proportional: NDArray[np.bool_]

    @classmethod
    def gathered(cls, count: int, parts: Sequence[tuple[NDArray[np.intp], Mixture]]) -> Mixture:
        """Of `count` points, from parts that each hold some of them."""
        shape = (count, parts[0][1].centres.shape[1] if parts else 1)
        ones, column = np.ones(shape), np.ones((count, 1))
        whole = cls(ones, ones.copy(), 0 * ones, column, column < 0)
        for rows, part in parts:
            for field in fields(cls):
                getattr(whole, field.name)[rows] = getattr(part, field.name)
        return whole

    def blurred(self, deviation: Array) -> Mixture:
        """With an independent error of this standard deviation added to each point."""
        least = np.maximum(deviation[:, None], 1e-12 * np.abs(self.centres) + _TINY)
        return replace(self, widths=np.hypot(self.widths, least / self._units))

    @property
    def value(self) -> Array:
        return np.asarray((self.weights * self.centres).sum(axis=1))

    @property
    def width(self) -> Array:
        """A geometric mean, as unlikely models that take the curve for noise rule a plain one."""
        misses = np.hypot(self.widths * self._units, self.centres - self.value[:, None])
        typical = np.exp((self.weights * np.log(misses)).sum(axis=1))
        return np.where(self.weights.any(axis=1), typical, np.inf)

    def chance_and_density(self, values: Array) -> tuple[Array, Array]:
        given = values[:, None]
        alike = self.proportional & (given * self.centres > 0)
        ratios = np.where(alike, given, 1) / np.where(alike, self.centres, 1)
        scales = self.widths * self._units
        scores = np.where(alike, np.log(ratios) / self.widths, (given - self.centres) / scales)
        squares = np.minimum(np.abs(scores), 1 / _TINY) ** 2
        peak = 1 / (np.sqrt(self.freedom) * special.beta(0.5, self.freedom / 2))
        spread = 1 + squares / self.freedom
        heights = self.weights * peak * spread ** (-(self.freedom + 1) / 2)
        # Both tails, by a ratio to the density that is exact at the centre and far from it.
        tails = 2 * heights * spread / np.sqrt(squares + 4 * peak**2)
        return tails.sum(axis=1), (heights / (scales * ratios)).sum(axis=1)

    @property
    def _units(self) -> Array:
        return np.where(self.proportional, np.abs(self.centres), 1)


class Expectation:
    """Several views of the same points. The sharpest counts most, but its equal can overrule it."""

    def __init__(self, views: Sequence[Mixture]) -> None:
        self._views = views
        widths = np.array([view.width for view in views])
        reach = widths * special.stdtrit([view.freedom[:, 0] for view in views], 0.99)
        self._seen = np.isfinite(reach).any(axis=0)
        weights = (np.where(self._seen, reach.min(axis=0), 0) / reach) ** _SHARPNESS
        self._weights = weights / np.maximum(weights.sum(axis=0), 1)
        sharpest = (weights.argmax(axis=0), np.arange(widths.shape[1]))
        self.value: Array = np.array([view.value for view in views])[sharpest]
        self.width: Array = widths[sharpest]

    def chance_and_density(self, values: Array) -> tuple[Array, Array]:
        """The chance that a sound value lies at least this far out, and the probability density."""
        both = np.array([view.chance_and_density(values) for view in self._views])
        chance, density = (self._weights[:, None] * both).sum(axis=0)
        return np.where(self._seen, chance, 1), density
