"""A fit among its points: its curves with their bands, its deviations and a table of values."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from archive.core.arrays import Array, Indices, Mask
from archive.core.fit_records import Fit, FitPoints
from archive.core.quantities import QUANTITIES, shown_quantity
from archive.core.records import LIQUID, SOLID
from archive.core.units import ATMOSPHERE
from archive.core.variables import Variable, variable_of
from archive.errors import ArchiveError
from archive.fits.constants import model_of
from archive.fits.describe import fit_variable
from archive.fits.regions import joins_halves
from archive.fitting import propagate
from archive.physics.models import MODELS, Model
from archive.physics.models.base import Values
from archive.physics.models.equilibria.base import EQUILIBRIUM_TARGETS
from archive.physics.models.inherited import parent_errors
from archive.site.excess import Excess
from archive.site.figures import Plot, is_near
from archive.site.grouping import (
    OTHER_STATES,
    SET_ASIDE,
    Grouping,
    bins,
    count_levels,
    held_together,
)
from archive.site.parts import HtmlTable
from archive.site.plots import with_observed
from archive.site.svg import Drawing, Trace
from archive.site.typesetting import number, unit
from archive.store.points import Points

States = Mapping[str, Array]
Equation = Callable[[Model, Values, States], Array]
"""The plotted quantity at any states, all in SI."""

HELD = {"T_K": 4e-4, "p_Pa": 1e-2}
"""The relative scatter of a condition that is held constant."""
TABLE_NOTE = "With standard uncertainties."

_OTHERWISE_HELD = 3e-3
_STEPS, _MOST_CURVES, _MOST_ROWS = 32, 10, 11
_COLD, _ROOM = (5, 10, 20, 50, 100), 298.15  # K: a table has these too
_LOW_PRESSURE = 1.1e5  # Pa: up to here a liquid or a solid is on one curve
_SHORTEST, _SHORTEST_TABULATED = 0.1, 0.3  # of the span of the longest curve


def known_model(fit: Fit) -> Model | None:
    """A user's own model is known only to a process that has registered it."""
    try:
        return model_of(fit) if fit.model in MODELS else None
    except ArchiveError:  # or it builds on such a model
        return None


def with_uncertainty(
    fit: Fit, model: Model, function: Callable[[Model, Values], Array]
) -> tuple[Array, Array]:
    """The function's values and standard uncertainties, from the constants and the parents."""
    values = function(model, fit.values)
    if fit.covariance is None:
        return values, np.full(np.shape(values), np.nan)
    names, centre = zip(*fit.values.items(), strict=True)
    u = propagate(
        lambda varied: function(model, dict(zip(names, varied, strict=True))),
        centre,
        fit.covariance,
    )
    for error in parent_errors(model, lambda one: function(one, fit.values)):
        u = np.hypot(u, error)
    return values, u


@dataclass(frozen=True)
class Slice:
    """Points along which only one input varies, and the fit there: `steps`, `values` and `u`."""

    name: str
    rows: Indices
    steps: Array
    values: Array
    u: Array


