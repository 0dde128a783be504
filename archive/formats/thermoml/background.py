"""Reading ThermoML in a second process, while this one writes what has been read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial

from archive.core.records import RunRecord
from archive.core.workers import Workers
from archive.errors import ArchiveError
from archive.substances import disagreement, recognize

WORTH_A_PROCESS = 2**20
"""Bytes in a parcel of files. Less than one is read sooner than a process starts."""


@dataclass
class _Parcel:
    files: list[tuple[str, bytes]] = field(default_factory=list)
    size: int = 0
    answer: Callable[[], list[list[RunRecord] | None]] | None = None


class Reader:
    """Sends files to the workers in parcels, from the first that is full."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self._parcel = _Parcel()
        self._has_sent = False

    def begin(self, name: str, content: bytes) -> Callable[[], list[RunRecord]]:
        """Returns what gives the file's runs, or raises its InputError, when they are wanted."""
        parcel = self._parcel
        parcel.files.append((name, content))
        parcel.size += len(content)
        if parcel.size > WORTH_A_PROCESS:
            self._has_sent = True
            self._close_parcel()
        return partial(self._collect, parcel, len(parcel.files) - 1)

    def _close_parcel(self) -> None:
        if self._has_sent:
            self._parcel.answer = cache(self._workers.begin(_read_each, self._parcel.files))
        self._parcel = _Parcel()

    def _collect(self, parcel: _Parcel, index: int) -> list[RunRecord]:
        """A file without an answer is read again here, which raises its error where it belongs."""
        if parcel is self._parcel:
            self._close_parcel()
        records = parcel.answer()[index] if parcel.answer else None
        return read_runs(*parcel.files[index]) if records is None else records


def read_runs(name: str, content: bytes) -> list[RunRecord]:
    """The runs of a file, with their substances completed from the catalogue."""
    from archive.formats.thermoml.reading import read_thermoml

    records = read_thermoml(name, content)
    parts = {id(part): part for record in records for part in record.components}  # runs share them
    known = {key: replace(part, substance=recognize(part.substance)) for key, part in parts.items()}
    doubts = {key: disagreement(part.substance) for key, part in parts.items()}
    return [
        replace(
            record,
            components=[known[id(part)] for part in record.components],
            warnings=[*record.warnings, *filter(None, map(doubts.get, map(id, record.components)))],
        )
        for record in records
    ]


def _read_each(files: Sequence[tuple[str, bytes]]) -> list[list[RunRecord] | None]:
    found: list[list[RunRecord] | None] = []
    for name, content in files:
        try:
            found.append(read_runs(name, content))
        except ArchiveError:
            found.append(None)
    return found
