"""Loading a batch of files: each lands whole or not at all, and a bad one stops no other."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, nullcontext

from archive.curation.load_options import LoadRequest, identifier, read_options
from archive.curation.load_reading import BatchReader, Input, Outcome, ReadFile, failure
from archive.curation.load_report import FileReport, LoadReport, describe_run
from archive.errors import InputError, warn
from archive.formats.thermoml.background import rare_collections
from archive.progress import Progress, silent
from archive.store.run_writes import RunPreview, RunWriter, SavedRun
from archive.store.session import Store

# A transaction takes files until one of these is reached: long enough that commits cost little,
# short enough that other writers hardly wait and an interruption loses little.
_CELLS_IN_A_GROUP = 60_000
_BYTES_IN_A_GROUP = 16 * 2**20
_SECONDS_OF_READING = 10


def load(
    store: Store,
    inputs: Sequence[Input],
    request: LoadRequest,
    *,
    progress: Progress = silent,
    dry_run: bool = False,
) -> LoadReport:
    """Raises only for a wrong flag or a failing archive; a bad file is reported as failed."""
    identify = identifier(store)
    read_options(request, identify)
    reports: list[FileReport] = []
    with store.reading() if store.exists() else nullcontext() as snapshot:
        outcomes = BatchReader(store.path, snapshot, request, identify).read(inputs)
        preview = RunPreview(snapshot)
        with closing(outcomes), rare_collections():
            for group in _groups(_announced(outcomes, progress)):
                done = _reports(group, preview.save) if dry_run else _write(store, group)
                for caution in (caution for report in done for caution in report.warnings):
                    warn(caution)
                reports += done
    return LoadReport(tuple(reports), dry_run)


def _announced(outcomes: Iterable[Outcome], progress: Progress) -> Iterator[Outcome]:
    for done, outcome in enumerate(outcomes, start=1):
        if done > 1:
            progress("Loading files", done, None)
        yield outcome


def _groups(outcomes: Iterable[Outcome]) -> Iterator[list[Outcome]]:
    group: list[Outcome] = []
    cells = size = 0
    started = time.monotonic()
    for outcome in outcomes:
        group.append(outcome)
        if isinstance(outcome, ReadFile):
            cells += sum(len(record.lines) * len(record.columns) for record in outcome.records)
            size += outcome.packed.size
        is_late = time.monotonic() - started > _SECONDS_OF_READING
        if cells >= _CELLS_IN_A_GROUP or size >= _BYTES_IN_A_GROUP or is_late:
            yield group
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
        saved = save(file.records, file.stored_name, file.packed, file.run)
    except InputError as error:
        return failure(file.name, error)
    runs = tuple(
        describe_run(record, run.name, run.is_new, run.repeats)
        for record, run in zip(file.records, saved, strict=True)
    )
    if not any(run.is_new for run in runs):
        return FileReport(file.name, "already there", runs)
    return FileReport(file.name, "loaded", runs, warnings=(*file.warnings, *_repeats(file, saved)))


def _repeats(file: ReadFile, saved: Sequence[SavedRun]) -> list[str]:
    own = {run.name for run in saved}
    repeated = [run for run in saved if run.repeats and run.repeats not in own]
    if not repeated:
        return []
    first = repeated[0]
    more = f", and {len(repeated) - 1} more of its runs repeat others" if repeated[1:] else ""
    return [f'{file.name}: "{first.name}" has the same numbers as "{first.repeats}"{more}.']
