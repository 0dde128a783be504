"""Binary vapour-liquid equilibria as p-x-y and T-x-y diagrams, with a fit's curves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from archive.core.arrays import Array, Indices
from archive.core.fit_records import Fit
from archive.core.variables import Variable, variable_of
from archive.errors import ArchiveError
from archive.physics.models import Model
from archive.physics.models.base import Values
from archive.physics.models.equilibria.base import EquilibriumModel
from archive.site.curves import HELD, TABLE_NOTE, known_model, rounded_state, with_uncertainty
from archive.site.figures import Plot, in_units
from archive.site.grouping import bins, held_together
from archive.site.parts import HtmlTable
from archive.site.svg import Drawing, Label, Trace, draw
from archive.site.typesetting import number
from archive.store.points import Points

_T, _P = variable_of("T_K"), variable_of("p_Pa")
_CURVES_TO_A_FIGURE, _MOST_FIGURES = 7, 3
_TABULATED = np.linspace(0, 1, 11)
_STEPS = np.union1d((1 - np.cos(np.linspace(0, np.pi, 37))) / 2, _TABULATED)
_NEAR_PURE = 0.15  # a curve whose points come this near to a pure liquid is drawn up to it


@dataclass(frozen=True)
class _Curve:
    """The bubble points of a fit at one T or p: x, and the other of T and p with y."""

    x: Array
    values: Array
    u: Array
    y: Array
    u_y: Array


@dataclass(frozen=True)
class Diagram:
    """Isotherms or isobars. `rows` are their points, and `table` the fit along the longest."""

    figure: Drawing | None
    table: HtmlTable | None
    rows: Indices


def diagrams(points: Points, substances: Sequence[str], fit: Fit | None = None) -> list[Diagram]:
    """The points must be whole equilibria, and count their components as any fit does."""
    x = np.where(np.isnan(points["x_1"]), points["x_gas_1"], points["x_1"])
    x = np.where(np.isfinite(points["T_K"] + points["p_Pa"]), x, np.nan)
    groups = {
        one: held_together([bins(points[one.column], HELD[one.column])], x, 3) for one in (_T, _P)
    }
    longest = sorted(
        ((one, rows) for one in groups for rows in groups[one]), key=lambda g: -len(g[1])
    )
    free = np.ones(len(points), dtype=bool)
    chosen: dict[Variable, list[Indices]] = {}
    for held, every in longest:
        rows, other = every[free[every]], _P if held == _T else _T
        # Points of several isotherms can meet at one pressure, and the reverse.
        is_own = _holds(points, rows) and np.ptp(points[other.column][rows]) > 0
        is_full = len(chosen.get(held, ())) == _CURVES_TO_A_FIGURE * _MOST_FIGURES
        if is_own and not is_full and len(np.unique(x[rows])) >= 3:
            chosen.setdefault(held, []).append(rows)
            free[rows] = False
    found = []
    for held, curves in chosen.items():
        curves.sort(key=lambda rows: points[held.column][rows[0]])
        plot = Plot(points, _P if held == _T else _T, [held], substances)
        for part in np.array_split(range(len(curves)), -(-len(curves) // _CURVES_TO_A_FIGURE)):
            found.append(_diagram(plot, [curves[index] for index in part], fit))
    return sorted(found, key=lambda one: -len(one.rows))


def _holds(points: Points, rows: Indices) -> bool:
    """Whether some run has three of these points, and so held the condition on purpose."""
    return len(rows) >= 3 and np.unique(points["run_id"][rows], return_counts=True)[1].max() >= 3


def _diagram(whole: Plot, groups: Sequence[Indices], fit: Fit | None) -> Diagram:
    every = np.concatenate(groups)
    plot = replace(whole, points=whole.points.take(every))
    points, [held], measured = whole.points, plot.conditions, plot.sized(plot.measured)
    levels = [float(rounded_state(held, np.median(points[held.column][rows]))) for rows in groups]
    names = [plot.amount(held, level) for level in levels]
    curves = list(_curves(whole, groups, levels, fit)) if fit else [None] * len(groups)
    traces = []
    for name, rows, curve in zip(names, groups, curves, strict=True):
        values, u = (points[prefix + measured.column][rows] for prefix in ("", "u_"))
        which = points["point"][rows], whole.sources.names[rows]
        traces.append(Trace(name, points["x_1"][rows], values, "points", u, False, *which))
        traces.append(Trace(name, points["x_gas_1"][rows], values, "open", None, False, *which))
        if curve:
            traces.append(Trace(name, curve.x, curve.values, "line", curve.u))
            traces.append(Trace(name, curve.y, curve.values, "dashed"))
    has_y = bool(np.isfinite(plot.points["x_gas_1"]).any() or any(curves))
    symbol, fraction = measured.quantity.notation, variable_of("x_1")
    caption = "Filled marks are the liquid, and open marks the vapor." * has_y
    caption += " Lines are the fit's bubble curves, and dashes its dew curves." * any(curves)
    figure = draw(
        f"{symbol}-x{'-y' * has_y} diagram of {' + '.join(plot.substances)}",
        Label("x, y" if has_y else "x", plot.label(fraction).rest),
        plot.label(measured),
        [in_units(trace, fraction, measured) for trace in traces],
        caption=caption,
        logarithmic="y" * (held == _T and len(groups) > 1),
    )
    tables = [
        (len(rows), _table(plot, name, curve, points.take(rows)))
        for name, rows, curve in zip(names, groups, curves, strict=True)
        if curve
    ]
    return Diagram(figure, max(tables, key=lambda one: one[0])[1] if tables else None, every)


def _curves(
    plot: Plot, groups: Sequence[Indices], levels: Sequence[float], fit: Fit
) -> Iterator[_Curve | None]:
    """Only where the fit has points at this T or p, since it may not hold elsewhere."""
    model, points, [held] = known_model(fit), plot.points, plot.conditions
    used = [run.run_id for run in fit.runs if run.n_points]
    steps, starts = [], []
    for rows in groups:
        own = rows[np.isfinite(points["x_1"][rows])]
        x, order = points["x_1"][own], np.argsort(points["x_1"][own])
        if len(own) < 2 or (fit.runs and not np.isin(points["run_id"][own], used).any()):
            steps.append(np.empty(0))
            continue
        is_whole = x.min() < _NEAR_PURE and x.max() > 1 - _NEAR_PURE
        inside = _TABULATED[(x.min() <= _TABULATED) & (x.max() >= _TABULATED)]
        steps.append(_STEPS if is_whole else np.union1d(x.min() + np.ptp(x) * _STEPS, inside))
        starts.append(np.interp(steps[-1], x[order], points["T_K"][own][order]))
    x, sizes = np.concatenate(steps), list(map(len, steps))
    level, near = np.repeat(levels, sizes), {"T_K": np.concatenate([np.empty(0), *starts])}

    def bubble_points(model: Model, c: Values) -> Array:
        own = cast(EquilibriumModel, model)
        if held == _T:
            return np.array(own.bubble(c, level, x, {}))
        return np.array(own.bubble_temperature(c, level, x, near))

    try:
        if model is None or not len(x):
            raise ArchiveError("There is nothing to calculate")
        if held == _P:  # so that each later call starts at the answer
            near["T_K"] = np.fmax(bubble_points(model, fit.values)[0], 0 * x)
        (values, y), (u, u_y) = with_uncertainty(fit, model, bubble_points)
    except ArchiveError:
        yield from [None] * len(groups)
        return
    columns = (np.split(one, np.cumsum(sizes)[:-1]) for one in (x, values, u, y, u_y))
    for own in zip(*columns, strict=True):
        yield _Curve(*own) if np.isfinite(own[1]).any() else None


def _table(plot: Plot, name: str, curve: _Curve, points: Points) -> HtmlTable | None:
    """y has no uncertainty where the measured vapors show that the fit's is far too small."""
    measured, fraction = plot.sized(plot.measured), plot.label(variable_of("x_1"))
    scale, known = measured.conversion.scale, np.flatnonzero(np.isfinite(curve.values))
    chosen = known[np.isin(curve.x[known], _TABULATED[1:-1])]
    misses = points["x_gas_1"] - np.interp(points["x_1"], curve.x[known], curve.y[known])
    misses, note = np.abs(misses[np.isfinite(misses)]), TABLE_NOTE
    if is_off := len(misses) and misses.mean() > max(3 * curve.u_y[known].mean(), 1e-3):
        note += f" y is rough: it misses the measured values by {misses.mean():.2g} on average."
    rows = [
        (
            number(curve.x[n]),
            number(curve.values[n] / scale, 5, curve.u[n] / scale),
            f"{curve.y[n]:.3f}" if is_off else number(curve.y[n], 4, max(curve.u_y[n], 1e-5)),
        )
        for n in chosen
    ]
    headings = [fraction, (plot.label(measured), name), Label("y", fraction.rest)]
    return HtmlTable(headings, rows, range(3), note) if rows else None
