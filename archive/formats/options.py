"""What the user tells a reader about a file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from archive.records import Component, Conventions, Source, Substance
from archive.substances import identify


@dataclass(frozen=True)
class ReadOptions:
    """`identify` turns a name found in a file into a substance, or raises an ArchiveError."""

    components: Sequence[Component] = ()
    columns: Sequence[str] = ()
    source: Source | None = None
    quoted_by: Source | None = None
    phase: str | None = None
    method: str | None = None
    apparatus: str | None = None
    date: str | None = None
    conventions: Conventions = field(default_factory=Conventions)
    identify: Callable[[str], Substance] = identify
