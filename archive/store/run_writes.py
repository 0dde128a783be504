"""Adding the runs of one file under their names, unless they are there already."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
from sqlalchemy import Table

from archive.core.records import Column, RunRecord, Substance
from archive.store.corrections import merged_substances, withdrawn_runs
from archive.store.files import PackedFile, Reading, pack, save_file
from archive.store.run_identity import (
    EarlierRuns,
    RunKeys,
    SavedRun,
    run_exists,
    run_keys,
    run_names,
)
from archive.store.schema.measurements import component, point, run, series, value
from archive.store.session import Snapshot, Transaction, as_json
from archive.store.sources import save_source
from archive.store.substances import match_substance, read_substances, save_substance

_ROWS_AT_A_TIME = 50_000  # bounds the Python objects alive at once
_PARENTS_FIRST = (component, series, point, value)


class RunRows:
    """Everything that belongs to a run but its own row. Nothing is complete before `flush`."""

    def __init__(self, transaction: Transaction) -> None:
        self._transaction = transaction
        self._waiting: dict[Table, dict[tuple[str, ...], list[list[Any]]]] = defaultdict(dict)
        self._n_waiting = 0
        [(self.next_point,)] = transaction.fetch("SELECT coalesce(max(id), 0) + 1 FROM point")
        [(self._next_series,)] = transaction.fetch("SELECT coalesce(max(id), 0) + 1 FROM series")

    def add(
        self, run_id: int, record: RunRecord, substance_ids: Sequence[int], standing: Sequence[int]
    ) -> None:
        """`standing` are the substances' ids after any merges."""
        points = range(self.next_point, self.next_point + len(record.lines))
        series_ids = range(self._next_series, self._next_series + len(record.columns))
        self.next_point, self._next_series = points.stop, series_ids.stop
        self._add_components(run_id, record, substance_ids, standing)
        self._add_series(run_id, record.columns, series_ids)
        for start in range(0, len(points), _ROWS_AT_A_TIME):
            block = slice(start, start + _ROWS_AT_A_TIME)
            ids = points[block]
            self._add(point, id=ids, run_id=[run_id] * len(ids), line=record.lines[block])
        for series_id, column in zip(series_ids, record.columns, strict=True):
            self._add_values(series_id, points, column)

    def flush(self) -> None:
        for table in _PARENTS_FIRST:
            for names, columns in self._waiting.pop(table, {}).items():
                self._transaction.insert_columns(table, **dict(zip(names, columns, strict=True)))
        self._n_waiting = 0

    def _add(self, table: Table, **block: Sequence[Any]) -> None:
        names = tuple(block)
        columns = self._waiting[table].get(names)
        if columns is None:
            columns = self._waiting[table][names] = [[] for _ in names]
        for column, cells in zip(columns, block.values(), strict=True):
            column.extend(cells.tolist() if isinstance(cells, np.ndarray) else cells)
        self._n_waiting += len(block[names[0]])
        if self._n_waiting >= _ROWS_AT_A_TIME:
            self.flush()

    def _add_components(
        self, run_id: int, record: RunRecord, substance_ids: Sequence[int], standing: Sequence[int]
    ) -> None:
        parts = record.components
        self._add(
            component,
            run_id=[run_id] * len(parts),
            position=range(1, len(parts) + 1),
            substance_id=substance_ids,
            mole_fraction=[part.mole_fraction for part in parts],
            purity=[part.purity for part in parts],
            identity_uncertain=[
                part.identity_uncertain or standing.count(id_) > 1
                for part, id_ in zip(parts, standing, strict=True)
            ],
            details=[as_json(part.details) for part in parts],
        )

    def _add_series(self, run_id: int, columns: Sequence[Column], ids: range) -> None:
        rows = [vars(column.series) for column in columns]
        block = dict(zip(rows[0], zip(*(row.values() for row in rows), strict=True), strict=True))
        conversions, details = block.pop("conversion"), block.pop("details")
        self._add(
            series,
            id=ids,
            run_id=[run_id] * len(ids),
            position=range(1, len(ids) + 1),
            si_scale=[conversion.scale for conversion in conversions],
            si_offset=[conversion.offset for conversion in conversions],
            details=list(map(as_json, details)),
            **block,
        )

    def _add_values(self, series_id: int, points: range, column: Column) -> None:
        stated: dict[str, Any] = {
            "point_id": points,
            "text": column.texts,
            "value_si": column.values,
            "uncertainty_si": column.uncertainties,
            "uncertainty_text": column.uncertainty_texts,
            "digits": column.digits,
        }
        for start in range(0, len(points), _ROWS_AT_A_TIME):
            block = {
                name: cells[start : start + _ROWS_AT_A_TIME]
                for name, cells in stated.items()
                if cells is not None
            }
            if not all(block["text"]):
                filled = [text is not None for text in block["text"]]
                block = {name: _chosen(cells, filled) for name, cells in block.items()}
            self._add(value, series_id=[series_id] * len(block["text"]), **block)


def _chosen(cells: Any, filled: list[bool]) -> Any:
    return cells[filled] if isinstance(cells, np.ndarray) else list(compress(cells, filled))


def save_runs(
    transaction: Transaction,
    records: Sequence[RunRecord],
    file_name: str,
    content: bytes,
    name: str | None = None,
) -> list[SavedRun]:
    """Store a file and its runs, with one result for each record.

    Runs are called `name`, else as their record says, else after the file.
    """
    writer = RunWriter(transaction)
    saved = writer.save(records, file_name, pack(content), name)
    writer.finish()
    return saved


