"""Stored fits, each with whether it is stale. Listing them imports neither numpy nor a model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from archive.fits.staleness import stale_fits
from archive.store import fit_listing
from archive.store.cache import CachedSnapshot
from archive.store.fit_listing import FitFilter
from archive.store.session import Snapshot

if TYPE_CHECKING:
    from archive.core.fit_records import Fit

_MOST_CACHED = 1500  # fits, of some 40 kB each


def find_fit(snapshot: Snapshot, wanted: int | str | Fit) -> Fit:
    """By its number, or by its name, which means the newest fit of that name."""
    from archive.store.fits import fit_id

    return read_fits(snapshot, [fit_id(snapshot, wanted)])[0]


def read_fits(snapshot: Snapshot, ids: Sequence[int] | None = None) -> list[Fit]:
    """Oldest first, replaced ones included. Their points are read apart, by `read_fit_points`."""
    from archive.store.fits import fit_records

    if ids is None or not isinstance(snapshot, CachedSnapshot):
        return fit_records(snapshot, ids, stale_fits(snapshot, ids))
    known = snapshot.answers.setdefault(read_fits, {})
    if new := [id_ for id_ in ids if id_ not in known]:
        known |= {fit.id: fit for fit in fit_records(snapshot, new, stale_fits(snapshot, new))}
    found = [known[id_] for id_ in sorted(ids)]
    for id_ in ids:  # to the end, so that those unused for longest are dropped
        known[id_] = known.pop(id_)
    while len(known) > _MOST_CACHED:
        del known[next(iter(known))]
    return found


def fit_rows(
    snapshot: Snapshot, wanted: FitFilter, *, with_constants: bool = True
) -> list[tuple[Any, ...]]:
    """One row of `fit_listing.COLUMNS` for each fit, oldest first."""
    rows = fit_listing.matching_fits(snapshot, wanted)
    stale = stale_fits(snapshot, [row[0] for row in rows])
    if wanted.stale:
        rows = [row for row in rows if row[0] in stale]
    return fit_listing.completed_rows(snapshot, rows, stale, with_constants=with_constants)
