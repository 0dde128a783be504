"""The names by which a user points at one column of a run, as in `--set "p=258.03 atm"`."""

from archive import units
from archive.errors import NotFoundError, UsageError
from archive.quantities import QUANTITIES
from archive.records import Series
from archive.store.runs import StoredRun


def series_name(run: StoredRun, series_id: int) -> str:
    """The shortest name that means this column alone."""
    names = _names(run)
    others = {name.casefold() for id_, own in names.items() if id_ != series_id for name in own}
    return next(name for name in names[series_id] if name.casefold() not in others)


def find_series(run: StoredRun, name: str, unit: str) -> int:
    """The id of the column that goes by the name, with the unit settling a tie."""
    names = _names(run)
    found = [id_ for id_, own in names.items() if name.casefold() in map(str.casefold, own)]
    if len(found) > 1:
        found = [id_ for id_ in found if _measured_in(run.series[id_], unit)] or found
    if len(found) == 1:
        return found[0]
    choices = ", ".join(
        f'{series_name(run, id_)} for "{run.series[id_].label}"' for id_ in found or names
    )
    if found:
        raise UsageError(f'Run "{run.name}" has several columns called {name}', f"Use {choices}.")
    raise NotFoundError(f'Run "{run.name}" has no column called {name}', f"Use {choices}.")


def _measured_in(series: Series, unit: str) -> bool:
    if unit == series.unit or series.quantity not in QUANTITIES:
        return unit == series.unit
    return units.conversion_if_alike(unit, QUANTITIES[series.quantity].si_unit) is not None


def _names(run: StoredRun) -> dict[int, list[str]]:
    names = {}
    for position, (id_, series) in enumerate(run.series.items(), start=1):
        if series.role != "note":
            known = QUANTITIES.get(series.quantity)
            symbol = known.symbol if known else series.quantity
            marks = [str(mark) for mark in (series.phase, series.component) if mark]
            qualified = ["_".join([symbol, *marks[start:]]) for start in range(len(marks))[::-1]]
            spoken = (series.quantity, series.label, *(known.names if known else ()))
            names[id_] = [symbol, *qualified, f"column{position}", *spoken]
    return names