class RunWriter:
    """Stores one file after another in a transaction. The last rows go in with `finish`."""

    def __init__(self, transaction: Transaction) -> None:
        self._transaction = transaction
        self._rows = RunRows(transaction)
        self._substance_ids: dict[Substance, int] = {}
        self._merged = merged_substances(transaction)

    def save(
        self,
        records: Sequence[RunRecord],
        file_name: str,
        packed: PackedFile,
        name: str | None = None,
        reading: Reading | None = None,
    ) -> list[SavedRun]:
        """As `save_runs`. A file that is refused leaves nothing, and the others stand."""
        transaction = self._transaction
        substances = dict.fromkeys(c.substance for record in records for c in record.components)
        # All that can be refused comes first, so the gathered rows never need to be taken back.
        with transaction.savepoint():
            sha256 = save_file(transaction, packed)
            known = self._substance_ids
            ids = {one: known.get(one) or save_substance(transaction, one) for one in substances}
            mixtures = [[ids[c.substance] for c in record.components] for record in records]
            keys = [run_keys(sha256, i, r, mixtures[i]) for i, r in enumerate(records)]
            earlier = EarlierRuns(transaction, sha256, reading)
            same = [earlier.find(r, mixtures[i], keys[i]) for i, r in enumerate(records)]
            is_taken = partial(run_exists, transaction)
            names = [] if all(same) else run_names(records, file_name, name, is_taken)
        self._substance_ids |= ids
        row = {"file_sha256": sha256, "file_name": file_name, **_recorded(reading)}
        return [
            same[i]
            or replace(
                self._add(record, mixtures[i], keys[i], name=names[i], **row),
                same_cells=earlier.same_cells(record),
            )
            for i, record in enumerate(records)
        ]

    def add(
        self,
        record: RunRecord,
        index: int,
        sha256: str,
        file_name: str,
        name: str,
        reading: Reading,
    ) -> SavedRun:
        """Store the record at `index` of a stored file, even if an equal run is there."""
        ids = [save_substance(self._transaction, part.substance) for part in record.components]
        row = {"name": name, "file_sha256": sha256, "file_name": file_name, **_recorded(reading)}
        return self._add(record, ids, run_keys(sha256, index, record, ids), **row)

    def finish(self) -> None:
        self._rows.flush()

    def _add(
        self, record: RunRecord, substance_ids: Sequence[int], keys: RunKeys, **row: Any
    ) -> SavedRun:
        transaction = self._transaction
        alike = transaction.fetch("SELECT id, name FROM run WHERE content_key = ?", keys.content)
        withdrawn = withdrawn_runs(transaction) if alike else set()
        run_id = transaction.insert(
            run,
            fingerprint=keys.reading,
            content_key=keys.content,
            source_id=record.source and save_source(transaction, record.source),
            quoted_by_id=record.quoted_by and save_source(transaction, record.quoted_by),
            place=record.place,
            first_point=self._rows.next_point,
            n_points=len(record.lines),
            phases=record.phases,
            method=record.method,
            apparatus=record.apparatus,
            date=record.date,
            conventions=vars(record.conventions),
            details=record.details,
            **row,
        )
        standing = [self._merged.get(id_, id_) for id_ in substance_ids]
        self._rows.add(run_id, record, substance_ids, standing)
        repeats = next((name for id_, name in alike if id_ not in withdrawn), None)
        renamed = read_substances(transaction, standing) if standing != substance_ids else {}
        names = tuple(renamed[id_].name for id_ in standing if renamed)
        return SavedRun(run_id, row["name"], is_new=True, repeats=repeats, substances=names)


def _recorded(reading: Reading | None) -> dict[str, Any]:
    return reading._asdict() if reading else {}


class RunPreview:
    """Answers as `save_runs` would for one file after another, and writes nothing.

    No snapshot means that there is no archive yet. New runs have the id 0.
    """

    def __init__(self, snapshot: Snapshot | None) -> None:
        self._snapshot = snapshot
        self._names_by_key: dict[str, str] = {}
        self._names: set[str] = set()
        self._new_substances: dict[str, int] = {}

    def save(
        self,
        records: Sequence[RunRecord],
        file_name: str,
        packed: PackedFile,
        name: str | None = None,
        reading: Reading | None = None,
    ) -> list[SavedRun]:
        found = []
        names = None
        earlier = EarlierRuns(self._snapshot, packed.sha256, reading) if self._snapshot else None
        for index, record in enumerate(records):
            ids = [self._substance_id(component.substance) for component in record.components]
            keys = run_keys(packed.sha256, index, record, ids)
            key, same = keys.reading, earlier.find(record, ids, keys) if earlier else None
            if same is None and key in self._names_by_key:
                same = SavedRun(0, self._names_by_key[key], is_new=False)
            if same is None:
                names = names or run_names(records, file_name, name, self._is_taken)
                doubled = earlier.same_cells(record) if earlier else None
                same = SavedRun(0, names[index], is_new=True, same_cells=doubled)
                self._names_by_key[key] = same.name
                self._names.add(same.name)
            found.append(same)
        return found

    def _substance_id(self, substance: Substance) -> int:
        """Negative for one that the archive does not have yet."""
        known = match_substance(self._snapshot, substance) if self._snapshot else None
        new = self._new_substances
        return known or new.setdefault(substance.name, -len(new) - 1)

    def _is_taken(self, name: str) -> bool:
        return name in self._names or bool(self._snapshot and run_exists(self._snapshot, name))
