"""Commands that look after the archive file."""

from archive.api.base import CommandGroup, Table


class UpkeepCommands(CommandGroup[Table]):
    pass
