"""Adding the runs of one file, unless they are there already."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from archive.records import RunRecord, Substance
from archive.store.corrections import withdrawn_runs
from archive.store.files import PackedFile, pack, save_file
from archive.store.run_identity import RunKeys, run_keys, run_names
from archive.store.run_rows import RunRows
from archive.store.schema.measurements import run
from archive.store.session import Snapshot, Transaction
from archive.store.sources import save_source
from archive.store.substances import match_substance, save_substance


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

    def save(
        self,
        records: Sequence[RunRecord],
        file_name: str,
        packed: PackedFile,
        name: str | None = None,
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
            same = [_same_run(transaction, key.reading) for key in keys]
            is_taken = partial(_exists, transaction)
            names = [] if all(same) else run_names(records, file_name, name, is_taken)
        self._substance_ids |= ids
        row = {"file_sha256": sha256, "file_name": file_name}
        return [
            same[i] or self._add(record, mixtures[i], keys[i], name=names[i], **row)
            for i, record in enumerate(records)
        ]

    def finish(self) -> None:
        self._rows.flush()

    def _add(
        self, record: RunRecord, substance_ids: Sequence[int], keys: RunKeys, **row: str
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
        self._rows.add(run_id, record, substance_ids)
        repeats = next((name for id_, name in alike if id_ not in withdrawn), None)
        return SavedRun(run_id, row["name"], is_new=True, repeats=repeats)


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
    ) -> list[SavedRun]:
        found = []
        names = None
        for index, record in enumerate(records):
            ids = [self._substance_id(component.substance) for component in record.components]
            key = run_keys(packed.sha256, index, record, ids).reading
            same = _same_run(self._snapshot, key) if self._snapshot else None
            if same is None and key in self._names_by_key:
                same = SavedRun(0, self._names_by_key[key], is_new=False)
            if same is None:
                names = names or run_names(records, file_name, name, self._is_taken)
                same = SavedRun(0, names[index], is_new=True)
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
        return name in self._names or bool(self._snapshot and _exists(self._snapshot, name))


def _same_run(snapshot: Snapshot, key: str) -> SavedRun | None:
    rows = snapshot.fetch("SELECT id, name FROM run WHERE fingerprint = ? ORDER BY id", key)
    return SavedRun(rows[0][0], rows[0][1], is_new=False) if rows else None


def _exists(snapshot: Snapshot, name: str) -> bool:
    return bool(snapshot.fetch("SELECT 1 FROM run WHERE name = ?", name))
