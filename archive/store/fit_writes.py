"""Adding a fit, unless it is there already."""

from dataclasses import asdict, dataclass

from archive.errors import UsageError
from archive.store.fit_records import Draft, Fit
from archive.store.fit_staleness import stale_fits
from archive.store.fits import find_fit, latest_successor, newest_named
from archive.store.schema.fits import (
    fit,
    fit_component,
    fit_constant,
    fit_parent,
    fit_point,
    fit_range,
    fit_run,
)
from archive.store.session import Snapshot, Transaction
from archive.store.sources import save_source
from archive.store.substances import save_substance

_ROWS_AT_A_TIME = 50_000  # bounds the Python floats alive at once


@dataclass(frozen=True)
class SavedFit:
    fit: Fit
    is_new: bool


def fit_name(text: str) -> str:
    name = " ".join(text.split())
    if not name or name.isdecimal():
        raise UsageError(
            f'"{text}" cannot name a fit', 'Choose a name that is no number, like "argon/virial".'
        )
    return name


def save_fit(
    transaction: Transaction, draft: Draft, name: str | None = None, *, replaces: int | None = None
) -> SavedFit:
    """Store a draft, or find the fit that has its content already.

    A new fit succeeds the line that `replaces` is in, else the fits of its name, else the unnamed
    fits that were asked for in the same way.
    """
    name = None if name is None else fit_name(name)
    if replaces is not None:
        last = latest_successor(transaction, replaces)
        same = _same_content(transaction, draft, last)
    elif name is not None:
        named = newest_named(transaction, name)
        last = named or 0
        same = _same_content(transaction, draft, last)
    else:
        query = "SELECT coalesce(max(id), 0) FROM fit WHERE recipe_key = ? AND name IS NULL"
        last = latest_successor(transaction, transaction.fetch(query, draft.recipe_key)[0][0])
        same = _same_content(transaction, draft, None)
    id_ = same or _add_fit(transaction, draft, name, last or None)
    return SavedFit(find_fit(transaction, id_), is_new=same is None)


def _same_content(snapshot: Snapshot, draft: Draft, only: int | None) -> int | None:
    """A fit that has given way does not come back: its content is stored anew, as a successor."""
    query = """
        SELECT id, recipe_key FROM fit WHERE fingerprint = ?
        AND NOT EXISTS (SELECT 1 FROM fit AS next WHERE next.replaces_id = fit.id)
        ORDER BY id DESC"""
    for id_, recipe_key in snapshot.fetch(query, draft.fingerprint):
        # Another selection can have these very points and yet be stale, if it has gained more.
        if only in (None, id_) and (
            recipe_key == draft.recipe_key or id_ not in stale_fits(snapshot, [id_])
        ):
            return int(id_)
    return None


def _add_fit(transaction: Transaction, draft: Draft, name: str | None, replaces: int | None) -> int:
    as_drafted = (
        *("model", "origin", "method", "n_compared", "weights", "reduced_chi_square", "note"),
        *("degrees_of_freedom", "recipe_key", "fingerprint", "options", "remarks", "covariance"),
    )
    id_ = transaction.insert(
        fit,
        name=name,
        replaces_id=replaces,
        inputs_event_id=draft.inputs_event or None,
        source_id=draft.source and save_source(transaction, draft.source),
        conventions=draft.conventions.as_dict(),
        recipe=draft.recipe.as_dict(),
        needs=asdict(draft.needs),
        **draft.score(),
        **{column: getattr(draft, column) for column in as_drafted},
    )
    _add_description(transaction, id_, draft)
    _add_inputs(transaction, id_, draft)
    return id_


def _add_description(transaction: Transaction, fit_id: int, draft: Draft) -> None:
    for position, (name, constant) in enumerate(draft.constants.items(), start=1):
        transaction.insert(
            fit_constant,
            fit_id=fit_id,
            position=position,
            name=name,
            value_si=constant.value,
            si_unit=constant.unit,
            standard_error_si=constant.standard_error,
            fixed=constant.fixed,
            text=constant.text,
            unit=constant.given_unit,
        )
    for position, part in enumerate(draft.components, start=1):
        transaction.insert(
            fit_component,
            fit_id=fit_id,
            position=position,
            substance_id=part.substance_id or save_substance(transaction, part.substance),
            mole_fraction=part.mole_fraction,
        )
    for quantity, (low, high) in draft.valid_range.items():
        transaction.insert(fit_range, fit_id=fit_id, quantity=quantity, low=low, high=high)


def _add_inputs(transaction: Transaction, fit_id: int, draft: Draft) -> None:
    for position, parent in enumerate(draft.parents, start=1):
        transaction.insert(fit_parent, fit_id=fit_id, position=position, parent_id=parent)
    for run in draft.runs:
        transaction.insert(
            fit_run,
            fit_id=fit_id,
            run_id=run.run_id,
            held_out=run.held_out,
            input_series=run.input_series,
            **run.score(),
        )
    # The driver binds an int several times faster than a bool.
    columns = {**vars(draft.points), "fitted": draft.points.fitted.astype(int)}
    columns["point_id"] = columns.pop("point")
    for start in range(0, len(draft.points), _ROWS_AT_A_TIME):
        block = {name: c[start : start + _ROWS_AT_A_TIME].tolist() for name, c in columns.items()}
        transaction.insert_columns(fit_point, fit_id=[fit_id] * len(block["fitted"]), **block)
