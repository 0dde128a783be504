"""From what a user selected to the points of one fit, with an account of those left out."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from archive.core.fit_records import FitComponent
from archive.core.fit_spec import FitSpec, Needs, Target
from archive.core.points import DENSITY_SOURCES
from archive.core.quantities import parse_column
from archive.core.records import FLUID, GAS, LIQUID
from archive.core.wording import counted, listed, with_unit
from archive.errors import FitError, NoModelError
from archive.fits import regions
from archive.fits.any_quantity import wanted_targets
from archive.fits.regions import by_run, is_pvt, phase_counts, runs_in, state_of_matter
from archive.fits.screening import Screened, screen
from archive.fits.systems import asked_system, system_of
from archive.physics.critical import critical_constant
from archive.physics.models import MODELS, AnyQuantityModel, EquationOfState, Model, build_model
from archive.physics.models.correlations.polynomial import Polynomial
from archive.store.equilibria import with_other_halves
from archive.store.points import Points, read_conditions
from archive.store.runs import StoredRun, find_runs
from archive.store.session import Snapshot

_NEGLIGIBLE_SPREAD = {"T_K": 1.0, "p_Pa": 1e6}
_ISOBAR = 0.02  # relative
_RUNS_TRIED = 50  # in looking for another model to suggest


@dataclass(frozen=True)
class Inputs:
    """`points` are those of the selection, and `compared` those of --compare; both are in SI.

    `runs` and `compared_runs` hold every run that was named, whether or not it gave a point.
    """

    needs: Needs
    components: Sequence[FitComponent]
    points: Points
    compared: Points
    runs: Sequence[StoredRun] = ()
    compared_runs: Sequence[StoredRun] = ()
    remarks: Sequence[str] = ()


def choose(
    snapshot: Snapshot,
    spec: FitSpec,
    model: Model,
    system: Sequence[FitComponent] = (),
    *,
    required: bool = True,
    among: NDArray[np.int64] | None = None,
) -> Inputs:
    """`system` is what the points must be of, if that is settled; `among` limits their numbers."""
    asked = asked_system(snapshot, spec.substances)
    compared_runs = find_runs(snapshot, spec.compare) if spec.compare else []
    held_out = {run.id for run in compared_runs}
    runs = [run for run in named_runs(snapshot, spec, asked) if run.id not in held_out]
    needs = _needs(snapshot, model, spec, asked, [*runs, *compared_runs])
    if regions.joins_halves(needs):
        runs, compared_runs = _with_other_halves(snapshot, runs, compared_runs, bool(spec.runs))
    if len(expected := system or asked) > 1:
        needs = replace(needs, orders=[[part.substance_id or 0 for part in expected]])
    needs, screened = _screened(snapshot, runs, needs, model)
    if set(screened.reasons.tolist()) == {regions.LACKING}:
        # A model may describe another quantity where that is all there is, as B for pressures.
        other = model.settled(screened.points.columns)
        if other.outputs != model.outputs:
            return choose(snapshot, spec, other, system, required=required, among=among)
    if among is not None:
        screened = screened.take(np.isin(screened.points["point"], among))
    points = screened.suitable()
    wider = model.with_inputs_for(points.columns) if spec.method == "least-squares" else model
    if wider is not model:
        return choose(snapshot, spec, wider, system, required=required, among=among)
    if required and not len(points):
        raise _nothing_to_fit(spec, model, screened, runs)
    if spec.method == "least-squares" and isinstance(model, Polynomial):
        other = model.settled(points.columns)  # it takes p too, where the points call for that
        if other.inputs != model.inputs:
            return choose(snapshot, spec, other, system, required=required, among=among)
    conditions = read_conditions(snapshot, needs.where)
    others = screen(snapshot, compared_runs, needs).within(conditions, needs)
    components = system_of(points, model, expected) if len(points) else expected
    if len(others.suitable()):
        system_of(others.suitable(), model, components)
    remarks = [*left_out(screened), *left_out(others), *_doubts(points, needs, spec)]
    remarks += _pooled(model, points, needs)
    if compared_runs and not len(others.suitable()):
        remarks.append(f"No point of {listed(spec.compare)} can be compared with {model.name}.")
    return Inputs(needs, components, points, others.suitable(), runs, compared_runs, remarks)


def _with_other_halves(
    snapshot: Snapshot, runs: list[StoredRun], compared: list[StoredRun], named: bool
) -> tuple[list[StoredRun], list[StoredRun]]:
    compared = with_other_halves(snapshot, compared)
    held_out = {run.id for run in compared}
    runs = with_other_halves(snapshot, runs) if named else runs
    return [run for run in runs if run.id not in held_out], compared


def named_runs(snapshot: Snapshot, spec: FitSpec, asked: Sequence[FitComponent]) -> list[StoredRun]:
    """Withdrawn runs too, since undoing their withdrawal bears on the fit."""
    unasked = spec.method != "least-squares" and not (spec.runs or asked)
    if not spec.scored or unasked or any(part.substance_id is None for part in asked):
        return []
    wanted = [part.substance_id or 0 for part in asked]
    return find_runs(snapshot, spec.runs, containing=wanted, exactly=True)


def _needs(
    snapshot: Snapshot,
    model: Model,
    spec: FitSpec,
    asked: Sequence[FitComponent],
    runs: Sequence[StoredRun],
) -> Needs:
    targets = wanted_targets(snapshot, spec, model)
    needs = Needs(
        targets,
        unused=[target for target in model.targets if target not in targets],
        phase=spec.phase,
        any_phase=spec.any_phase,
        named=bool(spec.runs),
        where=[*spec.where, *spec.valid],
        fractions=[
            (part.substance_id, part.mole_fraction)
            for part in asked
            if part.substance_id and part.mole_fraction is not None and len(asked) > 1
        ],
    )
    if isinstance(model, EquationOfState) and needs.region == GAS and spec.phase not in (None, GAS):
        needs = replace(needs, any_phase=True)
    wanted = {spec.phase, *(() if needs.any_phase else (target.region for target in targets))}
    densities = (*DENSITY_SOURCES, "compressibility_factor")
    substances = {
        id_: part.substance
        for run in runs
        if wanted & {GAS, LIQUID} and any(s.quantity in densities for s in run.series.values())
        for id_, part in zip(run.substance_ids, run.components, strict=True)
    }
    critical = [
        (id_, T_c.value, rho_c.value)
        for id_, substance in substances.items()
        if (T_c := critical_constant("Tc", [substance]))
        and (rho_c := critical_constant("rho_c", [substance]))
    ]
    return replace(needs, critical=critical)


def _screened(
    snapshot: Snapshot, runs: Sequence[StoredRun], needs: Needs, model: Model
) -> tuple[Needs, Screened]:
    """Where the only points on offer are doubtful ones, they are evidently what the user means."""
    first, screened = _in_one_order(snapshot, runs, needs)
    reasons = set(screened.reasons.tolist())
    if "" in reasons:
        return first, screened
    meant = needs.named or (isinstance(model, EquationOfState) and model.describes_liquid)
    of_gas = needs.region == GAS and not needs.phase
    if meant and of_gas and reasons & set(regions.WRONG_PHASE):
        return _in_one_order(snapshot, runs, replace(needs, any_phase=True))
    unstated = reasons & {regions.UNLABELLED, regions.NO_PHASE}
    if unstated and regions.UNCERTAIN_IDENTITY not in reasons:
        return _in_one_order(snapshot, runs, replace(needs, named=True))
    return first, screened


def _in_one_order(
    snapshot: Snapshot, runs: Sequence[StoredRun], needs: Needs
) -> tuple[Needs, Screened]:
    """The points that meet the conditions, with components counted alike in every run.

    Unless the order is set, it is that of the system's first run to offer a point.
    """
    conditions = read_conditions(snapshot, needs.where)
    screened = screen(snapshot, runs, needs)
    if not needs.orders:
        unnumbered = [one for one in conditions if not (one.term and one.term.component)]
        offering = runs_in(screened.within(unnumbered, needs).suitable())
        orders = {frozenset(run.substance_ids): run.substance_ids for run in reversed(offering)}
        needs = replace(needs, orders=[list(ids) for ids in orders.values() if len(ids) > 1])
        own = (run.substance_ids for run in runs)
        if any(orders.get(frozenset(ids), ids) != ids for ids in own):
            screened = screen(snapshot, runs, needs)
    return needs, screened.within(conditions, needs)


def left_out(screened: Screened) -> list[str]:
    """A sentence for each reason. Runs of other properties altogether are no news."""
    reasons, run_ids = screened.reasons, screened.points["run_id"]
    partly_suited = np.isin(run_ids, np.unique(run_ids[reasons != regions.LACKING]))
    sentences = []
    for reason, count in Counter(reasons[partly_suited & (reasons != "")].tolist()).items():
        ids = np.unique(run_ids[partly_suited & (reasons == reason)]).tolist()
        names = listed([screened.points.runs[id_].name for id_ in ids])
        sentences.append(f"Left out {counted(count, 'point')} {reason}: in {names}.")
    return sentences


def _doubts(points: Points, needs: Needs, spec: FitSpec) -> Iterator[str]:
    if needs.any_phase and not (spec.any_phase or spec.phase):
        yield "None of these points is of a gas; they were taken as they are."
    for run in runs_in(points):
        if any(component.identity_uncertain for component in run.components):
            yield f"The identity of a substance in {run.name} is uncertain."
    if not needs.named:
        return
    wary = replace(needs, named=False)
    doubted = [(run.name, regions.objections(run, own, wary)) for run, own in by_run(points)]
    wanted = needs.phase or next((t.region for t in needs.targets if t.region != "any"), "")
    for reason, taken in (
        (regions.UNLABELLED, "at saturation"),
        (regions.NO_PHASE, "in equilibrium" if wanted == "equilibrium" else wanted),
    ):
        if names := [name for name, reasons in doubted if reason in reasons]:
            yield f"The points of {listed(names)} were taken to be {taken}."


def _pooled(model: Model, points: Points, needs: Needs) -> Iterator[str]:
    """Refuse or report points that differ in something that the model does not take.

    Several phases are only reported for a model of pVT states, which may well span them.
    """
    for target in needs.targets if len(points) else ():
        is_fluid_state = is_pvt(target) and not isinstance(model, AnyQuantityModel)
        if isinstance(model, AnyQuantityModel) and target.column == "p_Pa":
            _refuse_isobar(points)
        if not is_fluid_state and model.name != "auto":  # which sees to the pressure itself
            yield from _unmodelled(model, target, points)
        if target.region == "saturation" or (is_fluid_state and target.region != "any"):
            continue
        counts = phase_counts(points, needs, target)
        states = {state_of_matter(phase) for phase in counts if phase} - {FLUID}
        account = listed([f"{n} {phase or 'not stated'}" for phase, n in counts.most_common()], 8)
        if len(states) > 1 and not (needs.any_phase or is_fluid_state or target.region != "any"):
            raise FitError(
                f"The points of {target.column} are of several phases: {account}",
                "Choose one with --phase, or take them all with --any-phase.",
            )
        if len(states if is_fluid_state else counts) > 1 and not needs.any_phase:
            yield f"The points of {target.column} are of several phases: {account}."


def _refuse_isobar(points: Points) -> None:
    """A curve through the one pressure of a mixture's boiling points would hold nowhere else."""
    T, p = points["T_K"], points["p_Pa"]
    is_held = np.ptp(p) <= _ISOBAR * p.max() and np.ptp(T) > _NEGLIGIBLE_SPREAD["T_K"]
    if is_held and points["saturated"].all() and len(runs_in(points)[0].components) > 1:
        raise NoModelError(
            f"These are boiling points at one pressure, {np.median(p):.6g} Pa, so they give no "
            "curve of pressure without the vapour pressures of the pure liquids",
            "Fit nrtl, which can take those from a handbook, or use --quantity temperature.",
        )


