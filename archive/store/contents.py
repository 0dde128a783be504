"""What the archive holds, in outline: enough to plan a site without reading a run or a fit."""

import json
from collections import defaultdict
from functools import cache
from typing import Any, NamedTuple

from archive.store.corrections import withdrawn_runs
from archive.store.session import Snapshot


class RunEntry(NamedTuple):
    """`stored_ids` are the substances before any merge. `measured` are its properties' names.

    `stamp` tells it from a run of the same number in another archive.
    """

    id: int
    name: str
    stamp: str
    source_id: int | None
    quoted_by_id: int | None
    n_points: int
    phases: tuple[str, ...]
    stored_ids: tuple[int, ...]
    measured: tuple[str, ...]
    n_series: int
    withdrawn: bool


class FitEntry(NamedTuple):
    """`runs` pairs the id of each run that it chose from with the points that it took."""

    id: int
    name: str | None
    stamp: str
    time: str
    model: str
    origin: str
    is_automatic: bool
    source_id: int | None
    n_points: int
    aad_percent: float | None
    replaces: int | None
    replaced_by: int | None
    stored_ids: tuple[int, ...]
    quantities: tuple[str, ...]
    parents: tuple[int, ...]
    runs: tuple[tuple[int, int], ...]


def run_entries(snapshot: Snapshot) -> list[RunEntry]:
    """In the order of loading."""
    parts = _grouped(snapshot, "SELECT run_id, substance_id FROM component ORDER BY 1, position")
    measured = _grouped(
        snapshot, "SELECT run_id, quantity FROM series WHERE role = 'property' ORDER BY id"
    )
    widths = dict(snapshot.fetch("SELECT run_id, count(*) FROM series GROUP BY run_id"))
    withdrawn, phases = withdrawn_runs(snapshot), cache(lambda text: tuple(json.loads(text)))
    query = """
        SELECT run.id, name, time || substr(fingerprint, 1, 16), source_id, quoted_by_id, n_points,
            phases
        FROM run JOIN event ON event.id = event_id WHERE event_id <= ? ORDER BY run.id"""
    return [
        RunEntry._make(
            (id_, *row, phases(text), parts[id_], measured[id_], widths[id_], id_ in withdrawn)
        )
        for id_, *row, text in snapshot.fetch(query, snapshot.event)
    ]


def fit_entries(snapshot: Snapshot) -> list[FitEntry]:
    """Oldest first, replaced ones included."""
    details = [
        _grouped(snapshot, query)
        for query in (
            "SELECT fit_id, substance_id FROM fit_component ORDER BY 1, position",
            "SELECT fit_id, quantity FROM fit_score ORDER BY 1, target",
            "SELECT fit_id, parent_id FROM fit_parent ORDER BY 1, position",
            "SELECT fit_id, run_id, n_points FROM fit_run ORDER BY 1, 2",
        )
    ]
    query = """
        SELECT f.id, f.name, substr(f.fingerprint, 1, 16) || coalesce(f.note, ''), time, f.model,
            f.origin, json_extract(f.recipe, '$.auto') IS 1, f.source_id, f.n_points,
            f.aad_percent, f.replaces_id, next.id
        FROM fit AS f JOIN event ON event.id = f.event_id
        LEFT JOIN fit AS next ON next.replaces_id = f.id AND next.event_id <= ?1
        WHERE f.event_id <= ?1 ORDER BY f.id"""
    rows = snapshot.fetch(query, snapshot.event)
    return [FitEntry._make((*row, *(one[row[0]] for one in details))) for row in rows]


def substance_aliases(snapshot: Snapshot) -> dict[int, tuple[str, ...]]:
    query = "SELECT substance_id, alias FROM substance_alias WHERE event_id <= ? ORDER BY alias"
    return _grouped(snapshot, query, snapshot.event)


def _grouped(snapshot: Snapshot, query: str, *parameters: object) -> dict[int, tuple[Any, ...]]:
    """By the first column, the rest of each row. It is empty for any other key."""
    found = defaultdict(list)
    for row in snapshot.fetch(query, *parameters):
        found[row[0]].append(row[1] if len(row) == 2 else row[1:])
    shared = cache(lambda *rows: rows)  # most are alike, and each process of a build holds them
    return defaultdict(tuple, {key: shared(*rows) for key, rows in found.items()})
