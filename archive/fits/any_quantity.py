"""Which quantity a fit is of, where the model leaves that to the request or to the points."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from archive.core.fit_records import FitComponent
from archive.core.fit_spec import FitSpec, Target
from archive.core.quantities import QUANTITIES, Quantity, parse_column, shown_quantity
from archive.core.records import GAS, SOLID
from archive.core.wording import listed
from archive.errors import FitError, UsageError
from archive.fits.regions import series_of, state_of_matter
from archive.fits.score import quantity_name
from archive.physics.models import AnyQuantityModel, Model
from archive.store.runs import StoredRun, find_quantities
from archive.store.session import Snapshot


def wanted_targets(snapshot: Snapshot, spec: FitSpec, model: Model) -> list[Target]:
    """Those of the model's targets that --quantity means."""
    if spec.quantity is None or isinstance(model, AnyQuantityModel):
        return list(model.targets)
    if exact := [target for target in model.targets if target.column == spec.quantity]:
        return exact
    names = find_quantities(snapshot, [spec.quantity])
    columns = {row.column for name in names if (row := QUANTITIES.get(name))} - {"p_Pa"}
    twins = {row.twin for name in names if (row := QUANTITIES.get(name))}
    found = [
        target
        for target in model.targets
        if quantity_name(model, target) in {*names, *twins}
        or target.column in columns
        or any(target.column.startswith(name) for name in names if name not in QUANTITIES)
    ]
    if not found:
        own = listed(list(dict.fromkeys(quantity_name(model, t) for t in model.targets)))
        raise UsageError(
            f"{model.name} describes {own}, not {spec.quantity}", "pvt models lists the others."
        )
    return found


def settle_quantity(
    snapshot: Snapshot,
    spec: FitSpec,
    model: AnyQuantityModel,
    runs: Sequence[StoredRun],
    system: Sequence[FitComponent],
) -> tuple[str, dict[str, Any]]:
    """The text of --quantity that repeats the choice, and the options that record it."""
    runs = [run for run in runs if not run.withdrawn]
    order = [part.substance_id or 0 for part in system]
    runs = [run.in_order(order or runs[0].substance_ids) for run in runs]
    column, row = _target(snapshot, model.options["target"] or spec.quantity, model, runs)
    if model.quantities and not {row.name, row.twin} & {*model.quantities}:
        raise UsageError(f"{model.name} describes {listed(model.quantities)}, not {row.name}")
    offering = [run for run in runs if series_of(run, column)] or runs
    for run in offering if spec.phase is None and not spec.any_phase else ():
        phases = {state_of_matter(s.phase) for s in series_of(run, column) if s.phase}
        if len(phases) > 1:
            raise FitError(
                f"Run {run.name} has the {row.name} of {listed(sorted(phases))}",
                "Choose one with --phase.",
            )
    phase = spec.phase
    if phase is None and column == "p_Pa":  # sublimation pressures, if they are all there is
        volatile = [
            r for r in offering if any(s.quantity == "vapor_pressure" for s in r.series.values())
        ]
        states = {state_of_matter(one) for run in volatile for one in run.phases} - {GAS}
        phase = SOLID if states == {SOLID} else None
    counted = len(system or (offering[0].components if offering else ()))
    is_listed = QUANTITIES.get(row.name) is row
    return row.name if column == row.column and is_listed else column, {
        "target": column,
        "target_unit": None if is_listed else row.si_unit,
        "phase": phase,
        "n_components": model.options["n_components"] or counted or None,
    }


def _target(
    snapshot: Snapshot, text: str | None, model: AnyQuantityModel, runs: Sequence[StoredRun]
) -> tuple[str, Quantity]:
    stated: dict[str, Quantity] = {}
    measured: Counter[str] = Counter()
    for run in runs:
        for series in (one for one in run.series.values() if one.role != "note"):
            row = shown_quantity(series)
            is_bound = "component" in row.traits or QUANTITIES.get(row.name) is not row
            column = row.column_of(None, series.component if is_bound else None)
            if column not in stated or series.role == "property":
                stated[column] = row
            measured[column] += len(run.points) * (series.role == "property")
    if text in stated:
        return text, stated[text]
    if text in QUANTITIES and "component" not in QUANTITIES[text].traits:
        return QUANTITIES[text].column, QUANTITIES[text]
    if text and (named := parse_column(text)) and text != named.quantity.symbol:
        return text, named.quantity
    if text:
        names = find_quantities(snapshot, [text])
        columns = [column for column, row in stated.items() if row.column == text] or [
            column for column, row in stated.items() if row.name in names
        ]
        usual = "mass_density" if "mass_density" in names else names[0]
        if not columns and usual in QUANTITIES:
            return QUANTITIES[usual].column, QUANTITIES[usual]
    else:
        columns = [c for c in +measured if stated[c].name in (model.quantities or [stated[c].name])]
        columns = [c for c in columns if not stated[c].traits & {"state", "composition"}] or [
            column for column in columns if column != "T_K"
        ]
    if not columns:
        raise UsageError(f"Nothing says which quantity {model.name} is of", "Give --quantity.")
    commonest = max(columns, key=lambda column: measured[column])
    if any(c != commonest and stated[c].twin != stated[commonest].name for c in columns):
        names = [stated[c].name if c == stated[c].column else c for c in columns]
        raise UsageError(f"These points have {listed(names, 8)}", "Choose one with --quantity.")
    return commonest, stated[commonest]
