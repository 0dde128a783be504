"""Finding the points of a surface that their neighbours contradict."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from archive.analysis.check.sheet import Array, Indices, spread_out
from archive.analysis.check.surface import Surface

ALARM_RATE = 0.02
"""The chance of any alarm in a sound column with Gaussian scatter, however long it is."""

LEAST_DEVIATION = 5e-4  # of the value; what is smaller is not worth a look
_LEAST_DIGITS = 2.5  # units of the last digit
_DOUBTFUL = 0.06  # the chance below which a point is set aside on trial
_ROUNDS = 5
_JUDGED_AT_A_TIME = 256
# A large miss is more worth an alarm than a small one, so the limit grows with a power of its size.
_TELLING, _POWER, _MOST_LEEWAY = 0.01, 0.7, 10
_WITHIN_UNCERTAINTY = 0.1  # the limit's factor for a miss within twice the stated uncertainty
_TRIMMED = 0.1  # and for each neighbour set aside, which makes the rest look smoother than they are
_EXAMINED_IN_FULL = 1000
_STANDS_OUT = 4.5  # times the median miss of its neighbours: 3 standard deviations
_ROWS_AT_A_TIME = 50_000


class Search:
    """Sets doubtful points aside, so that one slip cannot hide another, then takes back the sound.

    `last_places` gives, for some rows, one unit of their last digit. When the search is over, the
    surface trusts all but the outliers.
    """

    def __init__(
        self, surface: Surface, last_places: Callable[[Indices], Array], uncertainties: Array
    ) -> None:
        self._uncertainties = uncertainties
        self._leeway = np.ones(len(surface.values))
        self.surface = surface
        self.chance = np.ones(len(surface.values))
        self._last_places = last_places
        everyone = np.arange(len(surface.values))
        self._usual_place = float(np.median(last_places(spread_out(everyone, 100))))
        self.limit = ALARM_RATE / len(everyone)

    def outliers(self) -> Indices:
        examined = self._worth_examining()
        self._judge(examined)
        for _ in range(_ROUNDS):
            doubtful = self._worst_of_their_neighbourhoods(examined)
            if not doubtful.size:
                break
            self._judge(self._set_trust(doubtful, examined, trusted=False))
        while True:
            aside = np.flatnonzero(~self.surface.trusted)
            strain = self._strain(aside)
            if not (strain > 1).any():
                return aside
            # The likeliest go back first: another may be an outlier again once they have.
            sound = aside[strain >= np.sqrt(strain.max())]
            self._judge(self._set_trust(sound, aside, trusted=True))

    def doubtful(self) -> Indices:
        """Points that stand out, but not enough to be outliers by that alone."""
        return self._worst_of_their_neighbourhoods(np.flatnonzero(self.chance < _DOUBTFUL / 2))

    def rounding(self, rows: Indices) -> Array:
        """A short numeral among long ones has usually just lost its trailing zeros."""
        return np.asarray(np.minimum(self._last_places(rows), self._usual_place) / np.sqrt(12))

    def _worth_examining(self) -> Indices:
        """A quick quadratic clears the points that it hits, and in a long run the ordinary ones."""
        surface = self.surface
        everyone = np.arange(len(surface.values))
        misses = np.abs(surface.values - surface.sketch(surface.inputs, everyone))
        rows = np.flatnonzero(misses > LEAST_DEVIATION / 2 * np.abs(surface.values))
        if len(rows) <= _EXAMINED_IN_FULL:
            return rows
        parts = np.split(rows, range(_ROWS_AT_A_TIME, len(rows), _ROWS_AT_A_TIME))
        usual = np.concatenate([np.median(misses[self._neighbours(p)], axis=1) for p in parts])
        excess = misses[rows] / np.maximum(usual, 1e-300)
        bar = min(_STANDS_OUT, np.partition(excess, -_EXAMINED_IN_FULL)[-_EXAMINED_IN_FULL])
        return np.asarray(rows[excess >= bar])

    def _judge(self, rows: Indices) -> None:
        for start in range(0, len(rows), _JUDGED_AT_A_TIME):
            self._judge_batch(rows[start : start + _JUDGED_AT_A_TIME])

    def _judge_batch(self, rows: Indices) -> None:
        values = self.surface.values[rows]
        expectation = self.surface.expect(self.surface.inputs[rows], rows, self.rounding(rows))
        miss = np.abs(values - expectation.value)
        places = self._last_places(rows)
        digits = np.maximum(_LEAST_DIGITS * np.minimum(places, self._usual_place), 0.6 * places)
        matters = miss > np.maximum(LEAST_DEVIATION * np.abs(values), digits)
        self.chance[rows] = np.where(matters, expectation.chance_and_density(values)[0], 1)
        sizes = miss / np.maximum(np.abs(expectation.value), miss * 1e-6 + 1e-300)
        self._leeway[rows] = np.clip(sizes / _TELLING, 1e-3, _MOST_LEEWAY) ** _POWER * np.where(
            miss < 2 * self._uncertainties[rows], _WITHIN_UNCERTAINTY, 1
        )

    def _strain(self, rows: Indices) -> Array:
        """Below 1 for an outlier."""
        surface = self.surface
        near = surface.neighbours(surface.inputs[rows], rows, everyone=True)
        trimmed = ((near >= 0) & ~surface.trusted[near]).sum(axis=1)
        limits = self.limit * self._leeway[rows] * _TRIMMED**trimmed
        return np.asarray(self.chance[rows] / limits)

    def _worst_of_their_neighbourhoods(self, examined: Indices) -> Indices:
        trusted = self.surface.trusted
        rows = examined[trusted[examined] & (self.chance[examined] < _DOUBTFUL)]
        near = self._neighbours(rows)
        worst = rows[self.chance[rows] <= np.where(near < 0, 1, self.chance[near]).min(axis=1)]
        room = max(len(trusted) // 3 - int((~trusted).sum()), 0)
        return np.asarray(worst[np.argsort(self.chance[worst], kind="stable")[:room]])

    def _set_trust(self, rows: Indices, watched: Indices, *, trusted: bool) -> Indices:
        """Returns those of the watched rows whose neighbours have changed."""
        before = self.surface.all_neighbours(watched)
        self.surface.trusted[rows] = trusted
        changed: NDArray[np.bool_] = (before != self.surface.all_neighbours(watched)).any(axis=1)
        return watched[changed]

    def _neighbours(self, rows: Indices) -> Indices:
        return self.surface.neighbours(self.surface.inputs[rows], rows)
