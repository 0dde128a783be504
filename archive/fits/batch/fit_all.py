"""Doing the planned fits in worker processes, and storing them in groups."""

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby
from pathlib import Path
from typing import Any
from uuid import UUID, uuid4

from archive.core.fit_records import FitResult
from archive.core.fit_spec import AUTO, FitSpec
from archive.core.listing import Listing
from archive.core.progress import Progress
from archive.core.records import LIQUID, fingerprint
from archive.core.wording import counted
from archive.core.workers import Workers, cores, rare_collections
from archive.errors import (
    FitError,
    NoModelError,
    NotFoundError,
    TooFewPointsError,
    UsageError,
)
from archive.fits.auto.problem import as_asked, equilibrium_problem
from archive.fits.batch.plan import VAPOR_PRESSURE, Task, Topic, plan
from archive.fits.fit import calculate, save_fit, select
from archive.fits.lookup import find_fit
from archive.fits.problem import Problem
from archive.fits.staleness import stale_fits
from archive.fits.states import family_of
from archive.physics.models import MODELS
from archive.store import batches
from archive.store.batches import Outcome
from archive.store.cache import CachedSnapshot
from archive.store.corrections import read_corrections
from archive.store.fit_listing import stored_models
from archive.store.fits import add_fit, last_unnamed
from archive.store.runs import find_quantities, find_run_ids, find_runs
from archive.store.session import Snapshot, Store, Transaction
from archive.store.substances import find_substance, read_substances
from archive.store.values import read_many
from archive.version import __version__

FITTED, UNCHANGED = "fitted", "unchanged"
TOO_FEW, NO_MODEL, FAILED = "too-few", "no-model", "failed"
COLUMNS = (
    *("substances", "quantity", "phase", "outcome", "reason", "fit", "model", "n_points"),
    *("aad_percent", "n_values"),
)
_SECONDS_BETWEEN_COMMITS = 5.0
_JOBS_IN_A_PARCEL, _FEWEST_PARCELS = 50, 30
_MOST_ANSWERS = 2000  # bounds the memory of a worker
_FEWEST_VALUES = 3
_WORTH_WORKERS = 100  # jobs; fewer take less time than starting processes


@dataclass(frozen=True)
class Job:
    """One task, or all those of a binary equilibrium. `key` is a hash of all they depend on."""

    tasks: Sequence[Task]
    key: str


@dataclass(frozen=True)
class Parcel:
    """Jobs for one worker, which reads their points from the archive as of `event`."""

    path: Path
    event: int
    stage: UUID
    jobs: Sequence[Job]


Done = list[tuple[Outcome, FitResult | None]]


def fit_all(
    store: Store,
    substances: Sequence[str],
    quantities: Sequence[str],
    jobs: int | None,
    progress: Progress,
) -> Listing:
    if jobs is not None and jobs < 1:
        raise UsageError(f"--jobs cannot be {jobs}", "Give the number of processes, 1 or more.")
    with store.reading() as snapshot, rare_collections():
        groups = _wanted(snapshot, substances, quantities, progress)
        # A model that the user registered exists only in this process.
        own = {name for name, kind in MODELS.items() if not kind.__module__.startswith("archive.")}
        count = 1 if own & {*stored_models(snapshot)} else jobs or cores()
        batch = _Batch(store, snapshot, {"substances": substances, "quantities": quantities})
    with Workers(count if count > 1 else 0) as workers, rare_collections():
        done, total = 0, len(groups)
        for is_pure in (True, False):
            stage = [tasks for tasks in groups if (len(tasks[0].substance_ids) == 1) == is_pure]
            with store.reading() as snapshot:
                waiting = batch.not_yet_done(snapshot, stage)
            total -= len(stage) - len(waiting)  # counted as done, they would falsify the pace
            progress("Fitting", done, total)
            whole = Parcel(store.path.absolute(), snapshot.event, uuid4(), waiting)
            parcels = list(_divided(whole))
            each = workers.map if jobs or len(waiting) >= _WORTH_WORKERS else map
            try:
                for parcel, results in zip(parcels, each(work, parcels), strict=True):
                    batch.add(results)
                    done += len(parcel.jobs)
                    progress("Fitting", done, total)
            except KeyboardInterrupt:
                batch.commit()
                raise
            batch.commit()
    with store.reading() as snapshot:
        return _listing(snapshot, batch.outcomes)


