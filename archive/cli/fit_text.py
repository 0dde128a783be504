"""One fit, written out for people."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from archive.analysis.fits.lineage import Ancestor, RunTrace, TracedFit
from archive.analysis.fits.repeating import command_parts
from archive.analysis.fits.stored import model_of
from archive.analysis.fits.systems import system_text
from archive.analysis.fits.wording import counted, listed, range_text, with_unit
from archive.analysis.rounding import rounded
from archive.cli.equation_text import plain_equations
from archive.cli.fit_tables import WIDTH, aligned, labelled, wrapped
from archive.cli.output import Format, print_record, print_text
from archive.physics.models import MODELS, Model
from archive.quantities import QUANTITIES
from archive.records import Conventions
from archive.store.fit_records import Fit, FitConstant, Score

_MOST_RUNS = 12
_NAME_WIDTH = 36
_FULL_DIGITS = 10
_LARGER_UNITS = {"p_Pa": (("MPa", 1e6), ("kPa", 1e3)), "rho_mol_m3": (("mol/L", 1e3),)}
_WEIGHTS = {
    "relative": "relative deviations",
    "absolute": "absolute deviations",
    "uncertainty": "deviations over the stated uncertainties (effective variance)",
}
_CONVENTIONS = {
    "ice_point_K": "ice point {:.7g} K",
    "gas_constant_J_mol_K": "R = {:.7g} J/mol/K",
    "molar_mass_kg_mol": "M = {:.7g} kg/mol",
    "temperature_scale": "scale {}",
}
_QUANTITY_OF = {quantity.column: quantity for quantity in QUANTITIES.values()}


def print_fit(fit: Fit, style: Format) -> None:
    if style is not Format.TABLE:
        print_record(fit.as_dict(), style)
        return
    model = model_of(fit) if fit.model in MODELS else None
    parts = plain_equations(model.equation if model else "")
    equation = [line for part in parts for line in wrapped(part, "  ", "      ")]
    sections = [_title(fit), equation, _constants(fit, model), labelled(_summary(fit)), _runs(fit)]
    if isinstance(fit, TracedFit):
        sections += [_inputs(fit), _family(fit), _remarks(fit), labelled(_making(fit))]
    sections.append(_command(fit))
    print_text("\n\n".join("\n".join(lines) for lines in sections if lines))


def _title(fit: Fit) -> list[str]:
    name = f' "{fit.name}"' if fit.name else ""
    lines = wrapped(f"Fit {fit.id}{name}: {fit.model} for {system_text(fit.components)}", "", "  ")
    if fit.stale:
        lines += wrapped(f"STALE: {fit.stale_reason}.")
    if fit.replaced_by:
        lines.append(f"Replaced by fit {fit.replaced_by}.")
    return lines


def _constants(fit: Fit, model: Model | None) -> list[str]:
    """Fitted constants are correlated: rounded one by one, they no longer give the curve."""
    notes = {c.name: f" ({c.note})" for c in model.constants if c.note} if model else {}
    rows = [
        [
            name + notes.get(name, ""),
            str(rounded(constant.value, constant.standard_error)),
            "" if constant.unit == "1" else constant.unit,
            _standing(constant),
        ]
        for name, constant in fit.constants.items()
    ]
    uncertain = any(constant.standard_error for constant in fit.constants.values())
    header = ["", "± standard error", "", "to compute with"]
    return aligned([header, *rows] if uncertain else rows)


def _standing(constant: FitConstant) -> str:
    if constant.standard_error:
        return str(rounded(constant.value, digits=_FULL_DIGITS))
    converted = constant.text and constant.given_unit not in ("", constant.unit)
    given = f"given as {constant.text} {constant.given_unit}" if converted else ""
    return ", ".join(filter(None, ["held" if constant.fixed else "", given]))


def _summary(fit: Fit) -> Iterator[tuple[str, str | None]]:
    yield "Method", _method(fit)
    yield "Source", fit.citation
    yield "Note", fit.note
    options = {n: v for n, v in fit.options.items() if v not in (None, False) and n != "pure"}
    yield "Options", ", ".join(f"{name}={value}" for name, value in options.items())
    yield "Conventions", _conventions(fit)
    used = [run.name for run in fit.runs if run.n_points]
    yield "Run", used[0] if len(used) == 1 else None
    role = "fitted" if fit.method == "least-squares" else "compared"
    compared = f", {fit.n_compared} more compared" if fit.n_compared else ""
    yield "Points", f"{fit.n_points} {role}{compared}" if fit.n_points else "none"
    yield "Deviations", _deviations(fit)
    if fit.reduced_chi_square is not None:
        freedom = counted(fit.degrees_of_freedom or 0, "degree")
        yield "Chi-square", f"{fit.reduced_chi_square:.3g} for each of {freedom} of freedom"
    for index, (column, ends) in enumerate(fit.valid_range.items()):
        yield "" if index else "Range", _range(column, *ends)
    yield "Replaces", None if fit.replaces is None else f"fit {fit.replaces}"


def _method(fit: Fit) -> str:
    parents = " and ".join(map(str, fit.parents))
    if fit.weights:
        loss = "least squares" if fit.recipe.loss == "squared" else f"{fit.recipe.loss} loss"
        table = ", inferred from a printed table" if fit.method == "inferred" else ""
        return f"{loss} on {_WEIGHTS[fit.weights]}{table}"
    if fit.method == "combined":
        moments = " and ".join(f"{mu:g}" for mu in fit.recipe.options.get("dipole_moments", ()))
        dipoles = f", with dipoles of {moments} debye" if moments else ""
        return f"combined from fits {parents} by the {fit.recipe.rule} rule{dipoles}"
    described = {"printed": "published constants", "inferred": "inferred from a printed table"}
    return described.get(fit.method, "worked out by a paper's recipe")


def _conventions(fit: Fit) -> str:
    usual = Conventions().as_dict()
    own = [
        _CONVENTIONS[name].format(value)
        for name, value in fit.conventions.as_dict().items()
        if value != usual[name]
    ]
    return ", ".join([*own, *["temperatures converted to ITS-90"] * fit.recipe.its90])


def _deviations(fit: Fit) -> str | None:
    if fit.aad_percent is None:
        return None
    text = (
        f"mean absolute {fit.aad_percent:.4g} %, bias {fit.bias_percent:+.3g} %, "
        f"largest {fit.max_percent:.3g} %"
    )
    # Per cent says little of a quantity that passes through zero.
    if [list(one) for one in fit.needs.outputs] == [["B_m3_mol"]]:
        return f"rms {1e6 * (fit.rms_si or 0):.3g} cm3/mol; {text}"
    return text


def _range(column: str, low: float | None, high: float | None) -> str:
    quantity = _QUANTITY_OF.get(column)
    if quantity is None:
        return f"{column} {range_text(low, high)}"
    size = abs(high or low or 0)
    larger = [(name, scale) for name, scale in _LARGER_UNITS.get(column, ()) if size >= scale]
    unit, scale = larger[0] if larger else (quantity.si_unit, 1.0)
    ends = (end and end / scale for end in (low, high))
    return f"{quantity.symbol} {with_unit(range_text(*ends), unit)}"


def _runs(fit: Fit) -> list[str]:
    """Of many runs, those that deviate most."""
    runs = [run for run in fit.runs if run.n_points]
    if len(runs) < 2:
        return []
    worst = sorted(runs, key=lambda run: (not run.held_out, -(run.aad_percent or 0)))[:_MOST_RUNS]
    rows = [
        [_shortened(run.name), *_figures(run), "compared" if run.held_out else ""]
        for run in runs
        if run in worst
    ]
    lines = aligned([["run", "points", "AAD %", "bias %", ""], *rows], right=(1, 2, 3))
    closer = len(runs) - len(worst)
    return lines + [f"  and {counted(closer, 'run')} with smaller deviations"] * bool(closer)


def _shortened(name: str) -> str:
    return name if len(name) <= _NAME_WIDTH else "…" + name[1 - _NAME_WIDTH :]


def _figures(score: Score) -> list[str]:
    percentages = (score.aad_percent, score.bias_percent)
    return [str(score.n_points), *("" if one is None else f"{one:#.3g}" for one in percentages)]


def _inputs(fit: TracedFit) -> list[str]:
    lines = []
    for _, traces in groupby(fit.inputs, key=lambda trace: (trace.sha256, trace.source)):
        lines += ["", *_file(list(traces))]
    return lines[1:]


def _file(traces: Sequence[RunTrace]) -> list[str]:
    first = traces[0]
    fields = [
        ("File", first.file),
        ("SHA-256", first.sha256),
        ("Citation", first.source or "none given"),
        ("DOI", first.doi),
        ("Quoted by", first.quoted_by),
    ]
    for trace in traces:
        fields.append(("Points", f"{listed(spans(trace.points), 12)}, in {trace.run}"))
        for c in trace.corrections:
            change = (
                "excluded" if c["text"] is None else f"set to {with_unit(c['text'], c['unit'])}"
            )
            text = f"{c['correction']}: point {c['point']} {change} ({c['reason']})"
            fields.append(("Correction", text))
    return labelled(fields)


def spans(points: Sequence[int]) -> list[str]:
    """1, 2, 3, 7 as 1-3 and 7."""
    stretches = groupby(enumerate(points), key=lambda pair: pair[1] - pair[0])
    found = ([point for _, point in stretch] for _, stretch in stretches)
    return [f"{one[0]}-{one[-1]}" if len(one) > 1 else str(one[0]) for one in found]


def _family(fit: TracedFit) -> list[str]:
    fields: list[tuple[str, str | None]] = [
        ("Parent" if ancestor.generation == 1 else "  its parent", _ancestor(ancestor))
        for ancestor in fit.ancestors
    ]
    return labelled([*fields, ("Parent of", listed([f"fit {id_}" for id_ in fit.children], 12))])


def _ancestor(ancestor: Ancestor) -> str:
    basis = ancestor.source or listed(ancestor.runs)
    return (
        f"fit {ancestor.id}{' (stale)' * ancestor.stale}, {ancestor.origin} {ancestor.model} "
        f"for {ancestor.system}{f', from {basis}' if basis else ''}"
    )


def _remarks(fit: Fit) -> list[str]:
    return labelled(("Remark", remark) for remark in fit.remarks)


def _making(fit: TracedFit) -> list[tuple[str, str]]:
    when = fit.time[: len("2000-01-01T00:00:00")].replace("T", " ")
    version = fit.software.get("pvt-archive")
    return [("Made", f"{when} UTC by {fit.user}, event {fit.event}, pvt-archive {version}")]


def _command(fit: Fit) -> list[str]:
    lines = ["To repeat it:", " "]
    for part in command_parts(fit):
        if lines[-1].strip() and len(f"{lines[-1]} {part} \\") > WIDTH:
            lines[-1:] = [f"{lines[-1]} \\", "   "]
        lines[-1] += f" {part}"
    return lines
