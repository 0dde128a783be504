"""From points and a quantity to a figure. Every page draws its measurements through `Plot`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from archive.core.arrays import Array, Indices, Mask
from archive.core.records import GAS, LIQUID
from archive.core.variables import Variable
from archive.site.grouping import (
    SAME_LEVEL,
    SET_ASIDE,
    Grouping,
    by_band,
    by_level,
    by_source,
    count_levels,
)
from archive.site.svg import Drawing, Label, Trace, draw
from archive.site.typesetting import capitalized, counted, number, per, signed, unit
from archive.store.points import Points

_AMBIENT = (8e4, 1.1e5)  # Pa: laboratories' air pressures, which are one condition
_LONGEST_LABEL = 44
_FEWEST_LEVELS = 3
_OUTLYING, _FEWEST_FOR_OUTLIERS = 6, 20  # times the deviation that nine in ten stay within


@dataclass(frozen=True)
class Plot:
    """One quantity at some points, and the conditions that it can be drawn against.

    `substances` name the components, in the order in which the columns number them. `held` are
    further variables, which a caption states if they are constant.
    """

    points: Points
    measured: Variable
    conditions: Sequence[Variable]
    substances: Sequence[str] = ()
    held: Sequence[Variable] = ()

    def varying(self) -> list[Variable]:
        """The conditions that vary, with the best for the horizontal axis first.

        That is a composition if it has a few values, and else what takes the most values.
        """
        return self._varying

    @cached_property
    def _varying(self) -> list[Variable]:
        counts = {one: count_levels(self.points[one.column]) for one in self.conditions}
        differing = [one for one, count in counts.items() if count > 1]
        found = [one for one in differing if self.is_wide(one)] or differing

        def merit(one: Variable) -> tuple[bool, bool, int]:
            is_known = np.isfinite(self.points[one.column]).mean() > 0.9
            is_composition = "composition" in one.quantity.traits
            fewest = (
                _FEWEST_LEVELS if 5 * counts[one] > max(counts.values()) else 2 * _FEWEST_LEVELS
            )
            return bool(is_known), is_composition and counts[one] >= fewest, counts[one]

        return sorted(found, key=merit, reverse=True)

    @cached_property
    def sources(self) -> Grouping:
        return by_source(self.points)

    @cached_property
    def follows_pressure(self) -> bool:
        """Whether even a low pressure moves it, as it does a gas or a boiling temperature."""
        row = self.measured.quantity
        is_state = row.si_unit == "K" or "composition" in row.traits
        has_gas = is_state and any(GAS in run.phases for run in self.points.runs.values())
        return has_gas or self.measured.qualifier == GAS

    @property
    def title(self) -> str:
        """What was measured. A mixture's temperature or pressure is not that of one phase."""
        y = self.measured
        if len(self.substances) > 1 and y.quantity.si_unit in ("K", "Pa"):
            y = replace(y, qualifier=None) if y.qualifier in (LIQUID, GAS) else y
        return y.title(self.substances).replace(") (", ", ")

    def values(
        self,
        across: Variable | None = None,
        *,
        grouping: Grouping | None = None,
        curves: Sequence[Trace] = (),
        title: str = "",
        caption: str = "",
    ) -> Drawing | None:
        """The measured values with their error bars, or None if there is nothing to draw.

        `curves` are in SI.
        """
        across = across or next(iter(self.varying()), None)
        if across is None:
            return None
        x, y = self.sized(across), self.sized(self.measured)
        grouping = grouping or self.grouping(across)
        errors = self.points[f"u_{y.column}"] / y.conversion.scale
        beyond = self._far_aside(x, self.shown(y), grouping, 0.3)
        traces = self._traces(x, np.where(beyond, np.nan, self.shown(y)), grouping, errors)
        constants = self.constants([c for c in (*self.conditions, *self.held) if c != across])
        remarks = [constants, grouping.caption, caption, _beyond(beyond, grouping)]
        if lacking := np.count_nonzero(np.isnan(self.points[across.column])):
            remarks.append(f"Not drawn: {lacking:,} that state no {x.title(self.substances)}.")
        return draw(
            title or self._title(self.title, x),
            self.label(x),
            self.label(y),
            [*traces, *(in_units(curve, x, y) for curve in curves)],
            caption=" ".join(filter(None, remarks)),
            logarithmic="x" * _spans_decades(x) + "y" * _spans_decades(y),
        )

    def deviations(
        self,
        calculated: Array,
        across: Variable | None = None,
        *,
        grouping: Grouping | None = None,
        band: tuple[Array, Array, Array] | None = None,
    ) -> Drawing | None:
        """Measured minus calculated: in per cent, unless the quantity passes through zero.

        `band` has the x, the values and the uncertainties of a fit's curve, in SI.
        """
        across = across or next(iter(self.varying()), None)
        if across is None:
            return None
        x, y, observed = self.sized(across), self.measured, self.points[self.measured.column]
        scale, shown = self.deviation_scale(observed)
        label = self.label(y)
        label = Label(label.symbol, " / %" if shown == "%" else label.rest, "Deviation in ")
        grouping = grouping or self.grouping(across)
        found = (observed - calculated) / scale
        beyond = self._far_aside(x, found, grouping, 1.5)
        sizes = np.sort(np.abs(found[np.isfinite(found) & ~beyond]))
        usual = sizes[len(sizes) * 9 // 10 - 1] if len(sizes) >= _FEWEST_FOR_OUTLIERS else 0
        if usual and sizes[-1] > 3 * _OUTLYING * usual:
            beyond |= np.abs(found) > _OUTLYING * usual
        largest = np.fmax.reduce(np.abs(found[beyond & (grouping.names != SET_ASIDE)]), initial=0)
        extent = f", deviating by up to {number(largest, 2)} {shown}".rstrip() * bool(largest)
        errors = np.abs(self.points[f"u_{y.column}"] / scale)
        traces = list(self._traces(x, np.where(beyond, np.nan, found), grouping, errors))
        if band:
            along, u = x.conversion.from_si(band[0]), band[2] / self.deviation_scale(band[1])[0]
            traces.append(Trace("", along, 0 * along, "line", np.abs(u), is_neutral=True))
        return draw(
            self._title(f"measured minus calculated {self.title}", x),
            self.label(x),
            label,
            traces,
            caption=f"{grouping.caption} {_beyond(beyond, grouping, extent)}",
            about_zero=True,
            logarithmic="x" * (_spans_decades(x) or x.column == "p_Pa"),
        )

    def deviation_scale(self, values: Array) -> tuple[Any, str]:
        """What divides a deviation from these values to give it in the unit that comes second."""
        y = self.measured
        if y.has_relative_deviations and y.quantity.si_unit != "K":
            return np.where(values, values, np.nan) / 100, "%"
        return y.conversion.scale, unit(y.unit)

    def amount(self, variable: Variable, value: float, *, named: bool = False) -> str:
        """Such as "298.15 K" or "x(ethanol) = 0.3", from a value in SI."""
        shown = self.sized(variable)
        text = signed(f"{shown.conversion.from_si(value):.6g}") + f" {unit(shown.unit)}".rstrip()
        is_bare = shown.column in ("T_K", "p_Pa") and not named
        return text if is_bare else f"{str(self.label(shown)).partition(' / ')[0]} = {text}"

    def brief_amount(self, variable: Variable, value: float) -> str:
        """Without the variable's name, for a legend whose caption has that."""
        return self.amount(variable, value).rpartition(" = ")[2]

    def label(self, variable: Variable) -> Label:
        """Such as "η / mPa s" or "x(ethanol, gas)"."""
        divisor = per(unit(variable.unit))
        symbol = variable.quantity.notation
        room = _LONGEST_LABEL - len(divisor)
        if symbol == variable.quantity.name.replace("_", " "):  # words, for want of a symbol
            symbol, words = "", symbol
        else:
            words = ""
        # The title names the phase. An axis repeats it only where two could be confused.
        is_needed = variable.component or str(variable.qualifier) in variable.column
        marks = [
            variable.component and variable.owner(self.substances),
            is_needed and variable.qualifier,
        ]
        if about := ", ".join(mark for mark in marks if isinstance(mark, str)):
            words += f"{' ' * bool(words)}({about})"
        if len(words) > room:
            words = f"{words[: room // 2]}…{words[-(room // 2) :]}"
        return Label(symbol, words + divisor)

    def _title(self, what: str, across: Variable) -> str:
        return f"{capitalized(what)} against {across.title(self.substances)}"

    def sized(self, variable: Variable) -> Variable:
        """In a unit that suits its largest value; or if it spans decades, a middling one."""
        sizes = np.abs(self.points[variable.column])
        largest = np.fmax.reduce(sizes, initial=0)
        if _spans_decades(variable) and largest:
            largest = np.sqrt(largest * sizes[sizes > 0].min())
        return variable.sized_for(largest)

    def shown(self, variable: Variable) -> Array:
        return variable.conversion.from_si(self.points[variable.column])

    def is_wide(self, variable: Variable, among: Indices | slice = slice(None)) -> bool:
        """Whether it varies by more than a condition does that is held constant."""
        values = self.points[variable.column][among]
        low, high = np.fmin.reduce(values), np.fmax.reduce(values)
        is_ambient = (
            variable.quantity.name == "pressure" and _AMBIENT[0] <= low <= high <= _AMBIENT[1]
        )
        if is_ambient and not self.follows_pressure:
            return False
        return bool(high - low > SAME_LEVEL * max(abs(low), abs(high)))

    def constants(self, variables: Sequence[Variable]) -> str:
        """A sentence on those that have one value at all points."""
        texts = []
        for one in variables:
            values = np.sort(self.points[one.column])
            if len(values) and np.isfinite(values[-1]) and not self.is_wide(one):
                texts.append(self.amount(one, values[len(values) // 2], named=True))
        return f"At {', '.join(texts)}." if texts else ""

    def grouping(self, across: Variable) -> Grouping:
        """By another condition that varies, or failing that by source."""
        others = [self.sized(one) for one in self.varying() if one != across]
        for method in (by_level, by_band):
            for one in others:
                values = self.shown(one)
                if (names := method(values, unit(one.unit))) is not None:
                    return Grouping(names, values, f"Grouped by {one.title(self.substances)}.")
        is_one = len(set(self.sources.names)) < 2
        return Grouping(np.full(len(self.points), "", dtype=object)) if is_one else self.sources

    def _far_aside(self, x: Variable, y: Array, by: Grouping, margin: float) -> Mask:
        """The set-aside points that would squeeze the others."""
        kept = by.names != SET_ASIDE
        if kept.all() or not kept.any():
            return np.zeros(len(y), dtype=bool)
        is_inside = is_near(self.points[x.column], kept) & is_near(y, kept, margin)
        return np.asarray(~(kept | is_inside))

    def _traces(self, x: Variable, y: Array, grouping: Grouping, errors: Array) -> Iterator[Trace]:
        across = self.shown(x)
        for name, own, is_grey in grouping.groups(np.flatnonzero(np.isfinite(across + y))):
            style = "crosses" if name == SET_ASIDE else "points"
            which = self.points["point"][own], self.sources.names[own]
            yield Trace(name, across[own], y[own], style, errors[own], is_grey, *which)


def is_near(values: Array, kept: Mask, margin: float = 0.1) -> Mask:
    """Whether each is within the range of the kept ones, widened by a share of it."""
    low, high = np.fmin.reduce(values[kept]), np.fmax.reduce(values[kept])
    return np.asarray(np.abs(values - (low + high) / 2) <= (0.5 + margin) * (high - low))


def _beyond(beyond: Mask, grouping: Grouping, extent: str = "") -> str:
    n_aside = int(np.count_nonzero(beyond & (grouping.names == SET_ASIDE)))
    n_others = int(beyond.sum()) - n_aside
    parts = [f"{n_aside} set aside" * bool(n_aside)]
    parts.append((counted(n_others, "point") + extent) * bool(n_others))
    return f"Beyond the frame: {'; '.join(filter(None, parts))}." * bool(beyond.any())


def in_units(trace: Trace, x: Variable, y: Variable) -> Trace:
    """From SI to the units of these variables."""
    u = None if trace.uncertainty is None else trace.uncertainty / y.conversion.scale
    shown = x.conversion.from_si(trace.x), y.conversion.from_si(trace.y)
    return replace(trace, x=shown[0], y=shown[1], uncertainty=u)


def _spans_decades(variable: Variable) -> bool:
    return "log" in variable.quantity.traits
