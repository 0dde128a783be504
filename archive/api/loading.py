"""Commands that bring files into the archive."""

from archive.api.base import CommandGroup, Table


class LoadingCommands(CommandGroup[Table]):
    pass
