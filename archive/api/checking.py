"""Commands that look for suspect values."""

from archive.api.base import CommandGroup, Table


class CheckCommands(CommandGroup[Table]):
    pass
