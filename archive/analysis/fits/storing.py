"""Making a fit and storing it, and fitting again on today's data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from archive.analysis.fits.drafting import draft_fit
from archive.analysis.fits.listing import listed_by_id
from archive.analysis.fits.systems import system_text
from archive.errors import FitError, NotFoundError, UsageError, warn
from archive.listing import Listing
from archive.progress import Progress
from archive.store import revisions
from archive.store.fit_listing import COLUMNS, FitFilter, fit_rows
from archive.store.fit_recipes import Recipe
from archive.store.fit_records import Draft, Fit
from archive.store.fit_writes import fit_name, save_fit
from archive.store.fits import find_fit, latest_successor
from archive.store.session import Store

REFITTED, UNCHANGED, SKIPPED, FAILED = "refitted", "unchanged", "skipped", "failed"


def create_if_absent(store: Store) -> None:
    """Published constants need no points, so they can be the first thing in an archive."""
    if not store.exists():
        revisions.create(store.path, store.migrations)


def make_fit(store: Store, command: str, recipe: Recipe, name: str | None) -> Fit:
    name = None if name is None else fit_name(name)
    with store.reading() as snapshot:
        draft = draft_fit(snapshot, recipe)
    with store.writing(command, _subject(draft)) as transaction:
        saved = save_fit(transaction, draft, name)
    for remark in draft.remarks:
        warn(remark)
    if not saved.is_new:
        warn(f"Fit {saved.fit.id} already has these points and options. Nothing was added.")
    if saved.fit.stale:
        warn(f"Fit {saved.fit.id} is stale: {saved.fit.stale_reason}. See pvt refit.")
    return saved.fit


def _subject(draft: Draft) -> str:
    return f"{draft.model}, {system_text(draft.components)}"


@dataclass(frozen=True)
class _Outcome:
    """`standing` is the fit that holds after the attempt: the successor, or else the old one."""

    old: Fit
    standing: int
    outcome: str
    detail: str | None


def refit(
    store: Store, wanted: Sequence[int | str | Fit], stale: bool, progress: Progress
) -> Listing:
    """A fit that cannot be made again is reported, and does not stop the others."""
    if not wanted and not stale:
        raise UsageError("It is not said what to refit", "Name a fit, or give --stale.")
    with store.reading() as snapshot:
        ids = [find_fit(snapshot, one).id for one in wanted]
        if not wanted:
            ids = [row[0] for row in fit_rows(snapshot, FitFilter(stale=True, current=True))]
    outcomes: dict[int, _Outcome] = {}
    for done, id_ in enumerate(ids):
        progress("Refitting", done, len(ids))
        _bring_up_to_date(store, id_, outcomes, only_if_stale=stale)
    with store.reading() as snapshot:
        rows = listed_by_id(snapshot, [one.standing for one in outcomes.values()])
    return Listing.from_rows(
        (*COLUMNS, "result", "previous_aad_percent", "detail"),
        [
            (*rows[one.standing].values(), one.outcome, one.old.aad_percent, one.detail)
            for one in outcomes.values()
        ],
        brief=("id", "replaces", "model", "n_points", "aad_percent", "result"),
    )


def _bring_up_to_date(
    store: Store, fit_id: int, outcomes: dict[int, _Outcome], *, only_if_stale: bool
) -> int:
    """Parents first. Returns the fit that now stands for this one."""
    with store.reading() as snapshot:
        old = find_fit(snapshot, latest_successor(snapshot, fit_id))
    if fit_id in outcomes or old.id in outcomes or (only_if_stale and not old.stale):
        return old.id
    parents = [_bring_up_to_date(store, id_, outcomes, only_if_stale=True) for id_ in old.parents]
    try:
        outcomes[old.id] = _refit_one(store, old, parents)
    except (FitError, NotFoundError, UsageError) as error:
        outcomes[old.id] = _Outcome(old, old.id, FAILED, str(error))
    if outcomes[old.id].outcome in (FAILED, SKIPPED):
        warn(f"Fit {old.id} was not refitted. {outcomes[old.id].detail}")
    return outcomes[old.id].standing


def _refit_one(store: Store, old: Fit, parents: Sequence[int]) -> _Outcome:
    if old.method == "derived":
        return _Outcome(old, old.id, SKIPPED, "A paper's recipe worked out its constants.")
    with store.reading() as snapshot:
        for parent in (find_fit(snapshot, id_) for id_ in parents):
            if parent.stale:
                raise FitError(f"Its parent, fit {parent.id}, is still stale.")
        draft = draft_fit(snapshot, replace(old.recipe, parents=parents), may_lack_points=True)
    with store.writing("refit", _subject(draft), old.stale_reason) as transaction:
        saved = save_fit(transaction, draft, old.name, replaces=old.id)
    for remark in draft.remarks:
        if saved.is_new and remark not in old.remarks:
            warn(f"Fit {saved.fit.id}: {remark}")
    return _Outcome(old, saved.fit.id, REFITTED if saved.is_new else UNCHANGED, old.stale_reason)
