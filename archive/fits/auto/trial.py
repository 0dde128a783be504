"""One model held against a sample, as a linear regression or a sequence of them."""

from functools import cached_property

import numpy as np

from archive.core.arrays import Array
from archive.errors import FitError
from archive.fits.auto.sample import Sample, is_composition
from archive.fitting.linear import column_lengths
from archive.fitting.sources import Errors, Regression
from archive.physics.models import Model, Observations
from archive.physics.models.automatic import Automatic
from archive.physics.models.observations import Data

_LEAST_PIVOT = 1e-6  # below this, a covariance matrix no longer carries the uncertainty
_STEPS = 25
_HALVINGS = 6
_CONVERGED = 1e-9  # the share of the sum of squares that one more step would remove
_MARGIN = 0.5  # of the span of the values, by which a curve may pass them between the points
_CORNER_MARGIN = 2.0  # the same, in corners of the range that have no points
_AMPLIFICATION = 3.0  # how much less certain it may be between the points than at any of them


class Trial:
    """Raises FitError, here or in `regress`, if the points do not settle the model.

    Deviations are in units of the sample's `scale`. Regressions are on an orthonormal basis, from
    whose coefficients `to_constants` leads to the constants that are fitted.
    """

    def __init__(self, model: Model, sample: Sample) -> None:
        self.model, self.sample = model, sample
        self.target = next(t for t in model.targets if t.column == sample.column)
        lacking = (n for n in self.target.inputs if n not in sample.data)
        if any(lacking) or not all(np.isfinite(sample.data[n]).all() for n in self.target.inputs):
            raise FitError("needs more than the points state")
        self.names = [constant.name for constant in model.constants]
        self.linear = model.linear(sample.data) if isinstance(model, Automatic) else None
        self.held = {c.name: c.start for c in model.constants if c.held and c.start is not None}
        if not self.linear:  # without substances, a model can look up no constant
            self.held |= {n: known.value for n, known in model.held(self._seen, (), {}).items()}
        self.free = np.array([name not in self.held for name in self.names])
        self.size = int(self.free.sum())
        self.values: Array = np.array([self.held.get(name, 0.0) for name in self.names], float)
        self.started = False

    @cached_property
    def _system(self) -> tuple[Array, Array]:
        assert self.linear
        y, link = self.sample.y, self.linear.link
        linked, slope = (
            (y, 1.0) if link == "identity" else (np.log(y), y) if link == "log" else (1 / y, -y * y)
        )
        factors, design = slope / self.sample.scale, self.linear.design
        known = self.linear.offset + design @ (self.values * ~self.free)
        basis = self._basis(design[:, self.free] * factors[:, None])
        values = (linked - known) * factors
        if not np.isfinite(values).all():
            raise FitError("has no value at some points")
        if link == "log" or not self.sample.is_relative or len(self.sample.sources) == 1:
            return basis, values
        # Relative to the measured values, a curve that is too low would seem to fit better, and
        # the sources' shifts would hide it. So deviations are relative to a first curve, which
        # allows for those shifts.
        scale = self.sample.scale
        off = Regression(basis, values, Errors.first(self.sample.sources)).residuals
        if link == "identity":
            ratios = scale / np.maximum(np.abs(y - off * scale), self.sample.least_scale)
        else:
            ratios = 1 / np.abs(1 + off)
        return basis * ratios[:, None], values * ratios

    def _basis(self, design: Array) -> Array:
        lengths = column_lengths(design)
        if not np.isfinite(lengths).all():
            raise FitError("has no value at some points")
        basis, triangle = np.linalg.qr(design / lengths)
        if len(basis) < self.size or not np.abs(triangle.diagonal()).min() > _LEAST_PIVOT:
            raise FitError("is not settled by the points")
        self._triangle = triangle * lengths
        return basis

    @property
    def to_constants(self) -> Array:
        return np.linalg.inv(self._triangle)

    def regress(self, errors: Errors) -> Regression:
        if self.linear:
            return Regression(*self._system, errors)
        if not self.started:
            self.values, self.started = self._start(), True
        return self._gauss_newton(errors)

    def constants(self, fit: Regression) -> Array:
        """`fit` is the last regression."""
        if self.linear:
            self.values[self.free] = self.to_constants @ fit.coefficients
        return self.values

    def _named(self, values: Array) -> dict[str, float]:
        return dict(zip(self.names, values.tolist(), strict=True))

    def _predicted(self, values: Array, data: Data) -> Array:
        return self.model.predict_targets(self._named(values), data, [self.target])[
            self.sample.column
        ]

    def _residuals(self, values: Array) -> Array:
        y, scale = self.sample.y, self.sample.scale
        found = self._predicted(values, self.sample.data)
        return np.log(y / found) if self._is_logarithmic else (y - found) / scale

    @cached_property
    def _is_logarithmic(self) -> bool:
        return self.sample.is_relative and bool((self.sample.scale == self.sample.y).all())

    def _slopes(self, data: Data) -> tuple[Array, Array]:
        """The model's values, and their derivatives by the free constants."""
        found = self._predicted(self.values, data)
        if type(self.model).slopes is not Model.slopes and len(self.model.targets) == 1:
            slopes = np.asarray(self.model.slopes(self._named(self.values), data))
            return found, slopes[self.free].T
        if self.linear and isinstance(self.model, Automatic) and (own := self.model.linear(data)):
            by_link = {"identity": np.ones(len(found)), "log": found, "reciprocal": -(found**2)}
            return found, own.design[:, self.free] * by_link[own.link][:, None]
        steps = np.diag(1e-6 * np.where(self.values, np.abs(self.values), 1))[self.free]
        moved = [(self._predicted(self.values + one, data) - found) / one.sum() for one in steps]
        return found, np.transpose(moved)

    @cached_property
    def _seen(self) -> Observations:
        seen = Observations.of_targets(self.sample.data, self.model.targets)
        return seen.take(np.flatnonzero(seen.output == self.model.targets.index(self.target)))

    def _start(self) -> Array:
        offered = ({**start, **self.held} for start in self.model.starts(self._seen, self.held))
        starts = [np.array([start[name] for name in self.names], float) for start in offered]
        sizes = np.array([np.abs(self._residuals(start)).sum() for start in starts])
        if not np.isfinite(sizes).any():
            raise FitError("has no starting values")
        return starts[int(np.nanargmin(sizes))]

    def _gauss_newton(self, errors: Errors) -> Regression:
        lower, upper = np.array([(c.lower, c.upper) for c in self.model.constants]).T
        residuals = self._residuals(self.values)
        for _ in range(_STEPS):
            found, slopes = self._slopes(self.sample.data)
            scale = found if self._is_logarithmic else self.sample.scale
            fit = Regression(self._basis(slopes / scale[:, None]), residuals, errors)
            gain = residuals @ fit.weighted @ fit.coefficients
            misfit = fit.residuals @ fit.pull + gain
            if gain <= _CONVERGED * misfit + 1e-24 * errors.precision.sum():
                return fit
            step = np.zeros(len(self.values))
            step[self.free] = self.to_constants @ fit.coefficients
            for halvings in range(_HALVINGS):
                values = self.values + step / 2**halvings
                if ((lower <= values) & (values <= upper)).all():
                    residuals = self._residuals(values)
                    if residuals @ errors.weighted(residuals[:, None])[:, 0] < misfit:
                        self.values = values
                        break
            else:
                if gain <= 1e3 * _CONVERGED * misfit:  # the derivatives allow no better
                    return fit
                break
        raise FitError("does not converge")

    def require_tame(self, fit: Regression) -> None:
        """Refuse a curve with a pole, a wrong sign, or a swing that no point asks for."""
        sample = self.sample
        self.constants(fit)
        probes = sample.probes(self.target.inputs)
        between, y = probes["between"], sample.y
        found, slopes = self._slopes(probes)
        is_positive = sample.is_relative and y.min() > 0
        must_be_positive = between | ("positive" in sample.quantity.traits)
        if not np.isfinite(found).all() or (is_positive and found[must_be_positive].min() <= 0):
            raise FitError("has no proper value in part of the range")
        scale = np.abs(found) if self._is_logarithmic else np.ones(len(found))
        shown, y = (np.log(scale), np.log(y)) if self._is_logarithmic else (found, y)
        low, high = y.min(), y.max()
        if "excess" in sample.quantity.traits:
            low, high = min(low, 0), max(high, 0)
        # Much of a ternary's range may be of no liquid at all. There the uncertainty must tell.
        is_ternary = sum(map(is_composition, self.target.inputs)) > 1
        room = np.where(between, _MARGIN, np.inf if is_ternary else _CORNER_MARGIN) * (high - low)
        room += 1e-9 * abs(high)
        if ((shown < low - room) | (shown > high + room)).any():
            raise FitError("swings beyond the values")
        at_probes = (slopes / scale[:, None])[between] @ self.to_constants
        at_points = fit.basis if self._is_logarithmic else fit.basis * sample.scale[:, None]
        there, here = ((rows @ fit.inverse * rows).sum(1).max() for rows in (at_probes, at_points))
        if there > _AMPLIFICATION**2 * here:
            raise FitError("is loose between the points")
