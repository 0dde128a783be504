"""Recomputing papers from the archive, and listing what came of it."""

from collections.abc import Sequence

from archive.errors import NotFoundError, UsageError, did_you_mean, warn
from archive.listing import Listing
from archive.papers import recipes
from archive.papers.description import Description
from archive.papers.folder import stored_folder
from archive.papers.paper import Paper
from archive.papers.rules import Rules
from archive.papers.verdicts import judge
from archive.papers.workbench import Workbench
from archive.progress import Progress
from archive.store.paper_records import VERDICTS, Results, StoredPaper
from archive.store.paper_writes import save_reproduction
from archive.store.papers import find_paper, paper_names, read_reproduction
from archive.store.session import Snapshot, Store, Transaction

_COLUMNS = (
    *("paper", "table", "row", "column", "printed", "computed", "verdict"),
    *("unit", "allowance", "tolerance", "formula", "note"),
)


def reproduce(
    store: Store,
    wanted: str | None,
    tables: Sequence[str],
    verdicts: Sequence[str],
    allow_python: bool,
    progress: Progress,
) -> Listing:
    """Whole papers are recomputed and stored; `tables` and `verdicts` only narrow the list."""
    for verdict in (verdict for verdict in verdicts if verdict not in VERDICTS):
        hint = did_you_mean(verdict, VERDICTS, f"Use one of {', '.join(VERDICTS)}.")
        raise UsageError(f'"{verdict}" is not a verdict', hint)
    with store.reading() as snapshot:
        papers = [find_paper(snapshot, n) for n in ([wanted] if wanted else paper_names(snapshot))]
    if not papers:
        remedy = "Load a paper folder with pvt load, or the bundled ones with pvt demo."
        raise NotFoundError("The archive holds no papers", remedy)
    known = list(dict.fromkeys(table.name for paper in papers for table in paper.tables))
    for table in (table for table in tables if table not in known):
        raise NotFoundError(f'There is no table "{table}"', f"The tables are {', '.join(known)}.")
    rows = []
    for name in (paper.name for paper in papers):
        with store.writing("reproduce", name) as transaction:
            stored = find_paper(transaction, name)
            folder = stored_folder(transaction, stored)
            if allow_python or recipes.is_trusted(folder):
                reproduce_paper(transaction, stored, Description(folder), progress)
                rows += cell_rows(transaction, stored)
            elif wanted:
                raise recipes.refusal(folder)
            else:
                warn(str(recipes.refusal(folder)))
    return cell_listing(
        [r for r in rows if (not tables or r[1] in tables) and (not verdicts or r[6] in verdicts)]
    )


def current_cells(store: Store, names: Sequence[str], progress: Progress) -> Listing:
    """Of trusted papers, which are recomputed only if their inputs have changed."""
    rows = []
    for name in names:
        with store.reading() as snapshot:
            last = read_reproduction(snapshot, find_paper(snapshot, name))
        if last is None or last.outdated:
            reproduce(store, name, (), (), False, progress)
        with store.reading() as snapshot:
            rows += cell_rows(snapshot, find_paper(snapshot, name))
    return cell_listing(rows)


def reproduce_paper(
    transaction: Transaction, stored: StoredPaper, description: Description, progress: Progress
) -> None:
    progress(f"Recomputing {stored.name}", 0, None)
    bench = Workbench(transaction, stored, description)
    Rules(bench).run()
    recipes.run_recipe(description.folder, Paper(bench))
    results = Results(
        outcomes=judge(description, bench.ledger),
        figures=bench.figures,
        fits={name: fit.record.id for name, fit in bench.fits.items()},
        refits=bench.refits,
    )
    run_ids = {measurements.run.id for measurements in bench.runs.values()}
    run_ids |= {run.run_id for fit in bench.fits.values() for run in fit.record.runs}
    save_reproduction(transaction, stored.id, results, run_ids)


def cell_rows(snapshot: Snapshot, paper: StoredPaper) -> list[tuple[object, ...]]:
    reproduction = read_reproduction(snapshot, paper)
    tables = {table.name: table for table in paper.tables}
    rows: list[tuple[object, ...]] = []
    for (name, row, column), found in reproduction.outcomes.items() if reproduction else ():
        table, notes = tables[name], list(found.notes)
        if found.erratum is not None:
            erratum = paper.errata[found.erratum]
            notes.append(f"Read {erratum.corrected}. {erratum.evidence}")
        if found.finding is not None:
            notes.append(paper.findings[found.finding].text)
        rows.append(
            (
                *(paper.name, name, row, column, table.cells[row, column].text),
                *(found.computed, found.verdict),
                table.unit_of(row, column),
                *(found.allowance, found.tolerance, found.formula, " ".join(notes) or None),
            )
        )
    return rows


def cell_listing(rows: Sequence[Sequence[object]]) -> Listing:
    return Listing.from_rows(_COLUMNS, rows, brief=_COLUMNS[:7])
