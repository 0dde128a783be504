"""Least squares on points from several sources, each with errors of its own.

A point's error is its source's shift, plus that source's drift along each variable, plus scatter.
The sizes of all three are estimated from the points. Shifts and drifts have heavy tails, so a
source far from the others loses its weight. All arrays are ordered by source.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from archive.core.arrays import Array, Indices, Mask

_ROUNDS = 5
_FIRST_BIAS = 5.0  # in units of the scatter, before either is estimated
_TAILS = 3.0  # the degrees of freedom of Student's distribution for the biases
_SCATTER_PRIOR = 4.0  # the usual scatter counts as this many points of each source
_STATED_PRIOR = 0.5  # the stated uncertainties count as this many sources
_DRIFT_PRIOR = 1.0  # drifts as large as shifts count as this many sources
_LEAST_DRIFT = 1e-3  # of a shift
_STATED_POWER = 0.5  # how closely a source's bias is expected to follow its stated uncertainty
_STATED_RATIO = 10.0  # no statement counts as more than this far from the usual one
_COMMON = 0.7  # of the usual stated uncertainty, which all sources are taken to share
_APART = 6.0  # in standard deviations, for a source or a point to be set aside
_BEYOND = 0.5  # a quarter of a variable's range
_FOLLOWED = 0.1  # the share of a variable's variance below which a curve cannot follow it
_LAST_DIGIT = 1e3  # in units of the resolution
_MAD = 1.4826  # a normal distribution's standard deviation over its median absolute deviation


@dataclass(frozen=True)
class Sources:
    """`of` numbers each point's source, from 0 and rising.

    `variables` has a column for each, scaled to run from -1 to 1. `stated` has the points'
    standard uncertainties, or NaN. `resolution` is the least error that is believed.
    """

    of: Indices
    variables: Array
    stated: Array
    resolution: float

    def __len__(self) -> int:
        return int(self.of[-1]) + 1

    @cached_property
    def starts(self) -> Indices:
        return np.searchsorted(self.of, np.arange(len(self)))

    @cached_property
    def sizes(self) -> Indices:
        return np.bincount(self.of)

    def sums(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts)

    @cached_property
    def effects(self) -> Array:
        """The shape of a source's shift, and of its drifts about its own middle."""
        centres = self.sums(self.variables) / self.sizes[:, None]
        return np.column_stack([np.ones(len(self.of)), self.variables - centres[self.of]])

    @cached_property
    def claims(self) -> Array:
        """Each source's stated uncertainty, as a geometric mean; NaN if it states none."""
        known = self.stated > 0
        counts = self.sums(known.astype(float))
        logs = self.sums(np.log(np.where(known, self.stated, 1)))
        return np.exp(logs / np.where(counts, counts, np.nan))

    @cached_property
    def usual_claim(self) -> float:
        """The median of the claims, or 0."""
        known = self.claims[self.claims > 0]
        return median(known) if len(known) else 0.0

    @property
    def tolerated(self) -> float:
        """Stands for an uncertainty that is not stated, so that rounding sets nothing aside."""
        return self.usual_claim or _LAST_DIGIT * self.resolution


