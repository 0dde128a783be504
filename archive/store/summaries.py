"""What runs hold, counted in SQL, for lists that are too long to read every run for."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from archive.store.corrections import merged_substances, read_corrections, withdrawn_runs
from archive.store.runs import find_runs
from archive.store.session import Snapshot
from archive.store.values import read_many

_AMONG = "IN (SELECT value FROM json_each(?))"
_RUNS_IN_A_SHARE = 4000
_STATE = {"temperature": "T", "pressure": "p", "vapor_pressure": "p"}


@dataclass(frozen=True)
class QuantityCount:
    """`component` is the lowest that any series has. `presentation` is set if all have one."""

    quantity: str
    si_unit: str | None
    component: int | None
    presentation: str | None
    n_runs: int
    n_values: int


def count_quantities(snapshot: Snapshot, run_ids: Sequence[int] | None) -> list[QuantityCount]:
    """Of these runs, or of all, apart from withdrawn ones. The commonest come first."""
    # Runs are numbered in the order of their events.
    [(last,)] = snapshot.fetch("SELECT max(id) FROM run WHERE event_id <= ?", snapshot.event)
    chosen = [] if run_ids is None else [json.dumps(list(run_ids))]
    # LIMIT keeps the inner query apart, so that values are counted in the order they are stored.
    query = f"""
        SELECT quantity, si_unit, min(component), min(coalesce(presentation, '')),
            count(DISTINCT run_id), sum(n)
        FROM (
            SELECT quantity, si_unit, component, presentation, run_id,
                (SELECT count(*) FROM value WHERE series_id = s.id) AS n
            FROM series AS s
            WHERE role <> 'note' AND run_id > ? AND run_id <= ? AND run_id NOT {_AMONG}
                {f"AND run_id {_AMONG}" if chosen else ""} LIMIT -1)
        GROUP BY quantity, si_unit"""
    withdrawn = json.dumps(list(withdrawn_runs(snapshot)))
    starts = range(0, last or 0, _RUNS_IN_A_SHARE)
    shares = [(start, min(start + starts.step, last), withdrawn, *chosen) for start in starts]
    found = defaultdict(list)
    for row in snapshot.fetch_shares(query, shares):
        found[row[:2]].append(row[2:])
    counts = []
    for (quantity, si_unit), rows in found.items():
        components, presentations, n_runs, n_values = zip(*rows, strict=True)
        lowest = min(filter(None, components), default=None), min(presentations) or None
        counts.append(QuantityCount(quantity, si_unit, *lowest, sum(n_runs), sum(n_values)))
    return sorted(counts, key=lambda count: (-count.n_values, count.quantity))


def systems_of_runs(snapshot: Snapshot) -> dict[int, tuple[int, ...]]:
    """The sorted substance ids of each run that has any, in the order of loading."""
    query = """
        SELECT run_id, substance_id FROM component
        WHERE run_id <= (SELECT max(id) FROM run WHERE event_id <= ?) ORDER BY run_id"""
    into = merged_substances(snapshot)
    return {
        run_id: tuple(sorted({into.get(id_, id_) for _, id_ in rows}))
        for run_id, rows in groupby(snapshot.fetch(query, snapshot.event), lambda row: row[0])
    }


@dataclass
class RunSummary:
    """`measured` are the quantities that are properties. `ranges` has "T" and "p", in SI."""

    id: int
    name: str
    n_points: int
    file_name: str
    event: int
    source_id: int | None
    quoted_by_id: int | None
    substances: list[str] = field(default_factory=list)
    mole_fractions: list[float | None] = field(default_factory=list)
    identity_uncertain: bool = False
    quantities: list[str] = field(default_factory=list)
    measured: list[str] = field(default_factory=list)
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)


def summarize_runs(snapshot: Snapshot, run_ids: Sequence[int]) -> list[RunSummary]:
    """Ranges are of the corrected values, without excluded points."""
    ids = json.dumps(list(run_ids))
    query = f"""
        SELECT id, name, n_points, file_name, event_id, source_id, quoted_by_id FROM run
        WHERE id {_AMONG} ORDER BY id"""
    runs = {row[0]: RunSummary(*row) for row in snapshot.fetch(query, ids)}

    names = dict(snapshot.fetch("SELECT id, name FROM substance"))
    into = merged_substances(snapshot)
    query = f"""
        SELECT run_id, substance_id, mole_fraction, identity_uncertain FROM component
        WHERE run_id {_AMONG} ORDER BY run_id, position"""
    for run_id, substance_id, fraction, is_uncertain in snapshot.fetch(query, ids):
        run = runs[run_id]
        run.substances.append(names[into.get(substance_id, substance_id)])
        run.mole_fractions.append(fraction)
        run.identity_uncertain |= bool(is_uncertain)

    query = f"""
        SELECT run_id, id, quantity, role, presentation FROM series
        WHERE run_id {_AMONG} AND role <> 'note' ORDER BY run_id, position"""
    states = {}
    for run_id, series_id, quantity, role, presentation in snapshot.fetch(query, ids):
        run = runs[run_id]
        if quantity not in run.quantities:
            run.quantities.append(quantity)
        if role == "property" and quantity not in run.measured:
            run.measured.append(quantity)
        if quantity in _STATE and not presentation:
            states[series_id] = (run, _STATE[quantity])
    for series_id, (low, high) in _ranges(snapshot, {i: r.id for i, (r, _) in states.items()}):
        run, symbol = states[series_id]
        known = run.ranges.get(symbol, (low, high))
        run.ranges[symbol] = (min(low, known[0]), max(high, known[1]))
    return list(runs.values())


def _ranges(snapshot: Snapshot, run_of: dict[int, int]) -> list[tuple[int, tuple[float, float]]]:
    """The lowest and highest value of each series, given with the id of its run."""
    corrected = {c.run_id for c in read_corrections(snapshot) if c.in_force and c.point}
    by_run = defaultdict(list)
    for series_id, run_id in run_of.items():
        by_run[run_id if run_id in corrected else None].append(series_id)
    query = f"""
        SELECT series_id, min(value_si), max(value_si) FROM value
        WHERE series_id {_AMONG} GROUP BY series_id"""
    rows = snapshot.fetch(query, json.dumps(by_run.pop(None, [])))
    found = [(id_, (low, high)) for id_, low, high in rows if low is not None]
    runs = find_runs(snapshot, ids=list(filter(None, by_run))) if by_run else []
    for values in read_many(snapshot, runs):
        for id_ in by_run[values.run.id]:
            pairs = zip(values.current[id_].values, values.excluded, strict=True)
            if kept := [float(v) for v, excluded in pairs if v == v and not excluded]:
                found.append((id_, (min(kept), max(kept))))
    return found
