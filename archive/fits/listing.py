"""Finding fits again. Neither numpy nor the models are imported on this path."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from archive.core.listing import Listing
from archive.core.quantities import QUANTITIES
from archive.errors import UsageError, did_you_mean, warn
from archive.fits.lookup import fit_rows, read_fits
from archive.fits.states import Setting, covers, parse_states
from archive.store import fit_listing
from archive.store.events import Moment, event_at
from archive.store.fit_listing import COLUMNS, FitFilter
from archive.store.runs import find_quantities, find_runs
from archive.store.session import Snapshot
from archive.store.substances import find_substance
from archive.substances import parse_mixture

ORIGINS = ("published", "computed")
ORDERS = {"id": "id", "aad": "aad_percent", "rms": "rms_percent", "max": "max_percent"}


@dataclass(frozen=True, kw_only=True)
class FitQuery:
    """The flags of `pvt fits`, as typed."""

    substances: Sequence[str] = ()
    quantities: Sequence[str] = ()
    runs: Sequence[str] = ()
    model: str | None = None
    source: str | None = None
    origin: str | None = None
    since: Moment | None = None
    until: Moment | None = None
    at: Sequence[str] = ()
    stale: bool = False
    current: bool = False
    sort: str = "id"
    constants: bool = True


def list_fits(snapshot: Snapshot, query: FitQuery) -> Listing:
    _require_one_of("--sort", query.sort, list(ORDERS))
    rows = fit_rows(snapshot, _filter(snapshot, query), with_constants=query.constants)
    if settings := parse_states(query.at):
        valid = _valid_at(snapshot, [row[0] for row in rows], settings)
        rows = [row for row in rows if row[0] in valid]
    if query.sort != "id":
        place = COLUMNS.index(ORDERS[query.sort])
        rows.sort(key=lambda row: (row[place] is None, row[place]))
    return Listing.from_rows(COLUMNS, rows)


def _valid_at(snapshot: Snapshot, ids: Sequence[int], settings: Sequence[Setting]) -> set[int]:
    ranges, masses = fit_listing.read_ranges(snapshot), fit_listing.read_molar_masses(snapshot)
    compositions = [one for one in settings if "composition" in one.term.quantity.traits]
    others = [one for one in settings if one not in compositions]
    valid = [id_ for id_ in ids if all(covers(ranges[id_], one, masses[id_]) for one in others)]
    if not compositions:
        return set(valid)
    from archive.fits.model_states import covers_composition  # needs numpy

    names = {one.term.substance for one in compositions if one.term.substance}
    named = [(find_substance(snapshot, name) or 0, None) for name in names]
    rows = fit_listing.matching_fits(snapshot, FitFilter(named, ids=valid))
    fits = read_fits(snapshot, [row[0] for row in rows])
    return {fit.id for fit in fits if covers_composition(snapshot, fit, compositions)}


def _filter(snapshot: Snapshot, query: FitQuery) -> FitFilter:
    if query.origin is not None:
        _require_one_of("--origin", query.origin, ORIGINS)
    mixture = parse_mixture(query.substances)
    return FitFilter(
        components=[(find_substance(snapshot, name) or 0, x) for name, x in mixture],
        model=query.model and _model_named(snapshot, query.model),
        origin=query.origin,
        source=query.source,
        run_ids=[run.id for run in find_runs(snapshot, query.runs)] if query.runs else None,
        first_event=0 if query.since is None else _first_event(snapshot, query.since),
        last_event=None if query.until is None else event_at(snapshot.connection, query.until),
        current=query.current,
        stale=query.stale,
        quantities=with_twins(snapshot, query.quantities),
    )


def with_twins(snapshot: Snapshot, texts: Sequence[str]) -> list[str]:
    """The quantities of --quantity with their mass or molar twins, since a fit gives both."""
    names = find_quantities(snapshot, texts)
    twins = (QUANTITIES[name].twin for name in names if name in QUANTITIES)
    return [*names, *filter(None, twins)]


def _model_named(snapshot: Snapshot, text: str) -> str:
    name = re.sub(r"[\s_]+", "-", text.strip().lower())
    stored = fit_listing.stored_models(snapshot)
    if name not in stored and (hint := did_you_mean(name, stored)):
        warn(f'No fit has the model "{text}". {hint}')
    return name


def _first_event(snapshot: Snapshot, since: Moment) -> int:
    """A date counts from its beginning."""
    event_at(snapshot.connection, since)  # refuses what is no moment
    text = str(since).strip()
    if text.isdecimal():
        return int(text)
    start = max(datetime.fromisoformat(text).replace(tzinfo=None), datetime(1970, 1, 2))
    start = start.replace(tzinfo=datetime.fromisoformat(text).tzinfo)
    before = (start - timedelta(microseconds=1)).isoformat(timespec="microseconds")
    return event_at(snapshot.connection, before) + 1


def _require_one_of(flag: str, given: str, known: Sequence[str]) -> None:
    if given not in known:
        raise UsageError(f'{flag} cannot be "{given}"', f"Use one of {', '.join(known)}.")
