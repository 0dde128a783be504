"""The runs, fits and sources that an export is asked for."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from archive.records import Column, RunRecord, Source
from archive.store.fit_records import Fit
from archive.store.fits import find_fit, read_fits
from archive.store.points import Selection, select_points, select_runs
from archive.store.runs import StoredRun, find_runs
from archive.store.session import Snapshot
from archive.store.sources import read_sources, source_key
from archive.store.substances import find_substance
from archive.store.values import RunValues, read_lines, read_values
from archive.substances import parse_mixture


class Chosen:
    """Each flag narrows the choice. With none, it is the whole archive."""

    def __init__(self, snapshot: Snapshot, selection: Selection, fits: Sequence[int | str]) -> None:
        self.snapshot = snapshot
        self.n_corrected = self.n_excluded = 0
        self._selection = selection
        self._fits = [find_fit(snapshot, fit) for fit in fits]
        has_fractions = any(x is not None for _, x in parse_mixture(selection.substances))
        self._points = None
        if selection.where or has_fractions:
            self._points = select_points(snapshot, selection, with_excluded=True)["point"]

    def runs(self, *, with_withdrawn: bool = False) -> list[StoredRun]:
        if with_withdrawn and not self._selection.substances:
            runs = find_runs(self.snapshot, self._selection.runs)
        else:
            runs = select_runs(self.snapshot, self._selection)
        if self._fits:
            used = {run.run_id for fit in self._fits for run in fit.runs}
            runs = [run for run in runs if run.id in used]
        return [run for run in runs if self._points is None or self._meeting(run).any()]

    def fits(self) -> list[Fit]:
        fits = self._fits or read_fits(self.snapshot)
        if self._selection.runs:
            ids = {run.id for run in find_runs(self.snapshot, self._selection.runs)}
            fits = [fit for fit in fits if any(run.run_id in ids for run in fit.runs)]
        if names := [name for name, _ in parse_mixture(self._selection.substances)]:
            system = {find_substance(self.snapshot, name) for name in names}
            fits = [fit for fit in fits if {c.substance_id for c in fit.components} == system]
        return fits

    def sources(self) -> list[Source]:
        if self._selection == Selection() and not self._fits:
            return list(read_sources(self.snapshot).values())
        cited = [fit.source for fit in self._fits]
        cited += [s for run in self.runs(with_withdrawn=True) for s in (run.source, run.quoted_by)]
        return list({source_key(source): source for source in cited if source}.values())

    def record(self, run: StoredRun) -> RunRecord | None:
        """As it stands after corrections, which are counted. None if no point is left."""
        values = read_values(self.snapshot, run)
        meeting = self._meeting(run)
        kept = meeting & ~values.excluded
        self.n_excluded += int((meeting & values.excluded).sum())
        self.n_corrected += sum(bool(kept[point - run.points.start]) for _, point in values.changes)
        if not kept.any():
            return None
        return RunRecord(
            components=run.components,
            columns=[_rows_of(_corrected(values, id_), kept) for id_ in values.current],
            lines=list(compress(read_lines(self.snapshot, run), kept)),
            name=run.name,
            source=run.source,
            quoted_by=run.quoted_by,
            phases=run.phases,
            method=run.method,
            apparatus=run.apparatus,
            date=run.date,
            conventions=run.conventions,
            details=run.details,
        )

    def _meeting(self, run: StoredRun) -> NDArray[np.bool_]:
        if self._points is None:
            return np.ones(len(run.points), dtype=bool)
        first, last = np.searchsorted(self._points, [run.points.start, run.points.stop])
        meeting = np.zeros(len(run.points), dtype=bool)
        meeting[self._points[first:last] - run.points.start] = True
        return meeting


def _corrected(values: RunValues, series_id: int) -> Column:
    """With each new value as a text in the column's own unit."""
    column = values.current[series_id]
    texts = list(column.texts)
    for (changed_id, point), change in values.changes.items():
        if changed_id == series_id and change.value_si is not None:
            converted = f"{column.series.conversion.from_si(change.value_si):.15g}"
            is_same_unit = change.unit == column.series.unit
            texts[point - values.run.points.start] = change.text if is_same_unit else converted
    return replace(column, texts=texts)


def _rows_of(column: Column, kept: NDArray[np.bool_]) -> Column:
    def chosen(cells: Any) -> Any:
        if cells is None or isinstance(cells, np.ndarray):
            return None if cells is None else cells[kept]
        return list(compress(cells, kept))

    if kept.all():
        return column
    parts = (column.texts, column.values, column.uncertainties, column.uncertainty_texts)
    return Column(column.series, *map(chosen, parts))