@dataclass(frozen=True)
class Fitted:
    """One target of a fit. `used` are the points that were not set aside or only compared.

    Without an `equation`, the stored `calculated` values stand for the curves.
    """

    fit: Fit
    model: Model | None
    plot: Plot
    calculated: Array
    used: Mask
    equation: Equation | None
    has_band: bool = True

    def figure(self, remark: str = "") -> Drawing | None:
        """The curves through the points."""
        plot, (across, slices, _) = self.plot, self._solved
        if across is None:
            return None
        if not slices:
            crosses = Trace("", plot.points[across.column], self.calculated, "crosses", None, True)
            caption = "Crosses are the fit's values at the points."
            return plot.values(across, curves=[crosses], caption=caption)
        is_one = len(slices) == 1 and len(slices[0].rows) == self.used.sum()
        grouping = self._by_source if is_one else self._by_slice(across, slices)
        curves = [
            Trace("" if is_one else one.name, one.steps, one.values, "line", one.u, is_one)
            for one in slices
        ]
        caption = ("The line is the fit." if len(slices) == 1 else "Lines are the fit.") + remark
        return plot.values(across, grouping=grouping, curves=curves, caption=caption)

    def deviations(self, most: int = 1) -> list[Drawing]:
        """By source, against each of the conditions that vary most. One source has its curves."""
        across, slices, _ = self._solved
        others = [one for one in self.plot.varying() if one != across]
        is_one = len(slices) == 1 and len(slices[0].rows) == self.used.sum()
        band = (slices[0].steps, slices[0].values, slices[0].u) if is_one else None
        grouping: Grouping | None = self._by_source
        if across and not is_one and len(set(self.plot.sources.names)) == 1:
            grouping = self._by_slice(across, slices) if slices else None
        found = (
            self.plot.deviations(
                self.calculated, x, grouping=grouping, band=band if x == across else None
            )
            for x in ([across, *others][:most] if across else ())
        )
        return list(filter(None, found))

    def excess(self) -> Drawing | None:
        """The departure from the fit's own pure liquids, if those rest on measurements."""
        excess, equation, x = Excess.of(self.plot), self.equation, self.plot.points["x_1"]
        if not (excess and equation and self.model):
            return None
        origins = self.fit.options.get("pure_values")
        if "extrapolated" in origins if origins else x.min() > 0 or x.max() < 1:
            return None

        def ends(model: Model, c: Values, states: States) -> list[Array]:
            return [equation(model, c, {**states, "x_1": 0 * states["x_1"] + n}) for n in (0, 1)]

        def departure(model: Model, c: Values, states: States) -> Array:
            y = equation(model, c, states)
            return excess.departure(states["x_1"], y, *ends(model, c, states))

        try:
            pure = ends(self.model, self.fit.values, self._states(slice(None)))
        except ArchiveError:
            return None
        plot, calculated = excess.plot(*pure), excess.departure(x, self.calculated, *pure)
        found = np.abs(plot.points[plot.measured.column][self.used])
        at_ends = found[np.isin(x[self.used], (0, 1))]
        if len(at_ends) and at_ends.mean() > 0.1 * found.max():  # the fit misses the pure liquids
            return measured.values() if (measured := excess.from_own_ends()) else None
        own = replace(self, plot=plot, calculated=calculated, equation=departure, has_band=False)
        return own.figure(" The pure liquids' values are the fit's.")

    def tables(self) -> list[HtmlTable]:
        """Curves along the pressure come after a table at the pressure of the air."""
        across, low, found = self._solved[0], self._is_at_low_pressure, [self._table()]
        if across and across.column == "p_Pa" and count_levels(self.plot.points["T_K"][low]) > 2:
            plot = replace(self.plot, points=self.plot.points.take(low))
            own = replace(self, plot=plot, calculated=self.calculated[low], used=low[low])
            found.insert(0, own._solved[2])
        return list(filter(None, found))

    def at_room(self) -> str:
        """A pure liquid's or solid's value at 298.15 K and low pressure, if in the fit's range."""
        plot, T = self.plot, self.plot.points["T_K"][self._is_at_low_pressure]
        states = {"T_K": np.array([_ROOM]), "p_Pa": np.array([ATMOSPHERE])}
        others = self.fit.valid_range.keys() - states.keys()  # such as a wavelength
        is_plain = self.equation and states.keys() >= {one.column for one in plot.conditions}
        is_plain = is_plain and (not others or plot.measured.quantity.name == "speed_of_sound")
        if not (is_plain and len(plot.substances) == 1 and len(T) and T.min() <= _ROOM <= T.max()):
            return ""
        [value], [u] = self._evaluate({one.column: states[one.column] for one in plot.conditions})
        y = plot.measured.sized_for(value)
        if (self.fit.details or {}).get("uncertainty") == "scatter":  # which would promise too much
            text = number(y.conversion.from_si(value), 4)
        else:
            text = number(y.conversion.from_si(value), 5, u / y.conversion.scale)
        parts = text, unit(y.unit), "(solid)" * (y.qualifier == SOLID)  # a line breaks between them
        return text and " ".join(part.replace(" ", "\xa0") for part in parts if part)

    def is_in_range(self) -> Mask:
        """Whether each point is near enough to the used ones for its deviation to mean anything."""
        wide = [c for c in self.plot.conditions if self.plot.is_wide(c, np.flatnonzero(self.used))]
        near = [is_near(self.plot.points[one.column], self.used) for one in wide]
        return np.asarray(self.used | np.all(near, axis=0))

    @cached_property
    def _is_at_low_pressure(self) -> Mask:
        """Which used points are of a liquid or a solid on which the pressure has no effect."""
        y, is_moved = self.plot.measured, self.plot.follows_pressure
        is_high = (self.plot.points["p_Pa"] > _LOW_PRESSURE) & (y.column != "p_Pa")
        return np.asarray(self.used & ~is_high & (y.qualifier in (LIQUID, SOLID) and not is_moved))

    def _note(self, values: Array, u: Array) -> str:
        """With the scatter of the points, where a table's uncertainties are far below it."""
        plot = replace(self.plot, points=self.plot.points.take(self.used))
        observed = plot.points[plot.measured.column]
        scale, shown = plot.deviation_scale(observed)
        misses = (observed - self.calculated[self.used]) / scale
        rms = np.sqrt(np.square(np.nan_to_num(misses)).mean())
        errors = np.abs(u / plot.deviation_scale(values)[0])
        note = f"{plot.constants(plot.held)} {TABLE_NOTE}".strip()
        if np.count_nonzero(3 * errors < rms) > len(errors) / 2:
            amount = f"{number(rms, 2)} {shown}".strip()
            note += f" They are the curve's: the points scatter about it by {amount} (rms)."
        return note

    def _table(self) -> HtmlTable | None:
        """At round values along the longest curves; or without curves, at a few of the points."""
        if table := self._solved[2]:
            return table
        if not (self.equation and self.model):
            return None
        plot, rows = self.plot, np.flatnonzero(self.used)
        inputs = [*map(plot.sized, plot.conditions)]
        rows = rows[np.lexsort([plot.points[one.column][rows] for one in inputs[::-1]])]
        rows = rows[np.unique(np.linspace(0, len(rows) - 1, 6).astype(int))]
        states = {one.column: rounded_state(one, plot.points[one.column][rows]) for one in inputs}
        cells = [[*map(number, one.conversion.from_si(states[one.column]))] for one in inputs]
        cells.append(self._texts(*(found := self._evaluate(states))))
        headings = [plot.label(one) for one in (*inputs, plot.sized(plot.measured))]
        return HtmlTable(
            headings, [*zip(*cells, strict=True)], range(len(cells)), self._note(*found)
        )

    @cached_property
    def _by_source(self) -> Grouping:
        aside = SET_ASIDE if self.fit.spec.auto else "only compared"
        return Grouping(np.where(self.used, self.plot.sources.names, aside))

    def _by_slice(self, across: Variable, slices: Sequence[Slice]) -> Grouping:
        names = np.where(self.used, OTHER_STATES, self._by_source.names)
        order = np.full(len(names), np.inf)
        for place, one in enumerate(slices):
            names[one.rows], order[one.rows] = one.name, place
        others = [one.title(self.plot.substances) for one in self._differing(across)]
        return Grouping(names, order, f"Grouped by {' and '.join(others)}." * bool(others))

    def _differing(self, across: Variable) -> list[Variable]:
        return [one for one in self.plot.conditions if one != across and self.plot.is_wide(one)]

    def _states(self, rows: Indices | slice) -> dict[str, Array]:
        return {one.column: self.plot.points[one.column][rows] for one in self.plot.conditions}

    def _evaluate(self, states: States) -> tuple[Array, Array]:
        equation = self.equation
        assert self.model
        assert equation
        nothing = np.full(len(next(iter(states.values()))), np.nan)
        try:
            if not self.has_band:
                return equation(self.model, self.fit.values, states), nothing
            values, u = with_uncertainty(self.fit, self.model, lambda m, c: equation(m, c, states))
        except ArchiveError:
            return nothing, nothing
        y = self.plot.measured
        is_positive = y.has_relative_deviations and self.plot.points[y.column].min() >= 0
        return np.where(is_positive & (values < 0), np.nan, values), u

    def _texts(self, values: Array, u: Array) -> list[str]:
        conversion = self.plot.sized(self.plot.measured).conversion
        pairs = zip(conversion.from_si(values), u / conversion.scale, strict=True)
        return [number(value, 5, error) if np.isfinite(value) else "" for value, error in pairs]

    def _groups(self, across: Variable) -> list[Indices]:
        """The used points at which all else is constant, for each curve."""
        plot, codes = self.plot, [np.where(self.used, 0, -1)]
        for one in self._differing(across):
            values = plot.points[one.column]
            if one.column == "p_Pa":
                values = np.where(self._is_at_low_pressure, ATMOSPHERE, values)
            codes.append(bins(values, HELD.get(one.column, _OTHERWISE_HELD)))
        along = plot.points[across.column]
        found = held_together(codes, along, 3) or held_together(codes, along, 2)
        least = _SHORTEST * max((np.ptp(along[rows]) for rows in found), default=0)
        return [rows for rows in found if np.ptp(along[rows]) >= least]

    def _level(self, variable: Variable, rows: Indices) -> float:
        """The value at which a curve through these points holds it."""
        middle = np.sort(self.plot.points[variable.column][rows])[len(rows) // 2]
        is_air = variable.column == "p_Pa" and self._is_at_low_pressure[rows].all()
        if is_air and abs(middle / ATMOSPHERE - 1) < 0.02:
            return ATMOSPHERE
        return float(rounded_state(variable, middle))

    def _curves(self) -> tuple[Variable | None, list[Indices]]:
        """Along the usual variable, unless curves along another pass through many more points."""
        across, n_used, n_best = next(iter(self.plot.varying()), None), int(self.used.sum()), 0
        groups: list[Indices] = []
        for one in self.plot.varying() if self.equation else ():
            found = self._groups(one) if 2 * n_best < n_used else []
            if (count := sum(len(rows) for rows in found)) > max(1.5 * n_best, n_used / 4):
                across, groups, n_best = one, found, count
        return across, groups

    @cached_property
    def _solved(self) -> tuple[Variable | None, list[Slice], HtmlTable | None]:
        """The horizontal variable, the curves and the table, from one call of the equation."""
        plot, (across, groups) = self.plot, self._curves()
        if across is None or not groups:
            return across, [], None
        others = [plot.sized(one) for one in plot.conditions if one != across]
        held = [{one.column: self._level(one, rows) for one in others} for rows in groups]
        lengths = [np.ptp(plot.points[across.column][rows]) * len(rows) ** 0.5 for rows in groups]
        first = max(range(len(held)), key=lambda n: (_count_usual(held[n]), lengths[n]))
        chosen = _spread([tuple(one.values()) for one in held], lengths, first)
        along = [plot.points[across.column][groups[index]] for index in chosen]
        steps = [_steps(x, "log" in across.quantity.traits) for x in along]
        tabulated = _tabulated(along, chosen.index(first))
        columns = tabulated if self.has_band else []
        ticks = _round_values(plot.sized(across), np.concatenate([along[n] for n in tabulated]))
        parts = [*enumerate(steps), *((n, ticks) for n in columns)]
        states = {across.column: np.concatenate([x for _, x in parts])}
        sizes = [len(x) for _, x in parts]
        for one in others:
            states[one.column] = np.repeat([held[chosen[n]][one.column] for n, _ in parts], sizes)
        values, u = (np.split(one, np.cumsum(sizes)[:-1]) for one in self._evaluate(states))

        def name(index: int, variables: Sequence[Variable], text: Callable[..., str]) -> list[str]:
            return [text(one, held[index][one.column]) for one in variables]

        differing = self._differing(across)
        slices = [
            Slice(
                ", ".join(name(index, differing, plot.brief_amount)),
                groups[index],
                steps[n],
                values[n],
                u[n],
            )
            for n, index in enumerate(chosen)
        ]
        cells = [[*map(number, plot.sized(across).conversion.from_si(ticks))]]
        label = plot.label(plot.sized(plot.measured))
        headings: list[object] = [plot.label(plot.sized(across))]
        for place, n in enumerate(columns, start=len(steps)):
            inside = (ticks >= along[n].min() - 1e-9) & (ticks <= along[n].max() + 1e-9)
            if any(texts := self._texts(np.where(inside, values[place], np.nan), u[place])):
                cells.append(texts)
                state = "\n".join(name(chosen[n], others, plot.amount))
                headings.append((label, state) if state else label)
        rows = [row for row in zip(*cells, strict=True) if any(row[1:])]
        if not rows:
            return across, slices, None
        note = self._note(*(np.concatenate(one[: len(steps)]) for one in (values, u)))
        return across, slices, HtmlTable(headings, rows, range(len(headings)), note)


def rounded_state(variable: Variable, values: Array) -> Array:
    """So that they are printed in full."""
    digits = 4 if variable.column == "p_Pa" else 5
    shown = [float(f"{one:.{digits}g}") for one in np.ravel(variable.conversion.from_si(values))]
    scale, offset = variable.conversion.scale, variable.conversion.offset
    return np.asarray(np.reshape(shown, np.shape(values)) * scale + offset)


def _count_usual(held: Mapping[str, float]) -> int:
    """How many of room temperature and the pressure of the air these conditions have."""
    return (abs(held.get("T_K", 0) - _ROOM) < 0.2) + (held.get("p_Pa", np.inf) <= _LOW_PRESSURE)


def _tabulated(along: Sequence[Array], first: int) -> list[int]:
    """Up to three curves: `first`, and of the long ones the outermost or the middle one."""
    spans = np.array([np.ptp(x) for x in along])
    long = np.flatnonzero(spans >= _SHORTEST_TABULATED * spans.max()).tolist()
    return sorted([*dict.fromkeys([first, long[0], long[-1], long[len(long) // 2]])][:3])


def _spread(states: Sequence[tuple[float, ...]], sizes: Sequence[float], first: int) -> list[int]:
    """Of many curves, `first` and some evenly spaced long ones, in the order of the states."""
    order = sorted(range(len(states)), key=states.__getitem__)
    if len(order) <= _MOST_CURVES:
        return order
    least = 0.5 * sorted(sizes)[-_MOST_CURVES]
    long = [index for index in order if sizes[index] >= least]
    chosen = {first, *(long[int(n)] for n in np.linspace(0, len(long) - 1, _MOST_CURVES - 4))}
    return [index for index in order if index in chosen]


def _steps(along: Array, by_ratio: bool) -> Array:
    """Some of the measured states are among them, so that a steep stretch is followed."""
    space = np.geomspace if by_ratio and along.min() > 0 else np.linspace
    some = np.sort(along)[:: 1 + len(along) // _STEPS]
    return np.union1d(space(along.min(), along.max(), _STEPS), some)


def _round_values(variable: Variable, along: Array) -> Array:
    low, high = (variable.conversion.from_si(end) for end in (along.min(), along.max()))
    power = np.floor(np.log10((high - low) / _MOST_ROWS))
    step = next(s for s in np.array([1, 2, 5, 10, 20]) * 10**power if (high - low) / s < _MOST_ROWS)
    found = [*np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1) * step]
    if variable.column == "T_K":
        found += [T for T in _COLD if low <= T < step] + [_ROOM] * bool(low <= _ROOM <= high)
    return np.asarray(
        np.unique(np.round(found, 12 - int(power))) * variable.conversion.scale
        + variable.conversion.offset
    )


def fitted_targets(fit: Fit, observations: FitPoints, states: Points) -> Iterator[Fitted]:
    """Each target with its observations. `states` has a row for each of those."""
    model = known_model(fit)
    bubbles = EQUILIBRIUM_TARGETS if joins_halves(fit.needs) else ()
    for column in dict.fromkeys(observations.quantity.tolist()):
        own = (observations.quantity == column) & np.isfinite(observations.observed)
        if not own.any() or fit.needs.inputs == [column]:
            continue
        points = with_observed(states.take(own), column, observations.observed[own])
        names = next((one.inputs for one in bubbles if one.column == column), fit.needs.inputs)
        inputs = [_variable(fit, name, points) for name in names if np.isfinite(points[name]).any()]
        measured = _variable(fit, column, points)
        phase = next((score.phase for score in fit.scores if score.target == column), None)
        measured = replace(measured, qualifier=measured.qualifier or (None if bubbles else phase))
        held = _held([measured, *inputs], len(fit.substances))
        plot = Plot(points, measured, inputs, fit.substances, held)
        calculated = observations.calculated
        used = observations.fitted[own] | ~observations.fitted[own].any()
        equation = _equation(fit, model, plot, calculated[own]) if model else None
        yield Fitted(fit, model, plot, calculated[own], used, equation)


def _held(variables: Sequence[Variable], n_components: int) -> list[Variable]:
    """The conditions that an equation in these variables leaves out."""
    names = ["T_K", "p_Pa", "wavelength_m", "frequency_Hz"]
    if not any("composition" in one.quantity.traits for one in variables):
        names += [f"x_{position}" for position in range(1, n_components)]
    return [variable_of(name) for name in names if all(name != one.column for one in variables)]


def _variable(fit: Fit, column: str, points: Points) -> Variable:
    """The table of quantities does not know every column, but the runs do."""
    variable = fit_variable(fit, column)
    for run in () if variable.quantity.name in QUANTITIES else points.runs.values():
        for series in run.series.values():
            row = shown_quantity(series)
            for component in (None, series.component):
                if series.role != "note" and row.column_of(None, component) == column:
                    return Variable(column, row, row.everyday_unit, None, component)
    return variable


def _equation(fit: Fit, model: Model, plot: Plot, calculated: Array) -> Equation | None:
    """None unless the model gives the stored values here. A user may have changed theirs."""
    column, given = plot.measured.column, {one.column for one in plot.conditions}
    targets = [t for t in model.targets if t.column == column and given >= {*t.inputs}][:1]

    def equation(model: Model, c: Values, states: States) -> Array:
        return model.predict_targets(c, states, targets)[column]

    try:
        now = equation(model, fit.values, {name: plot.points[name] for name in given})
    except (ArchiveError, KeyError, IndexError):
        return None
    # An old ice point or temperature scale shifts a curve by less than can be seen.
    tolerance = 2e-3 * np.fmax.reduce(np.abs(calculated))
    return equation if not (np.abs(now - calculated) > tolerance).any() and given else None
