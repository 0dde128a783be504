"""Adding a paper, and a reproduction unless the last one still holds."""

from collections.abc import Collection, Mapping
from dataclasses import asdict

from archive.store.files import hash_of, pack, save_file
from archive.store.fingerprints import fingerprint
from archive.store.paper_records import PrintedPaper, PrintedTable, Results
from archive.store.papers import cell_ids, is_outdated, newest_reproduction
from archive.store.schema.papers import (
    paper,
    paper_file,
    paper_run,
    printed_cell,
    printed_table,
    reproduced_cell,
    reproduction,
)
from archive.store.session import Transaction
from archive.store.sources import save_source


def folder_fingerprint(files: Mapping[str, bytes]) -> str:
    return fingerprint({path: hash_of(content) for path, content in files.items()})


def save_paper(
    transaction: Transaction,
    printed: PrintedPaper,
    files: Mapping[str, bytes],
    runs: Mapping[str, int],
) -> None:
    paper_id = transaction.insert(
        paper,
        name=printed.name,
        title=printed.title,
        fingerprint=folder_fingerprint(files),
        source_id=save_source(transaction, printed.source),
        description={
            "summary": printed.summary,
            "transcription": printed.transcription,
            "conventions": printed.conventions,
            "cites": printed.cites,
            "equations": list(map(vars, printed.equations)),
            "errata": list(map(vars, printed.errata)),
            "findings": list(map(vars, printed.findings)),
        },
    )
    for path, content in files.items():
        sha256 = save_file(transaction, pack(content))
        transaction.insert(paper_file, paper_id=paper_id, path=path, file_sha256=sha256)
    for name, run_id in runs.items():
        transaction.insert(paper_run, paper_id=paper_id, name=name, run_id=run_id)
    for table in printed.tables:
        _save_table(transaction, paper_id, table)


def _save_table(transaction: Transaction, paper_id: int, table: PrintedTable) -> None:
    layout = {**vars(table), "rows": list(map(vars, table.rows))}
    del layout["name"], layout["title"], layout["cells"]
    table_id = transaction.insert(
        printed_table, paper_id=paper_id, name=table.name, title=table.title, layout=layout
    )
    for (row, column), cell in table.cells.items():
        transaction.insert(
            printed_cell, table_id=table_id, row_key=row, column_key=column, **vars(cell)
        )


def save_reproduction(
    transaction: Transaction, paper_id: int, results: Results, run_ids: Collection[int]
) -> None:
    """`run_ids` are the runs that it read: a later correction of one makes it outdated."""
    figures = list(map(asdict, results.figures))
    key = fingerprint(
        # Eight digits, since the last few vary from machine to machine.
        [(o.verdict, o.computed and f"{o.computed:.7e}") for o in results.outcomes.values()],
        results.fits,
    )
    last = newest_reproduction(transaction, paper_id)
    if last and last.fingerprint == key and not is_outdated(transaction, last):
        return
    id_ = transaction.insert(
        reproduction,
        paper_id=paper_id,
        fingerprint=key,
        run_ids=sorted(run_ids),
        fits=results.fits,
        refits=results.refits,
        figures=figures,
    )
    ids = cell_ids(transaction, paper_id)
    for address, outcome in results.outcomes.items():
        inputs = [
            {key: v for key, v in vars(one).items() if v is not None} for one in outcome.inputs
        ]
        row = {**vars(outcome), "inputs": inputs}
        transaction.insert(reproduced_cell, reproduction_id=id_, cell_id=ids[address], **row)
