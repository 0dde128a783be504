"""The first half of a load: from paths to run records, in order, and without the write lock."""

import os
import posixpath
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from archive.curation.load_options import Identify, LoadRequest, read_options
from archive.curation.load_report import FileReport, RunReport
from archive.errors import ArchiveError, InputError, StoreError, warn
from archive.formats.inputs import Found, InputFile, Skipped, Unreadable, walk
from archive.formats.thermoml.background import Reader
from archive.records import RunRecord
from archive.store.files import PackedFile, pack, runs_from_file
from archive.store.session import Snapshot
from archive.substances import recognize

Input = str | os.PathLike[str] | InputFile

_BYTES_AHEAD = 24 * 2**20  # enough to keep the second process busy during a write
_FILES_AHEAD = 1000


@dataclass(frozen=True)
class ReadFile:
    """`stored_name` leaves out the folders above what was named: they are no part of the data."""

    name: str
    stored_name: str
    packed: PackedFile
    records: Sequence[RunRecord]
    run: str | None
    warnings: Sequence[str]


Outcome = ReadFile | FileReport
"""A file that is ready to be saved, or one about which all is said."""

_Runs = tuple[Sequence[RunRecord], str | None]
"""The records of a file, and the name that was asked for them."""


class BatchReader:
    """`snapshot` is the archive before the batch, if there is one."""

    def __init__(
        self, path: Path, snapshot: Snapshot | None, request: LoadRequest, identify: Identify
    ) -> None:
        self._path = path
        self._snapshot = snapshot
        self._request = request
        self._identify = identify
        self._unused_flags = [name for name, v in vars(request).items() if v and name != "run"]

    def read(self, inputs: Sequence[Input]) -> Generator[Outcome, None, None]:
        waiting: deque[tuple[int, Callable[[], Outcome]]] = deque()
        ahead = 0
        with ThreadPoolExecutor(1) as packer, Reader() as reader:
            for found, stored_name in self._walk(inputs):
                size = len(found.content) if isinstance(found, InputFile) else 0
                waiting.append((size, self._begin(found, stored_name, reader, packer)))
                ahead += size
                while ahead > _BYTES_AHEAD or len(waiting) > _FILES_AHEAD:
                    ahead -= waiting[0][0]
                    yield waiting.popleft()[1]()
            while waiting:
                yield waiting.popleft()[1]()

    def _walk(self, inputs: Sequence[Input]) -> Iterator[tuple[Found, str]]:
        for given in inputs:
            if isinstance(given, InputFile):
                yield given, given.name
                continue
            above = posixpath.dirname(Path(given).expanduser().as_posix())
            depth = len(above.rstrip("/").split("/")) if above else 0
            for found in walk(given, self._path):
                yield found, found.name.split("/", depth)[-1]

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
            if self._snapshot and (known := runs_from_file(self._snapshot, found.content)):
                runs = tuple(RunReport(name, False, n_points) for name, n_points in known)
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
        return read_table(file.name, file.content, options), options.run

    def _thermoml(self, read: Callable[[], list[RunRecord]]) -> _Runs:
        return [_recognized(record) for record in read()], self._request.run


def failure(name: str, error: ArchiveError) -> FileReport:
    """The error is made to name its file, and to let go of the frames that hold its content."""
    if not isinstance(error, InputError):
        error = InputError(error.cause, error.remedy)
    error.file = error.file or name
    error.__context__ = error.__cause__ = None
    return FileReport(name, "failed", error=error.with_traceback(None))


def _outcome(
    name: str, stored_name: str, read: Callable[[], _Runs], packed: Future[PackedFile]
) -> Outcome:
    try:
        records, run = read()
    except StoreError:
        raise
    except ArchiveError as error:
        return failure(name, error)
    if not records:
        return FileReport(name, "skipped", reason="it holds no values")
    cautions = dict.fromkeys(caution for record in records for caution in record.warnings)
    named = [text if text.startswith(name) else f"{name}: {text}" for text in cautions]
    return ReadFile(name, stored_name, packed.result(), records, run, named)


def _recognized(record: RunRecord) -> RunRecord:
    components = [replace(part, substance=recognize(part.substance)) for part in record.components]
    return replace(record, components=components)
