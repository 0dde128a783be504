"""What there is to fit: the measured values, grouped by system, quantity and phase."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from archive.core.fit_spec import AUTO, FitSpec
from archive.core.progress import Progress
from archive.core.quantities import QUANTITIES, Quantity, shown_quantity
from archive.core.records import GAS, LIQUID, SOLID, Series
from archive.fits.auto.scope import is_temperature
from archive.fits.regions import state_of_matter
from archive.fits.states import family_of
from archive.store.batches import count_values
from archive.store.equilibria import is_binary_equilibrium
from archive.store.points import read_points
from archive.store.runs import StoredRun, runs_in_batches
from archive.store.session import Snapshot

VAPOR_PRESSURE = "vapor_pressure"
_DENSITY = "mass_density"


class Topic(NamedTuple):
    """What one fit of a system describes.

    `family` is the quantity, by mass or by mole. `component` is a substance id. `between` has the
    coexisting phases, for a solubility or another point of a phase boundary.
    """

    family: str
    phase: str | None
    component: int | None = None
    between: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Task:
    """One automatic fit. `run_ids` are all the runs whose points may enter it.

    `asked` has its runs, substances and quantity, as the flags of `pvt fit auto` would name them.
    """

    topic: Topic
    substance_ids: tuple[int, ...]
    quantity: str
    asked: tuple[Sequence[str], Sequence[str], str]
    n_values: int
    run_ids: tuple[int, ...]
    system_run_ids: tuple[int, ...]
    is_equilibrium: bool

    @property
    def spec(self) -> FitSpec:
        runs, names, quantity = self.asked
        return FitSpec(AUTO, runs=runs, substances=names, quantity=quantity, phase=self.topic.phase)

    @property
    def is_single(self) -> bool:
        return self.n_values == 1 and not self.is_equilibrium


@dataclass(slots=True)
class _Group:
    """`runs` has the name of each run by id, and `rows` the number of values of each quantity."""

    order: tuple[int, ...]
    names: Sequence[str]
    runs: dict[int, str] = field(default_factory=dict)
    rows: Counter[Quantity] = field(default_factory=Counter)
    is_equilibrium: bool = False


@dataclass(slots=True)
class _System:
    """`stating` has the runs with any series of a family, and `boundaries` those of two phases."""

    run_ids: list[int] = field(default_factory=list)
    groups: dict[Topic, _Group] = field(default_factory=dict)
    stating: dict[str, set[int]] = field(default_factory=lambda: defaultdict(set))
    boundaries: set[int] = field(default_factory=set)
    uncertain: set[int] = field(default_factory=set)


def plan(snapshot: Snapshot, run_ids: Sequence[int], progress: Progress) -> Iterator[list[Task]]:
    """The tasks of each system. Every property value of the runs is counted in one of them."""
    systems: dict[frozenset[int], _System] = defaultdict(_System)
    done = 0
    for runs in runs_in_batches(snapshot, run_ids):
        progress("Finding what to fit", done, len(run_ids))
        done += len(runs)
        measured = [i for run in runs for i, s in run.series.items() if s.role == "property"]
        counts = count_values(snapshot, measured)
        for run in runs:
            system = systems[frozenset(run.substance_ids)]
            system.run_ids.append(run.id)
            if not run.withdrawn:
                _add(snapshot, system, run, counts)
    while systems:
        system = systems.pop(next(iter(systems)))
        yield [_task(system, topic) for topic in system.groups]


def _add(snapshot: Snapshot, system: _System, run: StoredRun, counts: dict[int, int]) -> None:
    if len(run.phases) > 1:
        system.boundaries.add(run.id)
    if any(component.identity_uncertain for component in run.components):
        system.uncertain.add(run.id)
    stated = {id_: one for id_, one in run.series.items() if one.role != "note"}
    for series in stated.values():
        system.stating[_family(shown_quantity(series))].add(run.id)
    labels: Counter[str | None] = Counter()
    if any(series.quantity == "phase" for series in run.series.values()):
        labels.update(read_points(snapshot, [run], with_excluded=True)["phase"].tolist())
    for id_, series in stated.items():
        if not counts.get(id_):
            continue
        row = _described(run, series)
        by_point = labels and not series.phase
        for phase, n in (labels if by_point else {series.phase: counts[id_]}).items():
            topic = _topic(run, series, row, phase)
            group = system.groups.setdefault(topic, _Group(run.substance_ids, run.substances))
            group.runs[run.id] = run.name
            group.rows[row] += n
            group.is_equilibrium |= bool(topic.between) and is_binary_equilibrium(run)


def _family(row: Quantity) -> str:
    return family_of(row.name) if QUANTITIES.get(row.name) is row else row.column


def _described(run: StoredRun, series: Series) -> Quantity:
    """Whichever of T, p and density was measured, the fit is of a density or a vapour pressure."""
    row = shown_quantity(series)
    if series.presentation:
        return row
    if "composition" in row.traits and series.phase == LIQUID and _is_boiling_table(run):
        return QUANTITIES["temperature"]  # past an azeotrope, x is no function of T
    if row.name in ("temperature", "pressure"):
        names = [one.quantity for one in run.series.values() if one.role != "note"]
        if density := next((name for name in names if family_of(name) == _DENSITY), None):
            row = QUANTITIES[density]
        elif len(run.components) == 1 and (GAS in run.phases or not run.phases):
            has_pressure = {"pressure", VAPOR_PRESSURE} & {*names}
            row = QUANTITIES[VAPOR_PRESSURE] if has_pressure else row
    if family_of(row.name) == _DENSITY:
        return QUANTITIES[_DENSITY if "kg" in row.si_unit else "molar_density"]
    return row


def _is_boiling_table(run: StoredRun) -> bool:
    """Whether it has T, x and y of a binary at one pressure."""
    series = [one for one in run.series.values() if one.role != "note"]
    is_isobar = any(one.quantity == "pressure" and one.role == "constraint" for one in series)
    return is_isobar and is_binary_equilibrium(run) and any(one.phase == GAS for one in series)


def _topic(run: StoredRun, series: Series, row: Quantity, phase: str | None) -> Topic:
    condensed = [one for one in run.phases if one != GAS]
    is_state = row.symbol == "p" or row.name == "temperature"
    if len(condensed) == 1 and (is_state or not phase):
        phase = condensed[0]
    elif not phase and len(run.phases) == 1:
        phase = run.phases[0]
    if row.name == VAPOR_PRESSURE and phase == GAS:
        phase = None
    if phase and "heat_capacity" in row.name and re.fullmatch(r"crystal \d", phase):
        phase = SOLID  # one spline spans the transitions
    is_bound = "component" in row.traits or QUANTITIES.get(row.name) is not row
    position = series.component if is_bound else None
    is_boundary = is_state or is_temperature(row) or "composition" in row.traits
    is_boundary &= len(run.components) > 1 or row.name != VAPOR_PRESSURE
    between = sorted({*run.phases, *filter(None, [phase])}) if is_boundary else []
    return Topic(_family(row), phase, position and run.substance_ids[position - 1], (*between,))


def _task(system: _System, topic: Topic) -> Task:
    group = system.groups[topic]
    [(row, _)] = group.rows.most_common(1)
    is_boundary = bool(topic.between) or row.name == VAPOR_PRESSURE
    # The runs are named only where their substances would bring in another topic's points.
    if topic.between and not (row.name == VAPOR_PRESSURE and LIQUID in topic.between):
        is_mingled = bool(system.boundaries - group.runs.keys())
    else:
        is_mingled = any(_takes_in(topic, other) for other in system.groups)
    certain = [name for id_, name in group.runs.items() if id_ not in system.uncertain]
    named = certain if is_mingled else ()
    asked = named, group.names, _quantity_text(system, topic, row)
    offering = {*group.runs}
    if not named:
        offering |= system.stating[topic.family] & system.boundaries if topic.between else set()
        offering |= system.boundaries if is_boundary else system.stating[topic.family]
    ids = tuple(sorted(offering)), tuple(system.run_ids)
    return Task(topic, group.order, row.name, asked, group.rows.total(), *ids, group.is_equilibrium)


def _quantity_text(system: _System, topic: Topic, row: Quantity) -> str:
    """As --quantity takes it: a column, where the name would not say enough."""
    position = topic.component and system.groups[topic].order.index(topic.component) + 1
    if QUANTITIES.get(row.name) is not row:
        components = {other.component for other in system.groups if other.family == topic.family}
        return row.column_of(None, position if len(components) > 1 else None)
    is_of_vapor = topic.phase == GAS and LIQUID in topic.between
    return row.column_of(GAS if is_of_vapor else None, position) if position else row.name


def _takes_in(topic: Topic, other: Topic) -> bool:
    """Whether --phase of the one would also take the other, as "solid" takes "glass"."""
    is_alike = (other.family, other.component) == (topic.family, topic.component)
    if not is_alike or other.phase == topic.phase:
        return False
    return not topic.phase or state_of_matter(other.phase or "") == topic.phase
