"""Running every check, and the two that need no statistics: impossible and repeated values."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from archive.check.against_fits import exchanged_ends, runs_set_aside
from archive.check.between_runs import Curve, curves_of, disagreements
from archive.check.consistency import consistency_findings
from archive.check.findings import Finding, command
from archive.check.phases import mislabelled_phases
from archive.check.reference import reference_findings
from archive.check.relations import relations
from archive.check.run_table import RunTable, equal_rows
from archive.check.smoothness import smoothness_findings
from archive.check.wrong_units import wrong_unit
from archive.core.points import DENSITY_SOURCES
from archive.core.progress import Progress, silent
from archive.core.workers import Workers, cores
from archive.fits.staleness import stale_fits
from archive.store.cache import CachedSnapshot
from archive.store.corrections import withdrawn_runs
from archive.store.fit_listing import stored_models
from archive.store.runs import StoredRun, find_run_ids, find_runs
from archive.store.session import Snapshot, Store
from archive.store.summaries import systems_of_runs
from archive.store.values import read_many, read_values

_OF_EQUILIBRIA = {"temperature", "pressure", "vapor_pressure", "mole_fraction"}
_RUNS_IN_A_PARCEL = 40
_WORTH_WORKERS = 200  # runs; fewer take less time than starting processes


class _System(NamedTuple):
    """The ids of the runs to check, and of the other runs of the same substances."""

    chosen: Sequence[int]
    others: Sequence[int]


@dataclass(frozen=True)
class _Parcel:
    """Systems for one process, which reads them from the archive as of `event`."""

    path: Path
    event: int
    quantities: Collection[str]
    reference: bool
    passed_too: bool
    systems: Sequence[_System] = ()

    @property
    def run_ids(self) -> list[int]:
        return [id_ for system in self.systems for id_ in system.chosen]


def check_runs(
    store: Store,
    snapshot: Snapshot,
    run_ids: Sequence[int],
    quantities: Collection[str] = (),
    *,
    reference: bool = True,
    passed_too: bool = False,
    progress: Progress = silent,
) -> list[Finding]:
    """With `quantities`, the names of series, findings on other measured ones are left out.

    `passed_too` lists the consistency tests that were passed as well.
    Runs are taken system by system, so that only one system's curves are held at a time.
    """
    request = _Parcel(store.path.absolute(), snapshot.event, quantities, reference, passed_too)
    parcels = [replace(request, systems=own) for own in _systems_in_parcels(snapshot, run_ids)]
    count = min(cores(), len(parcels)) if len(run_ids) >= _WORTH_WORKERS else 1
    findings: list[Finding] = []
    done = 0

    def advance(runs: int) -> None:
        nonlocal done
        done += runs
        progress("Checking runs", done, len(run_ids))

    advance(0)
    if count > 1:
        with Workers(count) as workers:
            for parcel, found in zip(parcels, workers.map(_work, parcels), strict=True):
                findings += found
                advance(len(parcel.run_ids))
    else:
        findings += [f for parcel in parcels for f in _check_parcel(snapshot, parcel, advance)]
    return [*findings, *_set_aside(snapshot, run_ids, quantities, findings)]


def _systems_in_parcels(snapshot: Snapshot, run_ids: Sequence[int]) -> Iterator[list[_System]]:
    """In the order of their first runs."""
    system_of, withdrawn = systems_of_runs(snapshot), withdrawn_runs(snapshot)
    chosen, others = defaultdict(list), defaultdict(list)
    for id_ in run_ids:
        chosen[system_of.pop(id_, ())].append(id_)
    for id_, system in system_of.items():
        if system in chosen and id_ not in withdrawn:
            others[system].append(id_)
    systems, size = [], 0
    for system, own in chosen.items():
        systems.append(_System(own, others[system]))
        size += len(own)
        if size >= _RUNS_IN_A_PARCEL:
            yield systems
            systems, size = [], 0
    if systems:
        yield systems


def _work(parcel: _Parcel) -> list[Finding]:
    with Store(parcel.path).reading(parcel.event) as snapshot:
        return list(_check_parcel(snapshot, parcel, lambda runs: None))


def _check_parcel(
    snapshot: Snapshot, parcel: _Parcel, advance: Callable[[int], None]
) -> Iterator[Finding]:
    quantities = parcel.quantities
    runs = {run.id: run for run in find_runs(snapshot, ids=parcel.run_ids)}
    fitted = CachedSnapshot(snapshot, {}) if stored_models(snapshot) else None
    for system in parcel.systems:
        chosen = [runs[id_] for id_ in system.chosen]
        curves: list[Curve] = []
        for run in chosen:
            table = RunTable(read_values(snapshot, run))
            own = check_run(table, reference=parcel.reference)
            own += exchanged_ends(fitted, table) if fitted else ()
            is_spoilt = any(finding.kind in ("unit", "component") for finding in own)
            if not is_spoilt and len(chosen) + len(system.others) > 1:
                curves += curves_of(table)
            yield from (
                f for f in own if f.kind == "repeat" or _is_wanted(f.quantity, run, quantities)
            )
            advance(1)
        to_compare = [c for c in curves if _is_wanted(c.quantity, c.run, quantities)]
        if to_compare and system.others:
            for values in read_many(snapshot, find_runs(snapshot, ids=system.others)):
                curves += curves_of(RunTable(values))
        yield from disagreements(to_compare, curves)
        if not quantities or not _OF_EQUILIBRIA.isdisjoint(quantities):
            verdicts = consistency_findings(snapshot, chosen)
            yield from (f for f in verdicts if parcel.passed_too or f.kind != "consistent")


def _set_aside(
    snapshot: Snapshot,
    run_ids: Sequence[int],
    quantities: Collection[str],
    found: Sequence[Finding],
) -> Iterator[Finding]:
    """Unless a wrong unit or component explains it."""
    if not stored_models(snapshot):
        return
    explained = {f.run for f in found if f.kind in ("unit", "component")}
    apart = [f for f in runs_set_aside(snapshot, stale_fits(snapshot)) if f.run not in explained]
    named = find_run_ids(snapshot, list({f.run for f in apart})) if apart else []
    by_name = {run.name: run for run in find_runs(snapshot, ids=list({*named} & {*run_ids}))}
    for finding in apart:
        if (run := by_name.get(finding.run)) and _is_wanted(finding.quantity, run, quantities):
            yield finding


def check_run(table: RunTable, *, reference: bool) -> list[Finding]:
    """The checks that need no other run."""
    if not table.rows.size:
        return []
    findings = smoothness_findings(table)
    findings += _impossible_values(table, {finding.point for finding in findings})
    first = table.run.points.start
    suspects = np.array([f.point - first for f in findings if f.point is not None], dtype=int)
    findings += repeated_points(table)
    # With a unit wrong, every other comparison would only say so again.
    if unit := wrong_unit(table, reference=reference):
        return [unit, *findings]
    findings += mislabelled_phases(table, suspects)
    return [*findings, *(reference_findings(table, suspects) if reference else ())]


def _is_wanted(quantity: str, run: StoredRun, wanted: Collection[str]) -> bool:
    """Whether it is wanted itself, or is a condition, on which every measured value depends."""
    names = set(DENSITY_SOURCES if quantity in DENSITY_SOURCES else [quantity])
    roles = {series.role for series in run.series.values() if series.quantity in names}
    return not wanted or not names.isdisjoint(wanted) or roles != {"property"}


def _impossible_values(table: RunTable, listed: Collection[int | None]) -> Iterator[Finding]:
    """Such as a negative viscosity, in points that are not listed already."""
    rows = table.rows[table.states["T_K"][table.rows] != 0]  # at 0 K a heat capacity is 0 too
    for column, numbers in table.numbers.items():
        series, values = table.run.series[column], numbers[rows]
        for row in rows[np.isfinite(values) & ~table.is_possible(column, values)]:
            if (point := table.point(row)) not in listed:
                text = table.text(column, row)
                yield Finding(
                    point=point,
                    run=table.run.name,
                    kind="impossible",
                    quantity=series.quantity,
                    text=text,
                    unit=series.unit,
                    evidence=f"{table.name(column)} cannot be {table.amount(column, text)}.",
                    command=command("exclude", point, "--reason", "an impossible value"),
                    severity=np.inf,
                )


_LISTED_SINGLY = 5


def repeated_points(table: RunTable) -> Iterator[Finding]:
    """Rows equal in every number, unless the run repeats its states as a matter of course."""
    if not table.numbers or len(table.rows) < 2:
        return
    labels = table.states["phase"][table.rows].tolist()
    codes = {label: code for code, label in enumerate(dict.fromkeys(labels))}
    columns = [numbers[table.rows] for numbers in table.numbers.values()]
    first = equal_rows(np.column_stack([*columns, [codes[label] for label in labels]]))
    copies = np.flatnonzero(first != np.arange(len(first)))
    if not copies.size or _states_repeated(table) > 2 * len(copies):
        return
    pairs = [(table.point(table.rows[i]), table.point(table.rows[first[i]])) for i in copies[:9]]
    column = list(table.numbers)[-1]
    series = table.run.series[column]
    if len(copies) > _LISTED_SINGLY:
        examples = ", ".join(f"{copy} repeats {original}" for copy, original in pairs[:3])
        yield Finding(
            run=table.run.name,
            kind="repeat",
            quantity=series.quantity,
            evidence=f"{len(copies)} points repeat earlier ones in every number: {examples}, ...",
            severity=len(copies),
        )
        return
    for index, (copy, original) in zip(copies, pairs, strict=True):
        yield Finding(
            point=copy,
            run=table.run.name,
            kind="repeat",
            quantity=series.quantity,
            text=table.text(column, table.rows[index]),
            unit=series.unit,
            evidence=f"Point {copy} repeats point {original} in every number.",
            command=command("exclude", copy, "--reason", f"repeats point {original}"),
        )


def _states_repeated(table: RunTable) -> int:
    """How many rows have the inputs of an earlier row, whatever was then measured."""
    counts = [0]
    for relation in relations(table):
        inputs = [table.numbers[column][relation.rows] for column in relation.inputs]
        distinct = len(np.unique(equal_rows(np.column_stack(inputs)))) if inputs else 1
        counts.append(len(relation.rows) - distinct)
    return max(counts)
