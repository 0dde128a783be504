"""The rows that hold new runs, gathered table by table so that they go in by the hundred."""

import json
from collections import defaultdict
from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
from sqlalchemy import Table

from archive.records import Column, RunRecord
from archive.store.schema.measurements import component, point, series, value
from archive.store.session import Transaction

_ROWS_AT_A_TIME = 50_000  # bounds the Python objects alive at once
_PARENTS_FIRST = (component, series, point, value)
_as_json = json.JSONEncoder(allow_nan=False, check_circular=False).encode


class RunRows:
    """Everything that belongs to a run but its own row. Nothing is complete before `flush`."""

    def __init__(self, transaction: Transaction) -> None:
        self._transaction = transaction
        self._waiting: dict[Table, dict[tuple[str, ...], list[list[Any]]]] = defaultdict(dict)
        self._n_waiting = 0
        [(self.next_point,)] = transaction.fetch("SELECT coalesce(max(id), 0) + 1 FROM point")
        [(self._next_series,)] = transaction.fetch("SELECT coalesce(max(id), 0) + 1 FROM series")

    def add(self, run_id: int, record: RunRecord, substance_ids: Sequence[int]) -> None:
        points = range(self.next_point, self.next_point + len(record.lines))
        series_ids = range(self._next_series, self._next_series + len(record.columns))
        self.next_point, self._next_series = points.stop, series_ids.stop
        self._add_components(run_id, record, substance_ids)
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

    def _add_components(self, run_id: int, record: RunRecord, substance_ids: Sequence[int]) -> None:
        parts = record.components
        self._add(
            component,
            run_id=[run_id] * len(parts),
            position=range(1, len(parts) + 1),
            substance_id=substance_ids,
            mole_fraction=[part.mole_fraction for part in parts],
            purity=[part.purity for part in parts],
            identity_uncertain=[
                part.identity_uncertain or substance_ids.count(id_) > 1
                for part, id_ in zip(parts, substance_ids, strict=True)
            ],
            details=[_as_json(part.details) for part in parts],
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
            details=list(map(_as_json, details)),
            **block,
        )

    def _add_values(self, series_id: int, points: range, column: Column) -> None:
        stated: dict[str, Any] = {
            "point_id": points,
            "text": column.texts,
            "value_si": column.values,
            "uncertainty_si": column.uncertainties,
            "uncertainty_text": column.uncertainty_texts,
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
