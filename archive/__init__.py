"""Thermophysical measurements, fits and their provenance in one SQLite file."""

from typing import TYPE_CHECKING

from archive.errors import ArchiveError, ArchiveWarning
from archive.version import __version__

if TYPE_CHECKING:
    from archive.api import Archive

__all__ = ["Archive", "ArchiveError", "ArchiveWarning", "__version__"]


def __getattr__(name: str) -> object:
    # Imported on first use, so that `archive.fitting` or `archive.physics` alone stay light.
    if name == "Archive":
        from archive.api import Archive

        return Archive
    raise AttributeError(f"module 'archive' has no attribute {name!r}")
