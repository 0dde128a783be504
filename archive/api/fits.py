"""Commands that make, query and use fits."""

from archive.api.base import CommandGroup, Table


class FitCommands(CommandGroup[Table]):
    pass
