"""Loading a batch of files: each lands whole or not at all, and a bad one stops no other."""

import os
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

from archive.curation.load_options import LoadRequest, identifier, read_options
from archive.curation.load_report import FileReport, LoadReport, describe_run
from archive.errors import ArchiveError, StoreError, warn
from archive.formats.inputs import InputFile, Skipped, Unreadable, walk
from archive.formats.tables import read_table
from archive.progress import Progress, silent
from archive.records import RunRecord
from archive.store.run_writes import preview_runs, save_runs
from archive.store.session import Store

Input = str | os.PathLike[str] | InputFile


@dataclass(frozen=True)
class _Read:
    file: InputFile
    records: Sequence[RunRecord]
    run: str | None


def load(
    store: Store,
    inputs: Sequence[Input],
    request: LoadRequest,
    *,
    progress: Progress = silent,
    dry_run: bool = False,
) -> LoadReport:
    identify = identifier(store)
    read_options(request, identify)
    reports = []
    for given in inputs:
        for found in [given] if isinstance(given, InputFile) else walk([given], store.path):
            progress("Loading", len(reports), None)
            if isinstance(found, Skipped):
                reports.append(FileReport(found.name, "skipped", reason=found.reason))
                continue
            if isinstance(found, Unreadable):
                reports.append(FileReport(found.name, "failed", error=found.error))
                continue
            try:
                sidecar = (found.sidecar.content, found.sidecar.name) if found.sidecar else ()
                options = read_options(request, identify, *sidecar)
                records = read_table(found.name, found.content, options)
                arguments = (records, Path(found.name).name, found.content, options.run)
                if dry_run:
                    with store.reading() if store.exists() else nullcontext() as snapshot:
                        saved = preview_runs(snapshot, *arguments)
                else:
                    with store.writing("load", found.name) as transaction:
                        saved = save_runs(transaction, *arguments)
            except StoreError:
                raise
            except ArchiveError as error:
                reports.append(FileReport(found.name, "failed", error=error))
                continue
            runs = tuple(
                describe_run(record, run.name, run.is_new, run.repeats)
                for record, run in zip(records, saved, strict=True)
            )
            cautions = tuple(text for record in records for text in record.warnings)
            for text in cautions:
                warn(text)
            status = "loaded" if any(run.is_new for run in runs) else "already there"
            reports.append(FileReport(found.name, status, runs, warnings=cautions))
    return LoadReport(tuple(reports), dry_run)
