"""One property of one system, as a handbook has it: measurements, equation and values."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from archive.core.arrays import Array, Mask
from archive.core.fit_records import Fit
from archive.core.quantities import quantity_of
from archive.core.wording import range_text
from archive.fits.describe import large_miss
from archive.fits.lineage import read_observations
from archive.fits.recommend import ranked
from archive.fits.regions import joins_halves
from archive.site.boundaries import boundary_diagram, temperatures
from archive.site.curves import Fitted, fitted_targets
from archive.site.diagrams import diagrams
from archive.site.excess import Excess
from archive.site.figures import Plot
from archive.site.pages import fit as fit_page
from archive.site.pages.lists import MOST_ROWS, cut_note, fit_table, run_citation
from archive.site.parts import Context, HtmlTable, Link
from archive.site.plots import property_plots
from archive.site.properties import LIQUID_LIQUID, SOLID_LIQUID, VAPOR_LIQUID, Property
from archive.site.scope import Scope, System
from archive.site.svg import Drawing, Label
from archive.site.typesetting import capitalized, number, per, signed
from archive.store.contents import FitEntry, RunEntry
from archive.store.equilibria import join_halves
from archive.store.points import Points, read_points

_MOST_FITS, _MOST_PLOTS, _MOST_LINKS = 6, 12, 6
_FEWEST_FOR_A_FIGURE = 3
_MOSTLY = 0.8  # of a fit's points: if better fits have as many, it adds nothing
_MOST_LISTED = 100


@dataclass
class Part:
    """Measurements that belong in one figure. `equation` is that of the fit through them.

    A part is folded away if it has a reason, `folded`, to matter less than the others.
    """

    heading: str
    figures: Sequence[Drawing | None] = ()
    measured: HtmlTable | None = None
    sources: HtmlTable | None = None
    tables: Sequence[HtmlTable | None] = ()
    equation: Context | None = None
    anchor: str | None = None
    folded: str = ""
    at_room: str = ""


@dataclass
class Entry:
    """Works out the parts. `_covered` has the points, by column, that a part shows already."""

    scope: Scope
    system: System
    subject: Property
    runs: Sequence[RunEntry]
    fits: Sequence[FitEntry]
    _covered: dict[str, set[int]] = field(default_factory=lambda: defaultdict(set))
    _T: list[float] = field(default_factory=list)

    def context(self) -> Context:
        parts = [
            part for fit, targets in self._recommended() for part in self._of_fit(fit, targets)
        ]
        shown, headings = {part.anchor for part in parts}, {part.heading for part in parts}
        parts = [*self._boundaries(), *parts, *self._without_fit(headings)]
        if all(part.folded for part in parts):
            parts = [replace(part, folded="") for part in parts]
        history = fit_table(self.scope, self.fits, without=("Substance", "Property"))
        if history:
            anchors = (f"fit-{fit.id}" for fit in self.fits[-MOST_ROWS:])
            history = replace(history, anchors=[None if one in shown else one for one in anchors])
        n_sources = len({run.source_id or -run.id for run in self.runs})
        n_points = sum(run.n_points for run in self.runs)
        return {
            "anchor": self.subject.anchor,
            "heading": self.subject.heading,
            "equation": ", ".join(dict.fromkeys(p.equation["model"] for p in parts if p.equation)),
            "at_room": next((part.at_room for part in parts if part.at_room), ""),
            "extent": [
                _kelvins(np.array(self._T)),
                f"{n_sources or ''}",
                f"{n_points:,}" if n_points else "",
            ],
            "parts": sorted(parts, key=lambda part: bool(part.folded)),
            "history": history if len(self.fits) > len(shown - {None}) else None,
            "is_stale": not shown - {None} and any(fit.id in self.scope.stale for fit in self.fits),
        }

    def _recommended(self) -> Iterator[tuple[Fit, list[Fitted]]]:
        """The best current fit, and each next best one that describes other points.

        A curve in one variable cannot describe the tie lines of three components.
        """
        scope = self.scope
        if self.subject == LIQUID_LIQUID and len(self.system.substances) > 2:
            return
        current = [
            scope.fits[fit.id]
            for fit in self.fits
            if fit.n_points and not fit.replaced_by and fit.id not in scope.stale
            if scope.holds_all_runs_of(fit)
        ]
        for fit in ranked(current)[:_MOST_FITS]:
            observations, states = read_observations(scope.snapshot, fit, scope.runs)
            targets = list(fitted_targets(fit, observations, states))
            known = [self._is_covered(one.plot.points, one.plot.measured.column) for one in targets]
            if targets and np.concatenate(known).mean() < _MOSTLY:
                yield fit, targets
                for column in set(observations.quantity.tolist()):
                    self._covered[column].update(observations.point.tolist())

    def _is_covered(self, points: Points, column: str | None) -> Mask:
        """A point with one value of this property is covered in whatever column."""
        anywhere = set().union(*self._covered.values())
        several = {run.id for run in self.runs if len(run.measured) > 1 and column}
        if not anywhere or self._is_binary_equilibrium:
            several = set()
        here = self._covered[column or ""]
        pairs = zip(points["point"].tolist(), points["run_id"].tolist(), strict=True)
        return np.array([n in (here if run in several else anywhere) for n, run in pairs], bool)

    @property
    def _is_binary_equilibrium(self) -> bool:
        return self.subject == VAPOR_LIQUID and len(self.system.substance_ids) == 2

    def _of_fit(self, fit: Fit, targets: Sequence[Fitted]) -> list[Part]:
        """A poor fit has no table of values, and nor has one of a liquid-liquid equilibrium."""
        parts, is_empirical = [], self.subject == LIQUID_LIQUID
        if joins_halves(fit.needs) and self._is_binary_equilibrium:
            order = [part.substance_id or 0 for part in fit.components]
            if drawn := self._diagrams(order, fit.substances, fit):
                deviations = [figure for one in targets for figure in one.deviations()]
                drawn.figures = [*drawn.figures, *deviations]
                tables = [self._sources(one.plot, one) for one in targets]
                drawn.sources = _stacked(tables)
                parts.append(drawn)
        for one in () if parts else [replace(t, has_band=not is_empirical) for t in targets]:
            part = Part(_heading(one.plot), [one.figure(), *one.deviations(), one.excess()])
            part.sources = self._sources(one.plot, one)
            if is_empirical or _is_relative(one.plot):
                part.folded = "An empirical curve" if is_empirical else "Also measured"
            if not (is_empirical or large_miss(fit)):
                part.tables, part.at_room = one.tables(), "" if part.folded else one.at_room()
            parts.append(part)
        parts[0].anchor = f"fit-{fit.id}"
        described = fit_page.description(self.scope, fit, targets[0].model)
        parts[-1].equation = {**described, "is_empirical": is_empirical}
        return parts

    def _boundaries(self) -> Iterator[Part]:
        if self.subject in (LIQUID_LIQUID, SOLID_LIQUID) and self.runs:
            names = [one.name for one in self.system.substances]
            points = self._points(self.system.substance_ids, self.runs)
            if found := boundary_diagram(points, self.subject, names):
                drawn = points.take(found[1])
                for column in ("diagram", *drawn.columns):
                    self._covered[column].update(drawn["point"].tolist())
                yield Part("Phase diagram", [found[0]], sources=self._source_table(drawn))

    def _diagrams(self, order: Sequence[int], names: Sequence[str], fit: Fit | None) -> Part | None:
        """Of the equilibria that no diagram has yet."""
        points = join_halves(self._points(order, self.runs))
        is_drawn = np.isin(points["point"], list(self._covered["diagram"]))
        if fit is None and not np.isfinite(points["x_gas_1"]).any():  # a fit's figure says it all
            is_drawn = self._is_covered(points, None)
        points = points.take(~points["second_half"] & ~is_drawn)
        found = diagrams(points, names, fit)
        if not found:
            return None
        drawn = points.take(np.concatenate([one.rows for one in found]))
        self._covered["diagram"].update(drawn["point"].tolist(), drawn["other_half"].tolist())
        return Part(
            "Phase diagrams",
            [one.figure for one in found],
            sources=self._source_table(drawn),
            tables=[one.table for one in found if one.table and fit and not large_miss(fit)][:2],
        )

    def _points(self, order: Sequence[int], runs: Sequence[RunEntry]) -> Points:
        whole = [self.scope.runs[run.id].in_order(order) for run in runs]
        return read_points(self.scope.snapshot, whole)

    def _without_fit(self, fitted: set[str]) -> Iterator[Part]:
        order, names = self.system.substance_ids, [one.name for one in self.system.substances]
        is_due = self._is_binary_equilibrium and self.runs and not self._covered["diagram"]
        if is_due and (drawn := self._diagrams(order, names, None)):
            yield drawn
        covered = set().union(*self._covered.values())
        runs = [
            run
            for run in self.runs
            if len(run.measured) > 1 or not covered.issuperset(self.scope.runs[run.id].points)
        ]
        plots = property_plots(self._points(order, runs), self.subject, names) if runs else []
        for whole in plots[:_MOST_PLOTS]:
            rest = whole.points.take(~self._is_covered(whole.points, whole.measured.column))
            if not len(rest):
                continue
            plot = replace(whole, points=rest)
            heading = _heading(plot)
            is_rest = {heading, f"{heading} (liquid)"} & fitted or len(rest) < len(whole.points)
            folded = "Other measurements" if is_rest else "Also measured" * _is_relative(plot)
            if len(rest) < _FEWEST_FOR_A_FIGURE or not (figure := plot.values()):
                yield Part(heading, measured=self._measured(plot), folded=folded)
                continue
            excess = (found := Excess.of(plot)) and found.from_own_ends()
            figures = [figure, excess.values() if excess else None]
            yield Part(heading, figures, sources=self._sources(plot, None), folded=folded)

    def _measured(self, plot: Plot) -> HtmlTable:
        """The values themselves, where they are too few or too alike for a figure."""
        points, y = (
            plot.points.take(np.arange(len(plot.points))[:_MOST_LISTED]),
            plot.sized(plot.measured),
        )
        stated = [plot.sized(c) for c in plot.conditions if np.isfinite(points[c.column]).any()]
        states = [[*map(number, one.conversion.from_si(points[one.column]))] for one in stated]
        u = points[f"u_{y.column}"] / y.conversion.scale
        values = map(number, y.conversion.from_si(points[y.column]), [7] * len(u), u)
        cited = [run_citation(self.scope, id_) for id_ in points["run_id"].tolist()]
        rows = [*zip(cited, *states, values, strict=True)]
        self._T += plot.points[y.column if y.quantity.si_unit == "K" else "T_K"].tolist()
        note = "With standard uncertainties. " * bool((u > 0).any())
        if len(points) < len(plot.points):
            note += f"The first {len(points)} of {len(plot.points):,} values."
        headings = ["Source", *map(plot.label, (*stated, y))]
        return HtmlTable(headings, rows, range(1, len(headings)), note.strip() or None)

    def _sources(self, plot: Plot, fitted: Fitted | None) -> HtmlTable:
        if fitted is None:
            return self._source_table(plot.points)
        observed = plot.points[plot.measured.column]
        scale, unit = plot.deviation_scale(observed)
        deviations = (observed - fitted.calculated) / scale
        remark = "set aside" if fitted.fit.spec.auto else "only compared"
        if fitted.fit.spec.auto:
            deviations = np.where(fitted.is_in_range(), deviations, np.nan)
        return self._source_table(plot.points, (deviations, fitted.used, unit, remark))

    def _source_table(
        self, points: Points, scored: tuple[Array, Mask, str, str] | None = None
    ) -> HtmlTable:
        """`scored` has the deviations, the points that were used, the unit, and what others are."""
        by_source = defaultdict(list)
        for row, id_ in enumerate(points["run_id"].tolist()):
            by_source[self.scope.run_entries[id_].source_id or -id_].append(row)
        rows, T = [], temperatures(points)
        self._T += T.tolist()
        for own in map(np.array, by_source.values()):
            first, *others = dict.fromkeys(points["run_id"][own].tolist())
            links = [run_citation(self.scope, first)]
            for place, id_ in enumerate(others[:_MOST_LINKS], start=2):
                links.append(Link(str(place), self.scope.run_link(id_).href))
            rows.append([links, _kelvins(T[own]), f"{len(own):,}"])
            if scored:
                rows[-1] += _scores(scored[0][own], scored[1][own], scored[3])
        headings: list[Any] = ["Source", Label("T", " / K"), "Points"]
        if scored:
            headings += [f"Bias{per(scored[2])}", f"RMS{per(scored[2])}", ""]
        return HtmlTable(headings, rows[-MOST_ROWS:], range(1, 5), cut_note(rows, "source"))


def _kelvins(T: Array) -> str:
    low, high = np.fmin.reduce(T, initial=np.inf), np.fmax.reduce(T, initial=0)
    return range_text(round(low, 2), round(high, 2)) if low <= high else ""


def _scores(deviations: Array, used: Mask, remark: str) -> list[str]:
    """Of the points that were used; or of a source with none, of all."""
    own = deviations[np.isfinite(deviations) & (used | ~used.any())]
    if not len(own):
        return ["", "", f"{remark}, outside the fit's range" * (not used.any())]
    unused = len(used) - np.count_nonzero(used)
    note = remark if unused == len(used) else f"{unused} {remark}" if unused else ""
    rms = np.sqrt((own**2).mean())
    if not 1e-4 < rms < 1e4:
        return [number(own.mean() if abs(own.mean()) > rms / 100 else 0, 2), number(rms, 2), note]
    decimals = max(1 - int(np.floor(np.log10(rms))), 0)
    return [signed(f"{own.mean():z.{decimals}f}"), f"{rms:.{decimals}f}", note]


def _stacked(tables: Sequence[HtmlTable]) -> HtmlTable:
    """Tables of sources as one, with the unit of the deviations in each cell."""
    if len(tables) == 1:
        return tables[0]
    rows = [
        [*row[:3], *(cell and f"{cell} {unit}" for cell in row[3:5]), row[5]]
        for table in tables
        for unit in [table.headings[3].partition(" / ")[2]]
        for row in table.rows
    ]
    return replace(tables[0], headings=[*tables[0].headings[:3], "Bias", "RMS", ""], rows=rows)


def _is_relative(plot: Plot) -> bool:
    quantity = plot.measured.quantity
    return quantity != quantity_of(quantity.name, quantity.si_unit)


def _heading(plot: Plot) -> str:
    return capitalized(plot.title) + ", relative to a reference" * _is_relative(plot)
