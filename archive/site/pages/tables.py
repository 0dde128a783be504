"""The lists of runs and of fits, wherever they appear."""

from collections.abc import Callable, Sequence

from archive.site.parts import Link, Table
from archive.site.scope import Scope, short_name, system_of
from archive.site.typesetting import counted, percent
from archive.states import DENSITY_SOURCES
from archive.store.fit_records import Fit
from archive.store.runs import StoredRun

MOST_ROWS = 500


def measured(run: StoredRun) -> str:
    quantities = {series.quantity for series in run.series.values() if series.role != "constraint"}
    is_pvt = "pressure" in quantities
    names = (
        "pVT" if is_pvt and s.quantity in DENSITY_SOURCES else s.quantity.replace("_", " ")
        for s in run.series.values()
        if s.role == "property"
    )
    return ", ".join(dict.fromkeys(names))


def standing(fit: Fit) -> str:
    marks = {
        "published": fit.origin == "published",
        "stale": fit.stale,
        "replaced": fit.replaced_by,
    }
    return ", ".join(mark for mark, holds in marks.items() if holds)


def run_table(scope: Scope, runs: Sequence[StoredRun], *, without: str = "") -> Table | None:
    """`without` names a column that would be the same in every row."""
    columns: dict[str, Callable[[StoredRun], object]] = {
        "Run": lambda run: [scope.run_link(run.id), *["withdrawn"] * run.withdrawn],
        "Substance": lambda run: scope.system_link(frozenset(run.substance_ids)),
        "Measured": measured,
        "Source": lambda run: (
            run.source and Link(short_name(run.source), scope.source_link(run.source).href)
        ),
        "Points": lambda run: f"{len(run.points):,}",
    }
    columns.pop(without, None)
    rows = [[cell(run) for cell in columns.values()] for run in runs[-MOST_ROWS:]]
    return Table(list(columns), rows, [len(columns) - 1], _cut(runs, "run")) if rows else None


def fit_table(scope: Scope, fits: Sequence[Fit], *, without: str = "") -> Table | None:
    columns: dict[str, Callable[[Fit], object]] = {
        "Fit": lambda fit: scope.fit_link(fit.id),
        "Model": lambda fit: fit.model,
        "Substance": lambda fit: scope.system_link(system_of(fit)),
        "Stored": lambda fit: fit.time[:10],
        "Standing": standing,
        "Points": lambda fit: f"{fit.n_points:,}" if fit.n_points else "",
        "AAD / %": lambda fit: percent(fit.aad_percent),
    }
    columns.pop(without, None)
    rows = [[cell(fit) for cell in columns.values()] for fit in fits[-MOST_ROWS:]]
    numeric = [len(columns) - 2, len(columns) - 1]
    return Table(list(columns), rows, numeric, _cut(fits, "fit")) if rows else None


def _cut(items: Sequence[object], noun: str) -> str | None:
    if len(items) <= MOST_ROWS:
        return None
    return (
        f"The newest {MOST_ROWS} of {counted(len(items), noun)}. The list of {noun}s has them all."
    )
