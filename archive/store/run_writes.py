"""Adding the runs of one file, unless they are there already."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, compress, count
from pathlib import PurePath
from typing import Any, cast

import numpy as np

from archive.errors import InputError
from archive.records import Column, RunRecord
from archive.store.corrections import withdrawn_runs
from archive.store.files import save_file
from archive.store.fingerprints import fingerprint
from archive.store.schema.measurements import component, point, run, series, value
from archive.store.session import Snapshot, Transaction
from archive.store.sources import save_source, source_key
from archive.store.substances import match_substance, save_substance

_ROWS_AT_A_TIME = 50_000  # bounds the Python floats alive at once
_SAME_RUN = "SELECT id, name FROM run WHERE fingerprint = ? ORDER BY id"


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
    """Store a file and its runs, one result for each record.

    Runs are called `name`, else as their record says, else after the file. A name that was asked
    for and is taken is refused; one made from the file's name gets a number.
    """
    sha256 = save_file(transaction, content)
    saved = []
    names = None
    for index, record in enumerate(records):
        substance_ids = [save_substance(transaction, c.substance) for c in record.components]
        key = _reading_key(sha256, index, record, substance_ids)
        same = transaction.fetch(_SAME_RUN, key)
        if same:
            saved.append(SavedRun(same[0][0], same[0][1], is_new=False))
            continue
        names = names or _run_names(transaction, records, file_name, name)
        row = {"name": names[index], "fingerprint": key, "file_name": file_name}
        saved.append(_add_run(transaction, record, substance_ids, file_sha256=sha256, **row))
    return saved


def preview_runs(
    snapshot: Snapshot | None,
    records: Sequence[RunRecord],
    file_name: str,
    content: bytes,
    name: str | None = None,
) -> list[SavedRun]:
    """What `save_runs` would answer, with 0 for each new id. No snapshot means no archive yet."""
    sha256 = hashlib.sha256(content).hexdigest()
    found = []
    names = None
    for index, record in enumerate(records):
        if snapshot:
            ids = [match_substance(snapshot, c.substance) or 0 for c in record.components]
            if same := snapshot.fetch(_SAME_RUN, _reading_key(sha256, index, record, ids)):
                found.append(SavedRun(*same[0], is_new=False))
                continue
        names = names or _run_names(snapshot, records, file_name, name)
        found.append(SavedRun(0, names[index], is_new=True))
    return found


def _reading_key(sha256: str, index: int, record: RunRecord, substance_ids: Sequence[int]) -> str:
    """The same bytes, understood in the same way, are the same run whatever it is called."""
    described = [column.series for column in record.columns]
    return fingerprint(
        sha256,
        record.place or index,
        record.part,
        substance_ids,
        [(component.mole_fraction, component.purity) for component in record.components],
        [
            (s.quantity, s.unit, s.conversion.offset, s.component, s.phase, s.uncertainty_kind)
            for s in described
        ],
        [source and source_key(source) for source in (record.source, record.quoted_by)],
        [record.phases, record.method, record.apparatus, record.date],
        vars(record.conventions),
    )


def _content_key(record: RunRecord, substance_ids: Sequence[int]) -> str:
    """Equal for runs with the same numbers, in whatever order of rows and columns."""
    digests = []
    for column in record.columns:
        if column.series.role != "note":
            # Single precision, so that the last bit of a unit conversion makes no difference.
            with np.errstate(over="ignore"):
                numbers = np.sort(np.asarray(column.values, dtype="<f4"))
            digest = hashlib.sha256(numbers[~np.isnan(numbers)].tobytes()).hexdigest()
            digests.append((column.series.quantity, digest))
    fractions = [component.mole_fraction or 0 for component in record.components]
    mixture = sorted(zip(substance_ids, fractions, strict=True))
    return fingerprint(mixture if len(mixture) > 1 else substance_ids, sorted(digests))


def _run_names(
    snapshot: Snapshot | None, records: Sequence[RunRecord], file_name: str, asked: str | None
) -> list[str]:
    def names_under(stem: str) -> list[str]:
        names: dict[str, None] = {}
        for record in records:
            base = " ".join((asked or record.name or stem).split())
            name = f"{base}/{record.part}" if record.part else base
            names[next(n for n in _numbered(name) if n not in names)] = None
        return list(names)

    for stem in _numbered(PurePath(file_name).stem):
        names = names_under(stem)
        query = "SELECT 1 FROM run WHERE name = ?"
        taken = [name for name in names if snapshot and snapshot.fetch(query, name)]
        if not taken:
            break
        if taken[0] in names_under(f"{stem}-"):  # no number on the file's name would free it
            raise InputError(
                f'The archive has a different run called "{taken[0]}"',
                "Choose another name with --run; to change its values, use pvt correct.",
                file=file_name,
            )
    return names


def _numbered(name: str) -> "chain[str]":
    return chain([name], (f"{name}-{number}" for number in count(2)))


def _add_run(
    transaction: Transaction, record: RunRecord, substance_ids: Sequence[int], **row: str
) -> SavedRun:
    [(first_point,)] = transaction.fetch("SELECT coalesce(max(id), 0) + 1 FROM point")
    points = range(first_point, first_point + len(record.lines))
    content_key = _content_key(record, substance_ids)
    alike = transaction.fetch("SELECT id, name FROM run WHERE content_key = ?", content_key)
    withdrawn = withdrawn_runs(transaction) if alike else set()
    run_id = transaction.insert(
        run,
        content_key=content_key,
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
