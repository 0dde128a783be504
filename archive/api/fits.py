"""Commands that make, query and use fits."""

from archive.api.base import Table
from archive.api.fit_making import FitMakingCommands
from archive.api.fit_queries import FitQueryCommands


class FitCommands(FitMakingCommands[Table], FitQueryCommands[Table]):
    """Wherever a fit is asked for, its number, its name or the `Fit` itself will do."""
