"""The correlations beside thermo's `fit_data_to_model`, on the same real sets and forms.

    python -m benchmarks.correlations ARCHIVE [--sets N]

ARCHIVE has ThermoML files loaded. The method and the results are in docs/benchmarks.md.
"""

import argparse
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from thermo import TDependentProperty

from archive.core.arrays import Array
from archive.core.quantities import QUANTITIES
from archive.errors import FitError
from archive.physics.models import build_model, fit_model
from archive.store.points import points_of
from archive.store.runs import find_run_ids, runs_in_batches
from archive.store.session import Snapshot, Store
from archive.store.values import read_many


def rms(found: Array, y: Array) -> float:
    return float(np.sqrt(np.mean((found / y - 1) ** 2)))


def logarithmic_fit(y: Array, *terms: Array) -> float:
    design = np.column_stack([np.ones(len(y)), *(term / np.abs(term).max() for term in terms)])
    return rms(np.exp(design @ np.linalg.lstsq(design, np.log(y))[0]), y)


def with_best_pole(T: Array, y: Array) -> float:
    """ln y = A + B/(T - T0), with T0 sought from 1000 K below the points to 1 K below."""
    best = minimize_scalar(
        lambda gap: logarithmic_fit(y, 1 / (T - T.min() + gap)), bounds=(1, 1000), method="bounded"
    )
    return float(best.fun)


@dataclass(frozen=True)
class Form:
    """`plain` gives the rms relative deviation of a plain fit, by which both sides are judged."""

    title: str
    quantity: str
    ours: str
    theirs: str
    plain: Callable[[Array, Array], float]
    options: Mapping[str, Any] = field(default_factory=dict)
    held: Mapping[str, float] = field(default_factory=dict)


FORMS = (
    Form("Antoine", "vapor_pressure", "antoine", "Antoine", with_best_pole, held={"base": 10.0}),
    Form(
        "DIPPR 101, vapour pressure",
        "vapor_pressure",
        "dippr-101",
        "DIPPR101",
        lambda T, y: logarithmic_fit(y, 1 / T, np.log(T), T**2),
        {"terms": 4},
        {"E": 2.0},
    ),
    Form(
        "DIPPR 101, viscosity",
        "viscosity",
        "dippr-101",
        "DIPPR101",
        lambda T, y: logarithmic_fit(y, 1 / T, np.log(T)),
        {"terms": 3, "target": "viscosity_Pa_s"},
        {"D": 0.0, "E": 0.0},
    ),
    Form("VFT", "viscosity", "vft", "Viswanath_Natarajan_3", with_best_pole),
    Form(
        "DIPPR 105", "mass_density", "rackett", "DIPPR105", lambda T, y: logarithmic_fit(y, T, T**2)
    ),
)


def real_sets(snapshot: Snapshot, quantity: str) -> Iterator[tuple[Array, Array]]:
    """Pure liquids at six temperatures or more over at least 20 K, and not under compression."""
    column = QUANTITIES[quantity].column
    for batch in runs_in_batches(snapshot, find_run_ids(snapshot, quantities=[quantity])):
        runs = [run for run in batch if len(run.components) == 1 and run.phases[:1] == ("liquid",)]
        for values in read_many(snapshot, runs):
            points = points_of(values)
            T, y = points["T_K"], points[column]
            is_compressed = column != "p_Pa" and np.ptp(points["p_Pa"]) > 1e5
            if len(set(T)) >= 6 and np.ptp(T) >= 20 and (y > 0).all() and not is_compressed:
                yield T, y


def by_us(form: Form, T: Array, y: Array) -> Array:
    data = {"T_K": T, QUANTITIES[form.quantity].column: y}
    try:
        return fit_model(build_model(form.ours, form.options), data).comparison.calculated
    except FitError:
        return np.nan * y


def by_thermo(form: Form, T: Array, y: Array, *, relative: bool) -> Array:
    try:
        constants = TDependentProperty.fit_data_to_model(
            T.tolist(),
            y.tolist(),
            form.theirs,
            dict(form.held),
            sigma=y.tolist() if relative else None,
        )
        function = TDependentProperty.correlation_models[form.theirs][2]["f"]
        return np.array([function(one, **constants) for one in T.tolist()], dtype=float)
    except (ArithmeticError, ValueError, RuntimeError, TypeError):
        return np.nan * y


SIDES: Mapping[str, Callable[[Form, Array, Array], Array]] = {
    "pvt-archive": by_us,
    "thermo": partial(by_thermo, relative=False),
    "thermo, `sigma` = the data": partial(by_thermo, relative=True),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive")
    parser.add_argument("--sets", type=int, default=60, help="how many for each form")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    print(f"| Form | Sets | {' | '.join(SIDES)} |\n{'|---' * (len(SIDES) + 2)}|")
    with Store(arguments.archive).reading() as snapshot:
        for form in FORMS:
            sets = list(islice(real_sets(snapshot, form.quantity), arguments.sets))
            cells = []
            for side in SIDES.values():
                side(form, *sets[0])  # imports and caches are not timed
                successes, times = 0, []
                for T, y in sets:
                    start = time.process_time()
                    found = side(form, T, y)
                    times.append(time.process_time() - start)
                    successes += rms(found, y) <= 2 * form.plain(T, y) + 1e-9
                cells.append(f"{successes} in {1e3 * np.median(times):.1f} ms")
            print(f"| {form.title} | {len(sets)} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
