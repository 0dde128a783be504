"""Commands that recompute papers."""

from archive.api.base import CommandGroup, Table


class PaperCommands(CommandGroup[Table]):
    pass
