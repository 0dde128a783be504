"""An author's constants beside those of least squares."""

from typing import Any

import numpy as np

from archive.analysis.fits.stored import unit_scale
from archive.site import plots
from archive.site.charts import Drawing
from archive.site.pages.fit import known_model, recorded, symbols
from archive.site.parts import Context, Link, Table
from archive.site.scope import Scope
from archive.site.typesetting import number, percent, unit
from archive.store.fit_records import Fit
from archive.store.points import join_points

_NAMES = ("Author", "Least squares")
_EVERYDAY_UNITS = {"m3/mol": "cm3/mol", "Pa": "kPa"}


def comparison(scope: Scope, authors: Fit, modern: Fit) -> Context:
    model = known_model(authors)
    links = (scope.fit_link(fit.id).href for fit in (authors, modern))
    return {
        "title": f"{(model and model.title) or authors.model}: {' + '.join(authors.substances)}",
        "note": modern.note,
        "table": Table(
            ["", *map(Link, _NAMES, links), "Unit"],
            _rows(authors, modern, [scope.fits[i] for i in authors.parents if i in scope.fits]),
            [1, 2],
        ),
        "figure": _figure(scope, authors, modern),
    }


def _rows(authors: Fit, modern: Fit, parents: list[Fit]) -> list[list[Any]]:
    """In the units that the author printed, for these constants or for their parents'."""
    rows = []
    for name, symbol in (symbols(modern) | symbols(authors)).items():
        alike = [f.constants[name] for f in (authors, *parents, modern) if name in f.constants]
        usual = _EVERYDAY_UNITS.get(alike[0].unit, alike[0].unit)
        printed_unit = next((one.given_unit for one in alike if one.given_unit), usual)
        cells = []
        for fit in (authors, modern):
            if (constant := fit.constants.get(name)) is None:
                cells.append("")
                continue
            scale, zero = unit_scale(fit, name, constant.unit, printed_unit)
            error = constant.standard_error and constant.standard_error / scale
            text = number((constant.value - zero) / scale, 6, error)
            cells.append(f"{text} (held)" if constant.fixed else text)
        rows.append([symbol, *cells, unit(printed_unit)])
    both = (authors, modern)
    return [
        *rows,
        ["AAD", *(percent(fit.aad_percent) for fit in both), "%"],
        ["Largest", *(percent(fit.max_percent) for fit in both), "%"],
        ["Points", *(f"{fit.n_points:,}" for fit in both), ""],
    ]


def _figure(scope: Scope, authors: Fit, modern: Fit) -> Drawing | None:
    fits = [f for f in (authors, modern) if f.n_points and scope.holds_all_runs_of(f)]
    if len(fits) < len(_NAMES):
        return None
    seen, points = zip(*(recorded(scope, fit) for fit in fits), strict=True)
    states, columns = join_points(points), set(seen[0].quantity.tolist())
    return plots.deviations(
        "Observed minus calculated",
        columns.pop() if len(columns) == 1 else "rho_mol_m3",
        np.concatenate([one.observed for one in seen]),
        np.concatenate([one.calculated for one in seen]),
        states,
        plots.most_varied(states, authors.needs.inputs),
        np.repeat(np.array(_NAMES, dtype=object), [len(one) for one in seen]),
    )