def median(values: Array) -> float:
    """Several times faster than numpy's on a few values."""
    ordered = np.sort(values)
    return float(ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


class Errors:
    """The covariance V of the points, from the `scatter` and the `bias` of each source.

    `drifts` has, for each variable, the usual drift over half of its range as a share of a shift.
    V⁻¹ = diag(precision) - left @ right.T within each source, so V itself is never formed.
    """

    def __init__(
        self, sources: Sources, scatter: Array, bias: Array, drifts: Array | None = None
    ) -> None:
        self.sources, self.scatter, self.bias = sources, scatter, bias
        self.drifts = np.ones(sources.variables.shape[1]) if drifts is None else drifts
        self.precision = scatter[sources.of] ** -2.0
        self.shapes = sources.effects * np.append(1, self.drifts) * bias[sources.of, None]
        self.right = self.shapes * self.precision[:, None]
        inner = sources.sums(self.right[:, :, None] * self.shapes[:, None, :])
        self.inner = np.linalg.inv(inner + np.eye(inner.shape[1]))
        self.left = np.einsum("ni,nij->nj", self.right, self.inner[sources.of])

    @classmethod
    def first(cls, sources: Sources) -> "Errors":
        """Equal for all sources. The bias of a lone one cannot be told from the curve."""
        ones = np.ones(len(sources))
        return cls(sources, ones, ones * _FIRST_BIAS * (len(sources) > 1))

    def weighted(self, columns: Array) -> Array:
        """V⁻¹ @ columns."""
        plain = columns * self.precision[:, None]
        if len(self.scatter) == 1:
            return plain
        shared = self.sources.sums(self.right[:, :, None] * columns[:, None, :])
        return np.asarray(plain - np.einsum("ni,nik->nk", self.left, shared[self.sources.of]))


class Regression:
    """The generalised least squares of `values` on the columns of `basis`.

    `pull` is V⁻¹ @ residuals, and `inverse` the covariance of the coefficients.
    """

    def __init__(self, basis: Array, values: Array, errors: Errors) -> None:
        both = errors.weighted(np.column_stack([basis, values]))
        self.errors, self.basis, self.weighted = errors, basis, both[:, :-1]
        self.inverse = np.linalg.inv(basis.T @ self.weighted)
        self.coefficients = self.inverse @ (values @ self.weighted)
        self.residuals = values - basis @ self.coefficients
        self.pull = both[:, -1] - self.weighted @ self.coefficients

    @cached_property
    def scattered(self) -> Array:
        """What is left of each residual without its source's shift and drifts."""
        return np.asarray(self.pull / self.errors.precision)

    @cached_property
    def freedom(self) -> Array:
        """One less each point's leverage."""
        errors = self.errors
        taken = (errors.left * errors.right).sum(1)
        taken += (self.weighted @ self.inverse * self.weighted).sum(1)
        return np.asarray(np.maximum(1 - taken / errors.precision, 1e-9))

    def biases(self) -> tuple[Array, Array]:
        """Each source's shift and drifts, and how far each rests on the points, from 0 to 1.

        The drifts are divided by `errors.drifts`, so that they compare with shifts.
        """
        errors, sums = self.errors, self.errors.sources.sums
        found = sums(errors.shapes * self.pull[:, None]) * errors.bias[:, None]
        shared = sums(errors.shapes[:, :, None] * self.weighted[:, None, :])
        settled = 1 - np.einsum("sii->si", errors.inner) - (shared @ self.inverse * shared).sum(2)
        return found, np.maximum(settled, 0)

    @cached_property
    def missed_trend(self) -> float:
        """The mean size of the sources' common drift, along variables that the curve ignores."""
        errors, sources = self.errors, self.errors.sources
        if len(sources) == 1:
            return 0.0
        centred = sources.variables - sources.variables.mean(0)
        followed = self.basis @ np.linalg.lstsq(self.basis, centred, rcond=None)[0]
        is_ignored = (followed**2).sum(0) < _FOLLOWED * (centred**2).sum(0)
        weights = errors.bias**-2.0
        settled = weights @ (1 - np.einsum("sii->si", errors.inner)[:, 1:])
        common = weights @ self.biases()[0][:, 1:] / np.maximum(settled, 1e-9 * weights.sum())
        return float(np.abs(sources.effects[:, 1:] @ (common * errors.drifts * is_ignored)).mean())


@dataclass(frozen=True)
class Weighing:
    """`scatter` and `spread` are the usual sizes of a point's own error and of a source's shift."""

    regression: Regression
    scatter: float
    spread: float

    def covariance(self) -> Array:
        """Of the coefficients, with the errors that no number of points averages away.

        Sources share samples, standards and methods, so these include one usual source's bias.
        """
        fit, sources = self.regression, self.regression.errors.sources
        if len(sources) == 1:
            shared = np.where(sources.stated > 0, sources.stated, sources.usual_claim)[:, None]
            widening = 1.0
        else:
            size = math.hypot(self.spread, self.scatter, _COMMON * sources.usual_claim)
            shared = size * np.column_stack([np.ones(len(sources.of)), sources.variables])
            widening = 1 + 1 / (len(sources) - 1)  # the spread is itself uncertain
        moved = fit.inverse @ (fit.weighted.T @ shared)
        return np.asarray((fit.inverse + moved @ moved.T) * widening**2)

    def sources_apart(self) -> Mask:
        """Those that disagree with a majority, by more than stated uncertainties explain."""
        sources = self.regression.errors.sources
        distance = sources.sums(np.abs(self.regression.residuals)) / sources.sizes
        usual = max(np.hypot(self.spread, self.scatter), _MAD * median(distance))
        limit = np.maximum(_APART * usual, 3 * np.fmax(sources.claims, sources.tolerated))
        apart = distance > limit
        if apart.any() and not apart.all():
            # One that goes far beyond the others may be right where they say nothing.
            others = sources.variables[~apart[sources.of]]
            beyond = np.maximum(
                sources.variables - others.max(0), others.min(0) - sources.variables
            )
            apart &= (distance > 2 * limit) | (sources.sums((beyond > _BEYOND).any(1) * 1.0) == 0)
        return np.asarray(apart & (2 * apart.sum() < len(sources)))

    def points_apart(self) -> Mask:
        """Those far beyond the scatter of their source's other points, and their uncertainty."""
        fit, sources = self.regression, self.regression.errors.sources
        squares = fit.scattered**2 / fit.freedom
        prior = _SCATTER_PRIOR * (len(sources) > 1)
        freedom = (sources.sums(fit.freedom) + prior - 1)[sources.of]
        others = (sources.sums(fit.scattered**2) + prior * self.scatter**2)[sources.of] - squares
        variance = np.maximum(others / np.maximum(freedom, 1e-9), sources.resolution**2)
        limit = _APART * (1 + 12 / np.maximum(freedom, 1) ** 1.5)  # Student's tails are longer
        claimed = np.where(sources.stated > 0, sources.stated, sources.tolerated)
        beyond_claim = np.abs(fit.scattered) > 3 * claimed * fit.freedom
        return np.asarray((squares > limit**2 * variance) & beyond_claim & (freedom > 1.5))


def weigh(regress: Callable[[Errors], Regression], sources: Sources) -> Weighing:
    """Fit, estimate the errors from what is left, and repeat."""
    fit = regress(Errors.first(sources))
    if len(sources) == 1:
        own, scatter = _scatters(fit)
        return Weighing(regress(Errors(sources, own, np.zeros(1))), scatter, 0.0)
    claim = sources.usual_claim
    ratios = np.nan_to_num(sources.claims / (claim or 1), nan=1.0)
    expected = ratios.clip(1 / _STATED_RATIO, _STATED_RATIO) ** _STATED_POWER
    prior = _STATED_PRIOR * bool(claim)
    for round_ in range(_ROUNDS):
        own, scatter = _scatters(fit)
        found, settled = fit.biases()
        if not round_:  # medians, since a wild source has moved the curve
            found[:, 0] -= median(found[:, 0])
            spread = max(_MAD * median(np.abs(found[:, 0]) / expected), scatter, claim / 2)
        squares, counts = (found**2).sum(1), settled.sum(1)
        usual = (spread * expected) ** 2 + own**2
        excess = (_TAILS + squares / usual) / (_TAILS + counts)
        explained = (squares / (excess * usual)).sum() * spread**2 + prior * claim**2
        spread = max(np.sqrt(explained / (counts.sum() + prior + 1e-9)), scatter / 2)
        usual = (spread * expected) ** 2 + own**2
        variances = usual * excess
        drifts = _drifts(fit.errors.drifts * found[:, 1:], settled[:, 1:], own, variances)
        fit = regress(Errors(sources, own, np.sqrt(variances), drifts))
    return Weighing(fit, scatter, float(spread))


def _drifts(found: Array, settled: Array, scatter: Array, variances: Array) -> Array:
    """As large as shifts, or less as far as sources that differ in level agree in slope."""
    counts = settled.sum(0)
    squares = (found**2 + settled * scatter[:, None] ** 2) / variances[:, None]
    seen = np.sqrt(squares.sum(0) / (counts + 1e-9)).clip(_LEAST_DRIFT, 1)
    return np.asarray(seen ** (counts / (counts + _DRIFT_PRIOR)))


def _scatters(fit: Regression) -> tuple[Array, float]:
    """Of each source, and the usual one, toward which those of short runs are drawn."""
    sources = fit.errors.sources
    squares, freedom = sources.sums(fit.scattered**2), sources.sums(fit.freedom)
    variances = np.maximum(squares / freedom, sources.resolution**2)
    order = np.argsort(variances)
    votes = np.cumsum(np.minimum(freedom, _SCATTER_PRIOR)[order])
    usual = variances[order[np.searchsorted(votes, votes[-1] / 2)]]
    own = (variances * freedom + _SCATTER_PRIOR * usual) / (freedom + _SCATTER_PRIOR)
    return np.sqrt(own), float(np.sqrt(usual))
