"""Loading a batch of files: each lands whole or not at all, and a bad one stops no other."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import closing, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from archive.core.progress import Progress, silent
from archive.core.records import RunRecord
from archive.core.shell import quoted
from archive.core.workers import Workers, cores, rare_collections
from archive.errors import ArchiveError, InputError, StoreError, warn
from archive.formats.inputs import Found, Input, InputFile, Skipped, Unreadable, walk
from archive.formats.thermoml.background import Reader
from archive.measurements.load_options import Identify, LoadRequest, identifier, read_options
from archive.measurements.load_report import FileReport, LoadReport, RunReport, describe_run
from archive.store.files import PackedFile, Reading, earlier_runs, hash_of, pack
from archive.store.run_identity import SavedRun
from archive.store.run_writes import RunPreview, RunWriter
from archive.store.session import Snapshot, Store

# A transaction takes files until one of these is reached: long enough that commits cost little,
# short enough that other writers hardly wait and an interruption loses little.
_CELLS_IN_A_GROUP = 60_000
_CELLS_IN_THE_FIRST_GROUP = 6_000  # groups grow by this, so that writing starts early
_BYTES_IN_A_GROUP = 16 * 2**20
_SECONDS_OF_READING = 10

_BYTES_AHEAD = 24 * 2**20  # enough to keep the second process busy during a write
_FILES_AHEAD = 1000
_MOST_READERS = 2  # more would wait for the writer


@dataclass(frozen=True)
class ReadFile:
    """A file that is ready to be saved. `run` is the name that was asked for its runs."""

    name: str
    stored_name: str
    packed: PackedFile
    records: Sequence[RunRecord]
    run: str | None
    reading: Reading


Outcome = ReadFile | FileReport
"""A file that is ready to be saved, or the report of one that needs no saving."""

_Runs = tuple[Sequence[RunRecord], str | None, Reading]
"""The records of a file, the name that was asked for them, and how they were read."""


def load(
    store: Store,
    inputs: Sequence[Input],
    request: LoadRequest,
    *,
    progress: Progress = silent,
    dry_run: bool = False,
) -> LoadReport:
    """Read the files in turn, and save them in groups, each group in one transaction.

    Raises only for a wrong flag or a failing archive. A bad file is reported as failed.
    """
    identify = identifier(store)
    read_options(request, identify)
    reports: list[FileReport] = []
    with store.reading() if store.exists() else nullcontext() as snapshot:
        outcomes = BatchReader(store.path, snapshot, request, identify).read(inputs, progress)
        preview = RunPreview(snapshot)
        with closing(outcomes), rare_collections():
            for group in _groups(outcomes):
                done = _reports(group, preview.save) if dry_run else _write(store, group)
                for caution in (caution for report in done for caution in report.warnings):
                    warn(caution)
                reports += done
    return LoadReport(tuple(reports), dry_run)


def _groups(outcomes: Iterable[Outcome]) -> Iterator[list[Outcome]]:
    group: list[Outcome] = []
    cells = size = 0
    started, most_cells = time.monotonic(), _CELLS_IN_THE_FIRST_GROUP
    for outcome in outcomes:
        group.append(outcome)
        if isinstance(outcome, ReadFile):
            cells += sum(len(record.lines) * len(record.columns) for record in outcome.records)
            size += outcome.packed.size
        is_late = time.monotonic() - started > _SECONDS_OF_READING
        if cells >= min(most_cells, _CELLS_IN_A_GROUP) or size >= _BYTES_IN_A_GROUP or is_late:
            yield group
            most_cells += _CELLS_IN_THE_FIRST_GROUP
            group, cells, size, started = [], 0, 0, time.monotonic()
    yield group


def _write(store: Store, group: Sequence[Outcome]) -> list[FileReport]:
    names = [file.stored_name for file in group if isinstance(file, ReadFile)]
    if not names:
        return [report for report in group if isinstance(report, FileReport)]
    subject = names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1} more"
    with store.writing("load", subject) as transaction:
        writer = RunWriter(transaction)
        reports = _reports(group, writer.save)
        writer.finish()
    return reports


def _reports(group: Sequence[Outcome], save: Callable[..., list[SavedRun]]) -> list[FileReport]:
    return [_report(file, save) if isinstance(file, ReadFile) else file for file in group]


def _report(file: ReadFile, save: Callable[..., list[SavedRun]]) -> FileReport:
    try:
        saved = save(file.records, file.stored_name, file.packed, file.run, file.reading)
    except InputError as error:
        return failure(file.name, error)
    runs = tuple(
        describe_run(record, run.name, run.is_new, run.repeats, run.substances)
        for record, run in zip(file.records, saved, strict=True)
    )
    if not any(run.is_new for run in runs):
        return FileReport(file.name, "already there", runs, warnings=_outdated(file, saved))
    cautions = cautions_of(file.name, file.records) + _repeats(file, saved)
    return FileReport(file.name, "loaded", runs, warnings=(*cautions, *_outdated(file, saved)))


def cautions_of(name: str, records: Sequence[RunRecord]) -> list[str]:
    """The readers' warnings, each once and beginning with the file's name."""
    cautions = dict.fromkeys(caution for record in records for caution in record.warnings)
    return [text if text.startswith(name) else f"{name}: {text}" for text in cautions]


def _outdated(file: ReadFile, saved: Sequence[SavedRun]) -> tuple[str, ...]:
    """Warnings about earlier runs from this file that the user may want to replace."""
    named = "".join(f" --substance {quoted(s)}" for s in file.reading.flags.get("substance", ()))
    cautions = [
        f'{file.name}: "{run.name}" is there already, but now reads differently. To replace it, '
        f'run pvt reload {quoted(run.name)}{named} --reason "...", '
        "with any flags that should change."
        for run in saved
        if run.reads_otherwise
    ]
    cautions += [
        f'{file.name}: "{run.name}" comes from the same cells as "{run.same_cells}". If it is '
        f'meant to replace that run, withdraw "{run.same_cells}". pvt reload does both at once.'
        for run in saved
        if run.same_cells and not run.repeats
    ]
    return tuple(dict.fromkeys(cautions))


def _repeats(file: ReadFile, saved: Sequence[SavedRun]) -> list[str]:
    own = {run.name for run in saved}
    repeated = [run for run in saved if run.repeats and run.repeats not in own]
    if not repeated:
        return []
    first = repeated[0]
    more = f", and {len(repeated) - 1} more of its runs repeat others" if repeated[1:] else ""
    return [f'{file.name}: "{first.name}" has the same numbers as "{first.repeats}"{more}.']


class BatchReader:
    """Reads files a little ahead of their saving. `snapshot` is the archive before the batch."""

    def __init__(
        self, path: Path, snapshot: Snapshot | None, request: LoadRequest, identify: Identify
    ) -> None:
        self._path = path
        self._snapshot = snapshot
        self._request = request
        self._identify = identify
        self._unused_flags = list(request.given())

    def read(self, inputs: Sequence[Input], progress: Progress) -> Generator[Outcome, None, None]:
        workers = Workers(min(cores() - 1, _MOST_READERS), overlap=True)
        with ThreadPoolExecutor(1) as packer, workers:
            begun = self._ahead(inputs, Reader(workers), packer)
            for done, (finish, total) in enumerate(begun, start=1):
                outcome = finish()
                if done > 1:
                    progress("Loading files", done, total)
                yield outcome

    def _ahead(
        self, inputs: Sequence[Input], reader: Reader, packer: Executor
    ) -> Iterator[tuple[Callable[[], Outcome], int]]:
        """What finishes each file, and the latest estimate of the number of files."""
        waiting: deque[tuple[int, Callable[[], Outcome]]] = deque()
        ahead = seen = 0
        for seen, (found, stored_name, n_to_come) in enumerate(walk(inputs, self._path), start=1):
            size = len(found.content) if isinstance(found, InputFile) else 0
            waiting.append((size, self._begin(found, stored_name, reader, packer)))
            ahead += size
            while ahead > _BYTES_AHEAD or len(waiting) > _FILES_AHEAD:
                ahead -= waiting[0][0]
                yield waiting.popleft()[1], seen + n_to_come
        while waiting:
            yield waiting.popleft()[1], seen

    def _begin(
        self, found: Found, stored_name: str, reader: Reader, packer: Executor
    ) -> Callable[[], Outcome]:
        if isinstance(found, Skipped):
            return partial(FileReport, found.name, "skipped", reason=found.reason)
        if isinstance(found, Unreadable):
            return partial(failure, found.name, found.error)
        if found.is_thermoml:
            self._warn_of_flags()
            # No flag changes how ThermoML is read, so its bytes alone say whether it is there.
            if self._snapshot and (known := earlier_runs(self._snapshot, hash_of(found.content))):
                runs = tuple(RunReport(run.name, False, run.n_points) for run in known)
                return partial(FileReport, found.name, "already there", runs)
            read = partial(self._thermoml, reader.begin(found.name, found.content))
        else:
            read = partial(self._table, found)
        # Compressing needs no interpreter, so it goes on while the file is read.
        return partial(_outcome, found.name, stored_name, read, packer.submit(pack, found.content))

    def _warn_of_flags(self) -> None:
        if self._unused_flags:
            flags = ", ".join(f"--{name.replace('_', '-')}" for name in self._unused_flags)
            warn(f"ThermoML files describe themselves, so they are read without {flags}.")
            self._unused_flags = []

    def _table(self, file: InputFile) -> _Runs:
        from archive.formats.tables import read_table

        sidecar = file.sidecar
        options = (
            read_options(self._request, self._identify, sidecar.content, sidecar.name)
            if sidecar
            else read_options(self._request, self._identify)
        )
        text = sidecar.content.decode("utf-8-sig") if sidecar else None
        reading = Reading(self._request.given(), text)
        return read_table(file.name, file.content, options), options.run, reading

    def _thermoml(self, read: Callable[[], list[RunRecord]]) -> _Runs:
        return read(), self._request.run, Reading({})


def failure(name: str, error: ArchiveError) -> FileReport:
    """The report of a refused file. The traceback is dropped, since it holds the file's bytes."""
    if not isinstance(error, InputError):
        error = InputError(error.cause, error.remedy)
    error.file = error.file or name
    error.__context__ = error.__cause__ = None
    return FileReport(name, "failed", error=error.with_traceback(None))


def _outcome(
    name: str, stored_name: str, read: Callable[[], _Runs], packed: Future[PackedFile]
) -> Outcome:
    try:
        records, run, reading = read()
    except StoreError:
        raise
    except ArchiveError as error:
        return failure(name, error)
    if not records:
        return FileReport(name, "skipped", reason="it holds no values")
    return ReadFile(name, stored_name, packed.result(), records, run, reading)
