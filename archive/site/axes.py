"""An axis: where its ticks fall, and where a value lies along it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from archive.site.typesetting import signed, superscript, times_ten

Array = NDArray[np.float64]

_MARGIN = 0.04  # of the span, so that no marker sits on the frame
_MOST_TICKS = 7


@dataclass(frozen=True)
class Axis:
    """On a logarithmic axis, `low`, `high` and the places of ticks are logarithms."""

    low: float
    high: float
    is_logarithmic: bool
    ticks: list[tuple[float, str]]

    def share(self, values: Array) -> Array:
        """From 0 at the low end to 1 at the high."""
        return self.share_of_place(np.log10(values) if self.is_logarithmic else values)

    def share_of_place(self, places: Array) -> Array:
        return (places - self.low) / (self.high - self.low)


def axis_for(values: Array, *, may_be_logarithmic: bool = False, exact: bool = False) -> Axis:
    low, high = float(values.min()), float(values.max())
    if may_be_logarithmic and low > 0 and high > 50 * low:
        low, high = _widened(math.log10(low), math.log10(high))
        step = math.ceil((high - low) / _MOST_TICKS)
        powers = range(math.ceil(low / step) * step, math.floor(high) + 1, step)
        plain = low > -4 and high < 5
        labels = [f"{10.0**n:g}" if plain else f"10{superscript(n)}" for n in powers]
        return Axis(low, high, True, list(zip(powers, labels, strict=True)))
    if high - low <= 1e-9 * max(abs(low), abs(high)):
        half = abs(low) * 0.01 or 1.0
        low, high = low - half, high + half
    if not exact:
        low, high = _widened(low, high)
    return Axis(low, high, False, _round_ticks(low, high))


def _widened(low: float, high: float) -> tuple[float, float]:
    return low - _MARGIN * (high - low), high + _MARGIN * (high - low)


def _round_ticks(low: float, high: float) -> list[tuple[float, str]]:
    """At multiples of 1, 2 or 5 times a power of ten. Long labels get more room."""
    power = math.floor(math.log10((high - low) / _MOST_TICKS))
    leading = math.floor(math.log10(max(abs(low), abs(high))))
    exponent = 0 if -4 <= leading <= 5 else leading
    for factor, place in ((f, p) for p in (power, power + 1) for f in (1, 2, 5)):
        step = factor * 10.0**place
        places = [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
        digits = [f"{at / 10.0**exponent:z.{max(exponent - place, 0)}f}" for at in places]
        labels = [
            times_ten(text, exponent).replace(" ", "") if float(text) else signed(text)
            for text in digits
        ]
        if len(places) <= _MOST_TICKS and sum(len(label) + 2 for label in labels) <= 48:
            break
    return list(zip(places, labels, strict=True))
