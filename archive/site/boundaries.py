"""Liquid-liquid and solid-liquid equilibria as phase diagrams of the measured liquids."""

import re
from collections.abc import Sequence

import numpy as np

from archive.core.arrays import Array, Mask
from archive.core.variables import variable_of
from archive.site.figures import Plot
from archive.site.grouping import Grouping, by_level, count_levels
from archive.site.properties import LIQUID_LIQUID, SOLID_LIQUID, Property
from archive.site.svg import Drawing, Trace, draw
from archive.store.points import Points

_HIGHEST_PA = 3e5  # up to here, pressure does not move a boundary visibly
_FEWEST_POINTS = 3
_LEAST_SPAN = {2: 0.5, 3: 0.05}
"""Of each fraction, by the number of components. A lesser solubility reads better on its own."""


def boundary_diagram(
    points: Points, subject: Property, substances: Sequence[str]
) -> tuple[Drawing, Mask] | None:
    """T-x for two components, and a right triangle for three; and which points it has."""
    count = len(substances)
    if subject not in (LIQUID_LIQUID, SOLID_LIQUID) or count not in _LEAST_SPAN:
        return None
    T = temperatures(points)
    is_low = np.isfinite(T) & ~(np.fmax(points["p_Pa"], points["p_boundary_Pa"]) > _HIGHEST_PA)
    stated = {one.quantity for run in points.runs.values() for one in run.series.values()}
    symbols = "xw" if "mole_fraction" in stated else "wx"
    measures = {symbol: _fractions(points, symbol, count) for symbol in symbols}
    known = {symbol: np.isfinite(z).all(axis=2) & is_low for symbol, z in measures.items()}
    symbol = max(symbols, key=lambda one: known[one].sum())
    rows, phases = np.nonzero(known[symbol].T)
    if len(rows) < _FEWEST_POINTS:
        return None
    z, T = measures[symbol][phases, rows], T[rows]
    plot = Plot(points, variable_of("T_K"), [], substances)
    spans, isotherms = np.ptp(z, axis=0), by_level(T, "K")
    is_isothermal = count_levels(T) == 1
    if subject == SOLID_LIQUID and spans.min() < _LEAST_SPAN[count]:
        return None
    if not spans.min() > 0 or (count == 2 and is_isothermal):
        return None
    if count == 3 and isotherms is None and not is_isothermal:
        return None

    # The axes are of all but the most plentiful component.
    axes = [0] if count == 2 and spans[0] > 0.5 else np.argsort(-z.mean(axis=0))[1:].tolist()
    labels = [plot.label(variable_of(f"{symbol}_{n + 1}")) for n in axes]
    x, y = z[:, axes[0]], T if count == 2 else z[:, axes[1]]
    sources = plot.sources.names[rows]
    grouping = Grouping(isotherms, T) if count == 3 and isotherms is not None else Grouping(sources)
    is_tied = (np.bincount(rows)[rows] == 2) & (count == 3)
    traces = [
        Trace(name, x[own], y[own], style, None, is_grey, points["point"][rows[own]], sources[own])
        for name, group, is_grey in grouping.groups(np.arange(len(rows)))
        for style, own in (("ties", group[is_tied[group]]), ("points", group[~is_tied[group]]))
    ]
    other = "a solid" if subject == SOLID_LIQUID else "another liquid"
    caption = f"Measured liquids, saturated with {other}"
    caption += f", at {np.median(T):.5g} K." if is_isothermal else ", at low pressure."
    if count == 3:
        [rest] = {*range(count)} - {*axes}
        caption += f" The rest is {substances[rest]}."
        caption += " Tie lines join liquids that coexist." * bool(is_tied.any())
        if min(x.max(), y.max()) > 0.4 and (x + y).max() > 0.9:
            traces.append(Trace("", np.array([0, 1]), np.array([1, 0]), "line", is_neutral=True))
    title = f"Phase diagram of {' + '.join(substances)}"
    upward = labels[1] if count == 3 else plot.label(plot.measured)
    figure = draw(title, labels[0], upward, traces, caption=caption)
    return (figure, known[symbol].any(axis=0)) if figure else None


def temperatures(points: Points) -> Array:
    """Whether they were set, or measured as those of an equilibrium."""
    return np.asarray(np.fmax.reduce([points[name] for name in ("T_K", "T_lle_K", "T_sle_K")]))


def _fractions(points: Points, symbol: str, count: int) -> Array:
    """By liquid phase, point and component."""
    stems = [name[:-1] for name in points.columns if re.fullmatch(rf"{symbol}_liquid\w*_1", name)]
    found = [[points[f"{stem}{n + 1}"] for n in range(count)] for stem in sorted(stems)]
    return np.array(found).reshape(len(stems), count, len(points)).transpose(0, 2, 1)
