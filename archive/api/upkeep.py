"""Commands that look after the archive file."""

import os
from pathlib import Path

from archive.api.base import CommandGroup, Table
from archive.store import upkeep
from archive.store.doctor import examine


class UpkeepCommands(CommandGroup[Table]):
    def backup(self, file: str | os.PathLike[str], *, overwrite: bool = False) -> upkeep.Backup:
        """Write a consistent copy of the archive, even while others write to it."""
        return upkeep.back_up(self._store, Path(file).expanduser(), overwrite=overwrite)

    def upgrade(self) -> upkeep.Upgrade:
        """Bring the archive to the current format, all or nothing, after backing it up."""
        return upkeep.upgrade(self._store)

    def doctor(self) -> Table:
        """Look for damage. One row for each check, with the `result` "ok" or "failed"."""
        return self._table(examine(self._store, self._progress))
