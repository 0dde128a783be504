"""Commands that hand data out again."""

from archive.api.base import CommandGroup, Table


class ExportCommands(CommandGroup[Table]):
    pass
