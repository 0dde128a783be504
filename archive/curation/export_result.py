"""The formats that an export can have, and what it gives back."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Any


class ExportFormat(StrEnum):
    CSV = "csv"
    THERMOML = "thermoml"
    JSON = "json"
    BIBTEX = "bibtex"
    ORIGINAL = "original"


@dataclass(frozen=True)
class Export:
    """`content` is there if no path was given, and `paths` are the files written if one was.

    `n_items` counts runs, fits, sources or original files, whichever the format holds.
    `n_corrected` values were replaced, and `n_excluded` points left out.
    """

    format: ExportFormat
    content: bytes | None
    paths: tuple[Path, ...]
    n_items: int
    n_corrected: int = 0
    n_excluded: int = 0

    @property
    def text(self) -> str:
        """The content, or else that of the first file, as UTF-8."""
        return (self.paths[0].read_bytes() if self.content is None else self.content).decode()

    def as_dict(self) -> dict[str, Any]:
        return {
            "format": str(self.format),
            "paths": [str(path) for path in self.paths],
            "n_items": self.n_items,
            "n_corrected": self.n_corrected,
            "n_excluded": self.n_excluded,
        }
