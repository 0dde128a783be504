"""What a few neighbours say that a value should be, for many points at once.

Neighbours come as `offsets` (points × neighbours × inputs), their positions relative to the point
in units of the neighbourhood's size, and `values` (points × neighbours).
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_LENGTHS = np.array([1.0, 3.0, 10.0, 40.0])  # over which a curve bends, in neighbourhood sizes
_NOISES = 10.0 ** np.arange(-12, 2)  # variance of the scatter over that of the curve
_RIDGE = 1e-7


@dataclass(frozen=True)
class Forecast:
    """Scales × points × models, with the log likelihood of the neighbours on each scale."""

    centres: Array
    widths: Array
    weights: Array
    evidence: Array


def quadratic_forecast(offsets: Array, values: Array) -> Array:
    """The value at the origin of a quadratic through the neighbours: fast, and rough."""
    inputs = list(np.moveaxis(offsets, -1, 0))
    squares = [a * b for a, b in combinations_with_replacement(inputs, 2)]
    terms = np.stack([np.ones_like(values), *inputs, *squares], axis=-1)
    normal = terms.mT @ terms
    free = np.arange(1, terms.shape[-1])
    normal[:, free, free] += _RIDGE * (1 + normal[:, free, free])
    return np.asarray(np.linalg.solve(normal, terms.mT @ values[..., None])[:, 0, 0])


def process_forecast(offsets: Array, values: Array) -> Forecast:
    """Gaussian process regression, under every guess at what the curve is like.

    `offsets` has a leading axis of alternative coordinates, and `values` one of alternative scales,
    each of which gets its own forecast. The level and amplitude of the curve are integrated out,
    which leaves a t distribution with one degree of freedom less than there are neighbours. There
    is one such model for each choice of coordinates, length and noise ratio.
    """
    count = values.shape[-1]
    contrasts = _contrasts(count)
    gaps = offsets[..., :, None, :] - offsets[..., None, :, :]
    among = _kernel(np.einsum("...i,...i", gaps, gaps))
    towards = _kernel(np.einsum("...i,...i", offsets, offsets))

    # In the kernel's eigenvectors every noise ratio costs one division.
    spectrum, vectors = np.linalg.eigh(contrasts.T @ among @ contrasts)
    basis = contrasts @ vectors
    link = ((towards - among.mean(axis=-1))[..., None, :] @ basis)[..., 0, :]
    level = values.mean(axis=-1)
    modes = ((values - level[..., None])[:, None, :, None, :] @ basis)[..., 0, :]
    precision = 1 / (np.maximum(spectrum, 0)[..., None] + _NOISES)

    def total(terms: Array) -> Array:
        return np.asarray((terms[..., None, :] @ precision)[..., 0, :])

    prior = among.mean(axis=(-1, -2)) - 2 * towards.mean(axis=-1)
    unexplained = np.maximum(prior[..., None] - total(link**2), 0) + _NOISES * (1 + 1 / count)
    amplitude = np.maximum(total(modes**2) / (count - 1), np.finfo(float).tiny)
    shifts = total(modes * link)
    likelihood = 0.5 * (np.log(precision).sum(axis=-2) - (count - 1) * np.log(amplitude))

    def by_point(field: Array) -> Array:
        return field.swapaxes(1, 2).reshape(*values.shape[:2], -1)

    likelihood = by_point(likelihood)
    evidence = np.logaddexp.reduce(likelihood, axis=-1, keepdims=True)
    widths = np.sqrt(by_point(amplitude * unexplained))
    return Forecast(
        level[..., None] + by_point(shifts), widths, np.exp(likelihood - evidence), evidence
    )


def _kernel(squared_distances: Array) -> Array:
    """Cauchy's kernel less one, which keeps its digits at short range; one for each length."""
    scaled = np.concatenate([squared_distances / length**2 for length in _LENGTHS])
    return np.asarray(-scaled / (1 + scaled))


@cache
def _contrasts(count: int) -> Array:
    """An orthonormal basis of the vectors that sum to zero."""
    return np.asarray(np.linalg.svd(np.ones((1, count)))[2][1:].T)
