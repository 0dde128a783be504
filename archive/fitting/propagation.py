"""The uncertainty that fitted constants pass on to what is calculated from them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from archive.fitting.linear import Array

_STEP = 1e-3  # of a standard deviation: small enough to be linear, large enough to be felt


def propagate(
    function: Callable[[Array], ArrayLike], values: ArrayLike, covariance: ArrayLike
) -> Array:
    """The standard uncertainty of each entry of `function(values)`, to first order.

    It differentiates along the principal axes of the covariance. Differentiating by each constant
    would leave large terms to cancel, since fitted constants are often strongly correlated.
    """
    centre, matrix = np.asarray(values, dtype=float), np.asarray(covariance, dtype=float)
    errors = np.sqrt(matrix.diagonal())
    errors = np.where(errors > 0, errors, 1.0)
    variances, axes = np.linalg.eigh(matrix / np.outer(errors, errors))
    total = 0 * np.asarray(function(centre), dtype=float)
    for variance, axis in zip(variances, axes.T, strict=True):
        if variance > 0:
            step = _STEP * np.sqrt(variance) * axis * errors
            change = np.subtract(function(centre + step), function(centre - step))
            total += (change / (2 * _STEP)) ** 2
    return np.asarray(np.sqrt(total))
