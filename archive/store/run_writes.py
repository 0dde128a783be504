"""Adding the runs of one file, unless they are there already."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import compress
from typing import Any, cast

import numpy as np

from archive.records import Column, RunRecord
from archive.store.corrections import withdrawn_runs
from archive.store.files import hash_of, save_file
from archive.store.run_identity import content_key, reading_key, run_names
from archive.store.schema.measurements import component, point, run, series, value
from archive.store.session import Snapshot, Transaction
from archive.store.sources import save_source
from archive.store.substances import match_substance, save_substance

_ROWS_AT_A_TIME = 50_000  # bounds the Python floats alive at once


@dataclass(frozen=True)
class SavedRun:
    """`repeats` names an earlier run with the very same numbers."""

    id: int
    name: str
    is_new: bool
    repeats: str | None = None


def save_runs(
    transaction: Transaction,
    records: Sequence[RunRecord],
    file_name: str,
    content: bytes,
    name: str | None = None,
) -> list[SavedRun]:
    """Store a file and its runs, all or none of them, with one result for each record.

    Runs are called `name`, else as their record says, else after the file.
    """
    substance_id = cache(partial(save_substance, transaction))
    saved = []
    names = None
    with transaction.savepoint():
        sha256 = save_file(transaction, content)
        for index, record in enumerate(records):
            substance_ids = [substance_id(part.substance) for part in record.components]
            key = reading_key(sha256, index, record, substance_ids)
            same = _same_run(transaction, key)
            if same is None:
                names = names or run_names(records, file_name, name, partial(_exists, transaction))
                row = {"name": names[index], "fingerprint": key, "file_name": file_name}
                same = _add_run(transaction, record, substance_ids, file_sha256=sha256, **row)
            saved.append(same)
    return saved


class RunPreview:
    """Answers as `save_runs` would for one file after another, and writes nothing.

    No snapshot means that there is no archive yet. New runs have the id 0.
    """

    def __init__(self, snapshot: Snapshot | None) -> None:
        self._snapshot = snapshot
        self._names_by_key: dict[str, str] = {}
        self._names: set[str] = set()

    def save(
        self, records: Sequence[RunRecord], file_name: str, content: bytes, name: str | None = None
    ) -> list[SavedRun]:
        sha256 = hash_of(content)
        found = []
        names = None
        for index, record in enumerate(records):
            key = reading_key(sha256, index, record, self._substances(record))
            same = self._snapshot and _same_run(self._snapshot, key)
            if same is None and key in self._names_by_key:
                same = SavedRun(0, self._names_by_key[key], is_new=False)
            if same is None:
                names = names or run_names(records, file_name, name, self._is_taken)
                same = SavedRun(0, names[index], is_new=True)
                self._names_by_key[key] = same.name
                self._names.add(same.name)
            found.append(same)
        return found

    def _substances(self, record: RunRecord) -> list[int | str]:
        return [
            (self._snapshot and match_substance(self._snapshot, c.substance)) or c.substance.name
            for c in record.components
        ]

    def _is_taken(self, name: str) -> bool:
        return name in self._names or bool(self._snapshot and _exists(self._snapshot, name))


def _same_run(snapshot: Snapshot, key: str) -> SavedRun | None:
    rows = snapshot.fetch("SELECT id, name FROM run WHERE fingerprint = ? ORDER BY id", key)
    return SavedRun(rows[0][0], rows[0][1], is_new=False) if rows else None


def _exists(snapshot: Snapshot, name: str) -> bool:
    return bool(snapshot.fetch("SELECT 1 FROM run WHERE name = ?", name))


def _add_run(
    transaction: Transaction, record: RunRecord, substance_ids: Sequence[int], **row: str
) -> SavedRun:
    [(first_point,)] = transaction.fetch("SELECT coalesce(max(id), 0) + 1 FROM point")
    points = range(first_point, first_point + len(record.lines))
    numbers_key = content_key(record, substance_ids)
    alike = transaction.fetch("SELECT id, name FROM run WHERE content_key = ?", numbers_key)
    withdrawn = withdrawn_runs(transaction) if alike else set()
    run_id = transaction.insert(
        run,
        content_key=numbers_key,
        source_id=record.source and save_source(transaction, record.source),
        quoted_by_id=record.quoted_by and save_source(transaction, record.quoted_by),
        place=record.place,
        first_point=first_point,
        n_points=len(points),
        phases=record.phases,
        method=record.method,
        apparatus=record.apparatus,
        date=record.date,
        conventions=vars(record.conventions),
        details=record.details,
        **row,
    )
    for position, (part, id_) in enumerate(zip(record.components, substance_ids, strict=True), 1):
        transaction.insert(
            component,
            run_id=run_id,
            position=position,
            substance_id=id_,
            mole_fraction=part.mole_fraction,
            purity=part.purity,
            identity_uncertain=part.identity_uncertain or substance_ids.count(id_) > 1,
            details=part.details,
        )
    transaction.insert_columns(point, id=points, run_id=[run_id] * len(points), line=record.lines)
    for position, column in enumerate(record.columns, start=1):
        _add_values(transaction, _add_series(transaction, run_id, position, column), points, column)
    repeats = next((name for id_, name in alike if id_ not in withdrawn), None)
    return SavedRun(run_id, row["name"], is_new=True, repeats=repeats)


def _add_series(transaction: Transaction, run_id: int, position: int, column: Column) -> int:
    described = dict(vars(column.series))
    conversion = described.pop("conversion")
    return transaction.insert(
        series,
        run_id=run_id,
        position=position,
        si_scale=conversion.scale,
        si_offset=conversion.offset,
        **described,
    )


def _add_values(transaction: Transaction, series_id: int, points: range, column: Column) -> None:
    stated = {
        "point_id": points,
        "text": column.texts,
        "value_si": column.values,
        "uncertainty_si": column.uncertainties,
        "uncertainty_text": column.uncertainty_texts,
    }
    for start in range(0, len(points), _ROWS_AT_A_TIME):
        block = {
            name: _plain(cells[start : start + _ROWS_AT_A_TIME])
            for name, cells in stated.items()
            if cells is not None
        }
        if None in block["text"]:
            filled = [text is not None for text in block["text"]]
            block = {name: list(compress(cells, filled)) for name, cells in block.items()}
        transaction.insert_columns(value, series_id=[series_id] * len(block["text"]), **block)


def _plain(cells: Any) -> Sequence[Any]:
    return cast(Sequence[Any], cells.tolist() if isinstance(cells, np.ndarray) else cells)
