"""A substance or a mixture: what has been measured, how well it agrees, and its fits."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from archive.core.fit_records import Fit
from archive.core.variables import variable_of
from archive.errors import ArchiveError
from archive.physics.models import MODELS
from archive.physics.reference import reference_fluid
from archive.site.curves import known_model
from archive.site.figures import Plot
from archive.site.grouping import by_source
from archive.site.pages import baselines
from archive.site.pages.entry import Entry
from archive.site.pages.lists import fit_table, paged, run_table, system_state, system_table
from archive.site.parts import Context, HtmlTable, Link, Page, facts
from archive.site.properties import DENSITY, Property, property_of
from archive.site.scope import Scope, System
from archive.site.svg import Drawing, Label, Trace
from archive.site.typesetting import counted, formula, number
from archive.store.contents import FitEntry
from archive.store.points import Points, read_points
from archive.substances.formulas import usual_formula

_MOST_FITS, _MOST_MIXTURES = 8, 40
_SECOND_VIRIAL = "B_m3_mol"
_CURVE_POINTS = 40
_OF_STATE = {
    DENSITY,
    *(property_of(name, (), False) for name in ("vapor_pressure", "second_virial_coefficient")),
}
"""The properties that are held against a reference equation."""


def pages(scope: Scope) -> Iterator[Page]:
    for system in scope.systems.values():
        path, context = system.link.href or "", partial(_context, scope, system)
        fits = [fit for fit in system.fits if not fit.replaced_by]
        yield Page(
            path, "substance.html", partial(_state, scope, system), context, system.runs, fits
        )
        if len(system.mixtures) > _MOST_MIXTURES:
            title, mixtures = f"Mixtures with {system.link.text}", _mixtures(scope, system)
            yield from paged(title, _all_mixtures(system), mixtures, system_table, system_state)
    for path, (name, key) in scope.moved.items():
        moved = {"title": name, "link": scope.systems[key].link}
        yield Page(path, "moved.html", moved, moved.copy)


def _mixtures(scope: Scope, system: System) -> list[System]:
    return sorted((scope.systems[key] for key in system.mixtures), key=lambda one: -one.n_points)


def _all_mixtures(system: System) -> str:
    return f"{(system.link.href or '').removesuffix('.html')}.mixtures.html"


def _components(scope: Scope, system: System) -> list[Link]:
    return [scope.systems[frozenset([id_])].link for id_ in system.substance_ids]


def _state(scope: Scope, system: System) -> object:
    mixtures = len(system.mixtures), system_state(_mixtures(scope, system)[:_MOST_MIXTURES])
    known = [fit.model in MODELS for fit in system.fits]
    states = scope.states(system.runs, system.fits)
    parts = [(link.text, link.href) for link in _components(scope, system)]
    return parts if len(parts) > 1 else system.substances, mixtures, states, known


def _context(scope: Scope, system: System) -> Context:
    fits: dict[Property | None, list[FitEntry]] = defaultdict(list)
    for fit in system.fits:
        fits[scope.property_of(fit)].append(fit)
    runs = defaultdict(list, system.properties)
    subjects = sorted(
        filter(None, dict.fromkeys([*runs, *fits])),
        key=lambda one: -sum(run.n_points for run in runs[one]),
    )
    entries = [Entry(scope, system, one, runs[one], fits[one]).context() for one in subjects]
    is_mixture, mixtures = len(system.substances) > 1, _mixtures(scope, system)
    figures, compared = _pvt(scope, system)
    counts = f"{counted(system.n_points, 'point')} in {counted(system.n_runs, 'run')}"
    return {
        "title": system.link.text,
        "is_mixture": is_mixture,
        "summary": counts if system.n_runs else "",
        "facts": facts(("Components", _components(scope, system)))
        if is_mixture
        else _identity(system),
        "mixtures": mixtures and system_table(mixtures[:_MOST_MIXTURES]),
        "all_mixtures": len(mixtures) > _MOST_MIXTURES
        and Link(f"All {len(mixtures):,} mixtures", _all_mixtures(system)),
        "measured": _measured_table(entries),
        "entries": entries,
        "figures": figures,
        "baselines": compared,
        "runs": run_table(scope, system.runs, without=["Substance"]),
        "fits": fit_table(scope, fits[None], without=["Substance", "Property"]),
    }


def _identity(system: System) -> list[tuple[str, Any]]:
    [substance] = system.substances
    mass = substance.molar_mass_kg_mol
    return facts(
        ("Formula", formula(usual_formula(substance.name, substance.formula))),
        ("CAS number", substance.cas),
        ("InChIKey", substance.inchikey),
        ("Molar mass", mass and f"{number(1e3 * mass, 6)} g/mol"),
    )


def _pvt(scope: Scope, system: System) -> tuple[list[Drawing], list[baselines.Baseline]]:
    """The T-p plane and B, and all runs against the reference and the fits made by hand."""
    fits = [scope.fits[fit.id] for fit in _chosen_fits(system)]
    own = {run.id for one in _OF_STATE for run in system.properties.get(one, ())}
    has_reference = own and reference_fluid(*(one.cas for one in system.substances))
    if not (fits or has_reference):
        return [], []
    entries = [run for run in system.runs if not run.withdrawn and (fits or run.id in own)]
    runs = [scope.runs[run.id].in_order(system.substance_ids) for run in entries]
    points, names = read_points(scope.snapshot, runs), [one.name for one in system.substances]
    figures = [_second_virials(system, points, fits) if fits else None, _coverage(points)]
    found = [baselines.against_reference(scope, points, names)]
    found += [baselines.against_fit(scope, fit, runs) for fit in fits]
    return list(filter(None, figures)), list(filter(None, found))


def _chosen_fits(system: System) -> list[FitEntry]:
    """Those in use that were made by hand from points: of many, the published and the newest."""
    current = [
        fit for fit in system.fits if fit.n_points and not (fit.replaced_by or fit.is_automatic)
    ]
    current.sort(key=lambda fit: (fit.origin == "published", fit.id), reverse=True)
    published = [fit for fit in current if fit.origin == "published"][: _MOST_FITS // 2]
    rest = [fit for fit in current if fit not in published]
    newest = sorted(rest, key=lambda fit: -fit.id)[: _MOST_FITS - len(published)]
    return sorted(published + newest, key=lambda fit: fit.id)


def _measured_table(entries: Sequence[Context]) -> HtmlTable | None:
    """With the values at room temperature, if there are any, and else with the equations."""
    key, heading, note = "equation", "Equation", None
    if any(one["at_room"] for one in entries):
        key, heading = "at_room", "At 298.15 K"
        note = "Values are of the liquid unless marked, at atmospheric pressure or at saturation."
    rows = [
        [Link(one["heading"], f"#{one['anchor']}"), one[key], *one["extent"]] for one in entries
    ]
    headings = ["Property", heading, Label("T", " / K"), "Sources", "Points"]
    return HtmlTable(headings, rows, [2, 3, 4], note) if rows else None


def _coverage(points: Points) -> Drawing | None:
    """The T-p plane, if both vary."""
    T, p = variable_of("T_K"), variable_of("p_Pa")
    points = points.take(np.isfinite(points["T_K"]) & (points["p_Pa"] > 0))
    plot = Plot(points, p, [T, p])
    if not len(points) or not all(plot.is_wide(one) for one in (T, p)):
        return None
    on_log_axis = replace(p, quantity=replace(p.quantity, traits=frozenset(["log"])))
    bare = replace(points, columns={n: points[n] for n in ("point", "run_id", "T_K", "p_Pa")})
    return Plot(bare, on_log_axis, [T]).values(
        grouping=by_source(points),
        title="Temperatures and pressures of the points",
        caption="By source.",
    )


def _second_virials(system: System, points: Points, fits: Sequence[Fit]) -> Drawing | None:
    """With the curves that the fits and the reference equation imply."""
    B = variable_of(_SECOND_VIRIAL)
    points = points.take(np.isfinite(points[B.column]))
    series = []
    for fit in fits:
        model, (low, high) = known_model(fit), fit.valid_range.get("T_K", (None, None))
        second_virial = getattr(model, "second_virial", None)
        if model and second_virial and low and high and not model.depends_on_composition:
            isotherms = getattr(model, "isotherms", None) or ([low] if low == high else None)
            T = np.array(isotherms) if isotherms else np.linspace(low, high, _CURVE_POINTS)
            style, name = (
                "points" if isotherms else "line",
                fit.name or f"Fit {fit.id}: {fit.model}",
            )
            with suppress(ArchiveError):  # the model's extra is not installed
                series.append(Trace(name, T, second_virial(fit.values, T), style))
    covered = np.concatenate([points["T_K"], *(one.x for one in series)])
    if not len(covered) or not np.ptp(covered) > 0:
        return None
    if len(system.substances) == 1 and (fluid := reference_fluid(system.substances[0].cas)):
        T = np.linspace(covered.min(), covered.max(), _CURVE_POINTS)
        reference = np.asarray(fluid.second_virial(T), dtype=float)
        series.append(Trace(fluid.description, T, reference, "dashed", is_neutral=True))
    return Plot(points, B, []).values(
        variable_of("T_K"),
        grouping=by_source(points),
        curves=series,
        title="The second virial coefficient",
        caption="As each source states it, and as the fits imply it within their ranges.",
    )
