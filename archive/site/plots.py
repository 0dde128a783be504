"""The figures that several kinds of page share: states and deviations, in everyday units."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from archive.site.axes import Array, axis_for
from archive.site.charts import Drawing, Series, draw
from archive.site.scope import short_name
from archive.store.points import Points

MOST_GROUPS = 10

_FEWEST_FOR_BANDS = 12
_SAME_GROUP = 2e-3  # of the largest value: an isotherm's temperatures scatter by less
_EVERYDAY = {
    "T_K": ("T", "K", 1.0),
    "p_Pa": ("p", "MPa", 1e6),
    "rho_mol_m3": ("ρ", "mol/L", 1e3),
    "rho_liquid_mol_m3": ("liquid ρ", "mol/L", 1e3),
    "rho_gas_mol_m3": ("vapour ρ", "mol/L", 1e3),
    "rho_mean_mol_m3": ("mean ρ", "mol/L", 1e3),
    "rho_difference_mol_m3": ("Δρ", "mol/L", 1e3),
    "B_m3_mol": ("B", "cm³/mol", 1e-6),
    "x_1": ("x₁", "", 1.0),
    "x_2": ("x₂", "", 1.0),
}


def symbol(column: str) -> str:
    return _EVERYDAY.get(column, (column,))[0]


def label(column: str) -> str:
    name, unit, _ = _EVERYDAY.get(column, (column, "", 1))
    return f"{name} / ({unit})" if "/" in unit else f"{name} / {unit}" if unit else name


def unit(column: str) -> str:
    return _EVERYDAY.get(column, ("", ""))[1]


def everyday(column: str, values: Array) -> Array:
    return values / _EVERYDAY.get(column, ("", "", 1.0))[2]


def by_source(points: Points) -> NDArray[Any]:
    """For each point, a short name of its source, or of its run if that has none."""
    ids, places = np.unique(points["run_id"], return_inverse=True)
    runs = (points.runs[id_] for id_ in ids.tolist())
    names = [short_name(run.source) if run.source else run.name for run in runs]
    return np.array(names, dtype=object)[places]


def by_level(values: Array, unit: str = "") -> NDArray[Any] | None:
    """For each point, its isotherm or the like, if the values fall into a few such groups."""
    if not np.isfinite(values).all() or not len(values):
        return None
    ordered = np.sort(values)
    width = min(_SAME_GROUP * np.abs(ordered).max(), 0.02 * np.ptp(ordered))
    starts = np.flatnonzero(np.diff(ordered, prepend=-np.inf) > width)
    if not 1 < len(starts) <= min(MOST_GROUPS + 4, len(values) // 2):
        return None
    groups = np.split(ordered, starts[1:])
    if max(np.ptp(group) for group in groups) > 3 * width:
        return None
    names = [f"{np.median(group):.5g} {unit}".strip().replace("-", "−", 1) for group in groups]
    places = np.searchsorted(ordered[starts], values, side="right") - 1
    return np.array(names, dtype=object)[places]


def by_band(values: Array, unit: str = "") -> NDArray[Any] | None:
    """For each point, which of a few round ranges its value is in."""
    if not np.isfinite(values).all() or len(values) < _FEWEST_FOR_BANDS:
        return None
    ticks = axis_for(values).ticks
    if len(ticks) < 2:
        return None
    ends = [text for _, text in ticks]
    names = [f"below {ends[0]}", *(f"{a} to {b}" for a, b in pairwise(ends)), f"from {ends[-1]}"]
    places = np.searchsorted([at for at, _ in ticks], values, side="right")
    return np.array([f"{name} {unit}".strip() for name in names], dtype=object)[places]


def grouped(
    names: NDArray[Any] | None,
    x: Array,
    y: Array,
    points: NDArray[Any],
    order: Array | None = None,
) -> list[Series]:
    """One series for each name. Of too many, the smallest are gathered into one."""

    def series(name: str, own: NDArray[Any], is_neutral: bool = False) -> Series:
        numbers = points[own]
        return Series(name, x[own], y[own], "points", lambda i: f"Point {numbers[i]}", is_neutral)

    if names is None:
        return [series("", np.ones(len(x), dtype=bool))]
    drawn = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if order is not None:
        drawn = drawn[np.argsort(order[drawn], kind="stable")]
    sizes = Counter(names[drawn].tolist())
    largest = dict(sizes.most_common(MOST_GROUPS)) if len(sizes) > MOST_GROUPS + 4 else sizes
    codes = {name: code for code, name in enumerate(largest)}
    groups = np.array([codes.get(name, -1) for name in names[drawn].tolist()])
    found = [series(name, np.sort(drawn[groups == code])) for name, code in codes.items()]
    if others := len(sizes) - len(codes):
        found.insert(0, series(f"{others} others", np.sort(drawn[groups < 0]), is_neutral=True))
    return found


def deviations(
    title: str,
    column: str,
    observed: Array,
    calculated: Array,
    states: Points | Mapping[str, NDArray[Any]],
    against: str,
    names: NDArray[Any] | None,
    order: Array | None = None,
) -> Drawing | None:
    """B passes through zero, so its deviations are absolute; all others are in per cent."""
    if column == "B_m3_mol":
        y, y_label = everyday(column, observed - calculated), "ΔB / (cm³/mol)"
    else:
        y = 100 * (observed - calculated) / np.where(observed, observed, np.nan)
        y_label = f"Deviation in {symbol(column)} / %"
    series = grouped(names, everyday(against, states[against]), y, states["point"], order)
    logarithmic = "x" if against == "p_Pa" else ""
    return draw(title, label(against), y_label, series, about_zero=True, logarithmic=logarithmic)


def most_varied(states: Points, columns: Sequence[str]) -> str:
    """Of these columns, the one that spreads the points best."""

    def spread(column: str) -> int:
        values = states[column][:5000]
        return len(np.unique(values[np.isfinite(values)].astype(np.float32)))

    return max(columns, key=spread)


def statistics(observed: Array, calculated: Array) -> tuple[int, float, float, float] | None:
    """The number of points, and the mean absolute, mean and largest deviation in per cent."""
    shares = 100 * (observed - calculated) / np.where(observed, observed, np.nan)
    shares = shares[np.isfinite(shares)]
    if not len(shares):
        return None
    sizes = np.abs(shares)
    return len(shares), float(sizes.mean()), float(shares.mean()), float(sizes.max())
