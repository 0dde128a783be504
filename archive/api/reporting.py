"""Commands that write the static site."""

from archive.api.base import CommandGroup, Table


class ReportCommands(CommandGroup[Table]):
    pass