def _unmodelled(model: Model, target: Target, points: Points) -> Iterator[str]:
    if target.region in ("saturation", "equilibrium") or "rho_mol_m3" in target.inputs:
        return
    own = points.take(np.isfinite(points[target.column]))
    named = {name: found for name in own.columns if (found := parse_column(name))}
    varying = [name for name, found in named.items() if "state" in found.quantity.traits]
    taken = [named[name].quantity.traits for name in target.inputs if name in named]
    if (
        0
        < (given := sum("composition" in traits for traits in taken))
        < len(runs_in(points)[0].components) - 1
    ):
        varying += [f"x_{given + 1}"]
    for name in varying:
        values = own[name][np.isfinite(own[name])]
        is_taken = name in (*target.inputs, target.column) or not len(values)
        if not is_taken and np.ptp(values) > _NEGLIGIBLE_SPREAD.get(name, 0.01 * values.max()):
            span = with_unit(
                f"{values.min():.6g} to {values.max():.6g}", named[name].quantity.si_unit
            )
            yield f"{name} runs from {span}, but {model.name} does not depend on it. See --where."


def _nothing_to_fit(
    spec: FitSpec, model: Model, screened: Screened, runs: Sequence[StoredRun]
) -> FitError:
    if runs and all(run.withdrawn for run in runs):
        names = listed([run.name for run in runs])
        return FitError(f"Every chosen run is withdrawn: {names}", "See pvt corrections.")
    if not len(screened.points):
        flags = {"--run": spec.runs, "--substance": spec.substances, "--where": spec.where}
        given = " and ".join(flag for flag, texts in flags.items() if texts)
        cause = f"No point meets {given}" if given else "The archive has no points"
        return FitError(cause, "pvt runs and pvt points show what there is.")
    counts = Counter(screened.reasons.tolist())
    account = "; ".join(f"{count} {reason}" for reason, count in counts.most_common())
    remedy = f"It needs {model.needs()}."
    if spec.phase and regions.OTHER_PHASE in counts:
        remedy = "pvt points shows their phases."
    elif counts.keys() & {*regions.WRONG_PHASE, regions.OTHER_PHASE} - {regions.NOT_SATURATED}:
        remedy = "To take points whatever their phase, add --any-phase."
    elif regions.UNCERTAIN_IDENTITY in counts:
        remedy = "To fit a run of uncertain identity, name it with --run."
    elif regions.NOT_SATURATED in counts and any(
        state_of_matter(phase) == "solid"
        for run in runs_in(screened.points.take(screened.reasons == regions.NOT_SATURATED))
        for phase in run.phases
    ):
        remedy = "Some are of a solid. For sublimation pressures, add --phase solid."
    elif suited := [name for name in _models_for(screened.points) if name != model.name]:
        remedy += f" These points may suit {listed(suited, 10)}."
    return NoModelError(f"No point suits {model.name} ({account})", remedy)


def _models_for(points: Points) -> Iterator[str]:
    """Those that one of the points suits."""
    runs = [pair for pair, _ in zip(by_run(points), range(_RUNS_TRIED), strict=False)]
    for model in map(build_model, MODELS):
        needs = Needs(model.targets, named=True)
        if any(
            model.n_components in (None, len(run.components))
            and "" in regions.objections(run, own, needs)
            for run, own in runs
        ):
            yield model.name