def _divided(whole: Parcel) -> Iterator[Parcel]:
    """The jobs of one system stay together, so that its runs are read once.

    A short stage gets small parcels, so that all workers have a share and its progress shows.
    """
    size = min(_JOBS_IN_A_PARCEL, len(whole.jobs) // _FEWEST_PARCELS)
    jobs: list[Job] = []
    for _, own in groupby(whole.jobs, lambda job: job.tasks[0].system_run_ids):
        jobs += own
        if len(jobs) >= size:
            yield replace(whole, jobs=jobs)
            jobs = []
    if jobs:
        yield replace(whole, jobs=jobs)


def _wanted(
    snapshot: Snapshot, substances: Sequence[str], quantities: Sequence[str], progress: Progress
) -> list[list[Task]]:
    """The tasks of each job. Systems are those with all the substances, and each of them pure."""
    families = {family_of(name) for name in find_quantities(snapshot, quantities)}
    ids = []
    for name in substances:
        if (id_ := find_substance(snapshot, name)) is None:
            raise NotFoundError(f"The archive has no runs of {name}", "pvt substances lists them.")
        ids.append(id_)
    run_ids = set(find_run_ids(snapshot, containing=ids))
    run_ids.update(*(find_run_ids(snapshot, containing=[id_], exactly=True) for id_ in ids))
    groups = []
    for tasks in plan(snapshot, sorted(run_ids), progress):
        groups += [[task] for task in tasks if not task.is_equilibrium]
        groups += filter(None, [[task for task in tasks if task.is_equilibrium]])
    return [tasks for tasks in groups if not families or families & _families(tasks)]


def _families(tasks: Sequence[Task]) -> set[str]:
    found = {family_of(task.quantity) for task in tasks}
    return found | {VAPOR_PRESSURE} if tasks[0].is_equilibrium else found


def work(parcel: Parcel) -> Done:
    with Store(parcel.path).reading(parcel.event) as plain:
        snapshot = _preloaded(plain, parcel)
        return [one for job in parcel.jobs for one in _do(snapshot, job)]


@lru_cache(maxsize=1)
def _answers(stage: UUID) -> dict[Any, Any]:
    """What a worker keeps from one parcel to the next: above all, the pure substances' fits."""
    return {}


def _preloaded(plain: Snapshot, parcel: Parcel) -> Snapshot:
    """With the runs and values of all the parcel's systems, read in a few queries."""
    answers = _answers(parcel.stage)
    if len(answers) > _MOST_ANSWERS:
        answers.clear()
    snapshot = CachedSnapshot(plain, answers)
    tasks = [task for job in parcel.jobs for task in job.tasks if not task.is_single]
    runs = find_runs(plain, ids=list({id_ for task in tasks for id_ in task.system_run_ids}))
    by_system = defaultdict(list)
    for run in runs:
        by_system[frozenset(run.substance_ids)].append(run)
    snapshot.runs = by_system
    snapshot.substance_ids = {
        name: id_
        for run in runs
        for name, id_ in zip(run.substances, run.substance_ids, strict=True)
    }
    snapshot.values = {
        values.run.id: values if values.changes else replace(values, derived={})
        for values in read_many(plain, runs)
    }
    return snapshot


def _do(snapshot: Snapshot, job: Job) -> Iterator[tuple[Outcome, FitResult | None]]:
    """An equilibrium is one fit, if a model of it suits. Else each quantity has its own."""
    first = job.tasks[0]
    if first.is_equilibrium:
        spec = as_asked(FitSpec(AUTO, substances=first.spec.substances, quantity=VAPOR_PRESSURE))
        try:
            problem = equilibrium_problem(snapshot, spec)
        except (FitError, UsageError):
            problem = None
        if problem:
            topic = Topic(VAPOR_PRESSURE, LIQUID, between=("equilibrium",))
            n_values = sum(task.n_values for task in job.tasks)
            whole = replace(first, topic=topic, quantity=VAPOR_PRESSURE, n_values=n_values)
            yield _attempt(snapshot, whole, job.key, problem)
            return
    for task in job.tasks:
        yield _attempt(snapshot, task, job.key)


def _attempt(
    snapshot: Snapshot, task: Task, key: str, problem: Problem | None = None
) -> tuple[Outcome, FitResult | None]:
    result = None
    try:
        if task.is_single:
            raise TooFewPointsError("There is only one value")
        result = calculate(problem or select(snapshot, task.spec))
        parents = [replace(fit, runs=(), details=None) for fit in result.parent_fits]
        result = replace(result, parent_fits=parents)  # much less to send back
        outcome, reason = FITTED, _account(result)
    except (FitError, NotFoundError, UsageError) as error:
        kinds: dict[type, str] = {TooFewPointsError: TOO_FEW, NoModelError: NO_MODEL}
        outcome, reason = kinds.get(type(error), FAILED), error.cause
        if outcome != TOO_FEW and task.n_values < _FEWEST_VALUES:
            outcome, reason = TOO_FEW, f"There are only {task.n_values} values"
    except (ArithmeticError, LookupError, ValueError) as error:  # one system must not stop the rest
        outcome, reason = FAILED, f"The calculation broke down: {error!r}"
    key = f"{fingerprint(task.topic)[:16]} {key}"
    about = (task.substance_ids, task.quantity, task.topic.phase)
    return Outcome(*about, outcome, reason, None, task.n_values, key), result


def _account(result: FitResult) -> str:
    details = result.details or {}
    kept = [one for one in details["sources"] if not one["set_aside"]]
    parts = [f"{counted(result.n_points, 'point')} of {counted(len(kept), 'source')}"]
    parts += [f"{result.n_compared} set aside"] * bool(result.n_compared)
    parts += [f"left out {one['n_points']} {one['reason']}" for one in details["omitted"]]
    return "; ".join(parts)


class _Batch:
    """The outcomes of one call, and the results that wait to be stored."""

    def __init__(self, store: Store, snapshot: Snapshot, request: dict[str, Sequence[str]]) -> None:
        self.store, self.request = store, request
        self.id: int | None = None
        self.outcomes: list[Outcome] = []
        self.waiting: Done = []
        self.stale: dict[int, str] = {}
        self.newest = 0
        self.committed_at = time.monotonic()
        self.earlier: dict[str, dict[str, Outcome]] = defaultdict(dict)
        self.last_fit: dict[tuple[frozenset[int], str], int] = {}
        for one in batches.read_outcomes(snapshot):
            topic, key = one.inputs_key.split()
            self.earlier[key][topic] = one
            if one.fit_id:
                self.last_fit[frozenset(one.substance_ids), topic] = one.fit_id

    def not_yet_done(self, snapshot: Snapshot, groups: Sequence[Sequence[Task]]) -> list[Job]:
        """The outcomes of the other jobs are taken from earlier batches."""
        self.stale = stale_fits(snapshot)
        current = batches.current_fits(snapshot)
        self.newest = max(current, default=0)
        standing = {None, *current} - self.stale.keys()
        corrections, parents = defaultdict(list), defaultdict(list)
        for correction in read_corrections(snapshot):
            corrections[correction.run_id].append(correction.id)
        for substance_id, quantity, fit_id in batches.pure_fit_quantities(snapshot):
            if fit_id in standing:
                parents[substance_id, family_of(quantity)].append(fit_id)
        jobs = []
        for tasks in groups:
            ids = tasks[0].substance_ids
            key = fingerprint(
                __version__,
                ids,
                [(t.topic, [(id_, corrections.get(id_)) for id_ in t.run_ids]) for t in tasks],
                [parents.get((i, f)) for f in sorted(_families(tasks)) for i in ids if ids[1:]],
            )
            known = self.earlier.get(key, {}).values()
            if known and all(one.fit_id in standing for one in known):
                self.outcomes += (o._replace(outcome=UNCHANGED) if o.fit_id else o for o in known)
            else:
                jobs.append(Job(tasks, key))
        return jobs

    def add(self, results: Done) -> None:
        self.waiting += results
        if time.monotonic() - self.committed_at > _SECONDS_BETWEEN_COMMITS:
            self.commit()

    def commit(self) -> None:
        if self.waiting:
            subject = counted(sum(result is not None for _, result in self.waiting), "fit")
            with self.store.writing("fit-all", subject, create=False) as transaction:
                id_ = self.id or batches.add_batch(transaction, self.request)
                saved = [self._saved(transaction, *one) for one in self.waiting]
                for outcome in saved:
                    batches.add_outcome(transaction, id_, outcome)
            self.id, self.waiting = id_, []
            self.outcomes += saved
        self.committed_at = time.monotonic()

    def _saved(
        self, transaction: Transaction, outcome: Outcome, result: FitResult | None
    ) -> Outcome:
        if result is None:
            return outcome
        replaces = None
        if not (last := last_unnamed(transaction, result.recipe_key)):
            topic = outcome.inputs_key.split()[0]  # its fit may have named other runs
            replaces = self.last_fit.get((frozenset(outcome.substance_ids), topic))
        elif last > self.newest and find_fit(transaction, last).inputs_event > result.inputs_event:
            # Another writer has made this fit meanwhile, from a later state of the archive.
            return outcome._replace(outcome=UNCHANGED, fit_id=last)
        id_, is_new = save_fit(transaction, result, replaces=replaces)
        if not is_new and id_ in self.stale:  # by a change to a point that it leaves out
            id_, is_new = add_fit(transaction, result, None, id_), True
        return outcome._replace(outcome=FITTED if is_new else UNCHANGED, fit_id=id_)


def _listing(snapshot: Snapshot, outcomes: Sequence[Outcome]) -> Listing:
    names = {id_: substance.name for id_, substance in read_substances(snapshot).items()}
    fits = batches.current_fits(snapshot)
    rows: list[tuple[Any, ...]] = [
        (
            [names[id_] for id_ in one.substance_ids],
            *(one.quantity, one.phase, one.outcome, one.reason, one.fit_id),
            *fits.get(one.fit_id or 0, (None, None, None)),
            one.n_values,
        )
        for one in outcomes
    ]
    rows.sort(key=lambda row: (len(row[0]), sorted(row[0]), row[1], row[2] or "", row[-1]))
    return Listing.from_rows(COLUMNS, rows)
