"""What makes two runs the same, and what a new one is called."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, count
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from archive.errors import InputError
from archive.records import Column, RunRecord
from archive.store.fingerprints import fingerprint
from archive.store.sources import source_key


class RunKeys(NamedTuple):
    """`reading` is equal for the same bytes understood in the same way, whatever the run is called.

    `content` is equal for runs with the same numbers, in whatever order of rows and columns.
    """

    reading: str
    content: str


def run_keys(sha256: str, index: int, record: RunRecord, substance_ids: Sequence[int]) -> RunKeys:
    """For the record at `index` among those of a file."""
    fractions = [component.mole_fraction or 0 for component in record.components]
    mixture = sorted(zip(substance_ids, fractions, strict=True))
    content = fingerprint(mixture if len(mixture) > 1 else substance_ids, _digests(record.columns))
    reading = fingerprint(
        sha256,
        content,
        record.place or index,
        record.part,
        substance_ids,
        [(component.mole_fraction, component.purity) for component in record.components],
        [
            (s.quantity, s.unit, s.conversion.offset, s.component, s.phase, s.uncertainty_kind)
            for s in (column.series for column in record.columns)
        ],
        [source and source_key(source) for source in (record.source, record.quoted_by)],
        [record.phases, record.method, record.apparatus, record.date],
        vars(record.conventions),
    )
    return RunKeys(reading, content)


@np.errstate(over="ignore")
def _digests(columns: Sequence[Column]) -> list[tuple[str, str]]:
    digests = []
    for column in columns:
        if column.series.role != "note":
            # Single precision, so that the last bit of a unit conversion makes no difference.
            numbers = np.array(column.values, dtype="<f4")
            numbers.sort()
            digest = hashlib.sha256(numbers[~np.isnan(numbers)].tobytes()).hexdigest()
            digests.append((column.series.quantity, digest))
    return sorted(digests)


def run_names(
    records: Sequence[RunRecord], file_name: str, asked: str | None, is_taken: Callable[[str], bool]
) -> list[str]:
    """Runs are called as asked, else as their record says, else after the file.

    A name that was asked for and is taken is refused; one made from the file's name gets a number.
    """

    def names_under(stem: str) -> list[str]:
        names: dict[str, None] = {}
        for record in records:
            base = " ".join((asked or record.name or stem).split())
            name = f"{base}/{record.part}" if record.part else base
            names[next(n for n in _numbered(name) if n not in names)] = None
        return list(names)

    for stem in _numbered(PurePath(file_name).stem):
        names = names_under(stem)
        taken = next(filter(is_taken, names), None)
        if taken is None:
            break
        if taken in names_under(f"{stem}-"):  # no number on the file's name would free it
            raise InputError(
                f'The archive has a different run called "{taken}"',
                "Choose another name with --run; to change its values, use pvt correct.",
                file=file_name,
            )
    return names


def _numbered(name: str) -> Iterator[str]:
    return chain([name], (f"{name}-{number}" for number in count(2)))
