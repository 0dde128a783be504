"""The markup that defines a data set's properties, variables and constraints."""

from archive.formats.thermoml import terms
from archive.formats.thermoml.casting import DataSet, Part, is_reaction, property_section
from archive.formats.thermoml.document import Node, child, children, text
from archive.formats.thermoml.markup import branch, leaf, number_leaf
from archive.formats.thermoml.names import DIRECT_VALUE, KIND_NOT_STATED, phase_of
from archive.formats.thermoml.register import References
from archive.records import FLUID, Series

_PROPAGATED = "Propagation of evaluated standard uncertainties"
_REACTION_CONDITIONS = {
    "temperature": ("nTemperature-K", "nTemperatureDigits"),
    "pressure": ("nPressure-kPa", "nPressureDigits"),
}


def is_combined(series: Series) -> bool:
    return series.details.get("uncertainty_from") == "CombinedUncertainty"


def is_implied(part: Part) -> bool:
    """Whether a property's own definition fixes this condition, so that it needs no constraint."""
    return part.role == "constraint" and bool(part.series.details.get("implied"))


def property_markup(part: Part, number: int, data_set: DataSet, references: References) -> str:
    series, record = part.series, data_set.record
    method = text(series.details, "method") or record.method or "Not stated"
    group = terms.groups(property_section(record))[part.name]
    # Each group has its own list of methods, and takes any method as free text.
    measured = branch(group, leaf("ePropName", part.name), leaf("sMethodName", method))
    named = branch("PropertyGroup", measured)
    if is_reaction(record):
        described = _reaction_conditions(series.details, data_set, references)
    else:
        named += _own_compound(series, references)
        described = _property_state(series, data_set, references)
    return branch(
        "Property",
        leaf("nPropNumber", number),
        branch("Property-MethodID", named),
        described,
        _assessment(part, "PropUncertainty"),
    )


def variable_markup(part: Part, number: int, references: References) -> str:
    return branch(
        "Variable",
        leaf("nVarNumber", number),
        _identity(part, "Variable", references),
        _phase_and_solvent(part.series, "Var", references),
        _assessment(part, "VarUncertainty"),
    )


def constraint_markup(part: Part, number: int, data_set: DataSet, references: References) -> str:
    series, uncertainty = part.series, part.uncertainties[0]
    is_expanded = series.uncertainty_kind == "expanded"
    assessment = uncertainty and branch(
        "ConstrUncertainty",
        _unknown_kind(series),
        leaf("nStdUncertValue", None if is_expanded else uncertainty),
        leaf("nCoverageFactor", series.coverage_factor),
        leaf("nExpandUncertValue", uncertainty if is_expanded else None),
        leaf("nUncertLevOfConfid", series.confidence_percent),
    )
    return branch(
        "Constraint",
        leaf("nConstraintNumber", number),
        _identity(part, "Constraint", references),
        ""
        if is_reaction(data_set.record)
        else _phase_and_solvent(series, "Constraint", references),
        leaf("nConstraintValue", part.numbers[0]),
        leaf("nConstrDigits", part.digits[0]),
        assessment or "",
    )


def phase_markup(element: str, phase: str | None, stored: Node) -> str:
    """The name of a phase, under `element`, and any description of it."""
    if phase is None:
        return ""
    name, description = terms.phase_name(phase)
    description = description or text(stored, "sPhaseDescription", "eCrystalLatticeType")
    return leaf(element, name) + leaf("sPhaseDescription", description)


def phase_id(prefix: str, phase: str | None, stored: Node, references: References) -> str:
    """`prefix` is "", "Prop", "Ref", "Var" or "Constraint"."""
    named = phase_markup(f"e{prefix}Phase", phase, stored)
    return named and branch(f"{prefix}PhaseID", named, references.within(stored, most=1))


def stored_phase_ids(prefix: str, details: Node, references: References) -> list[str]:
    return [
        phase_id(prefix, phase_of(text(node, f"e{prefix}Phase")), node, references)
        for node in children(details, f"{prefix}PhaseID")
    ]


def reaction_medium(element: str, node: Node, references: References) -> str:
    """A reaction's "Solvent" or "Catalyst"."""
    compounds = references.within(node)
    phase, _ = terms.phase_name(phase_of(text(node, "ePhase")) or FLUID)
    is_stated = element == "Solvent" or "ePhase" in node
    return compounds and branch(element, compounds, leaf("ePhase", phase if is_stated else None))


def _own_compound(series: Series, references: References) -> str:
    other = child(series.details, "of_compound")
    return references.to(series.component) or references.within(other, most=1)


def _property_state(series: Series, data_set: DataSet, references: References) -> str:
    details = series.details
    only_phase = data_set.phases[0] if len(data_set.phases) == 1 else None
    phase = series.phase or data_set.own_phase or only_phase
    return "".join(
        [
            "".join(stored_phase_ids("Prop", details, references))
            or phase_id("Prop", phase, {}, references),
            leaf("ePresentation", series.presentation or DIRECT_VALUE),
            leaf("eRefStateType", terms.allowed(details, "eRefStateType")),
            number_leaf(details, "nRefTemp", "nRefTempDigits"),
            number_leaf(details, "nRefPressure", "nRefPressureDigits"),
            *stored_phase_ids("Ref", details, references)[:1],
            branch("Solvent", references.within(child(details, "Solvent"))),
            leaf("eStandardState", terms.allowed(details, "eStandardState")),
        ]
    )


def _reaction_conditions(details: Node, data_set: DataSet, references: References) -> str:
    markup = [
        reaction_medium("Solvent", child(details, "Solvent"), references),
        *(reaction_medium("Catalyst", node, references) for node in children(details, "Catalyst")),
        leaf("eStandardState", terms.allowed(details, "eStandardState")),
    ]
    implied = {p.series.quantity: p for p in data_set.parts if p.series.details.get("implied")}
    for quantity, (name, digits_name) in _REACTION_CONDITIONS.items():
        part = implied.get(quantity)
        if part is None:
            markup.append(number_leaf(details, name, digits_name))
        elif is_implied(part):  # from its column, which may have been corrected
            markup.append(number_leaf({name: part.numbers[0]}, name, digits_name))
    return "".join(markup)


def _identity(part: Part, element: str, references: References) -> str:
    kind = branch(f"{element}Type", leaf(terms.groups("variables")[part.name], part.name))
    return branch(f"{element}ID", kind, _own_compound(part.series, references))


def _phase_and_solvent(series: Series, prefix: str, references: References) -> str:
    stored = child(series.details, f"{prefix}PhaseID")
    solvent = branch("Solvent", references.within(child(series.details, "Solvent")))
    return phase_id(prefix, series.phase, stored, references) + solvent


def _assessment(part: Part, element: str) -> str:
    series = part.series
    if not any(part.uncertainties):
        return ""
    if is_combined(series):
        stored = child(series.details, "CombinedUncertainty")
        method = terms.allowed(stored, "eCombUncertEvalMethod") or _PROPAGATED
        return branch(
            "CombinedUncertainty",
            leaf("nCombUncertAssessNum", 1),
            leaf("eCombUncertEvalMethod", method),
            leaf("nCombCoverageFactor", series.coverage_factor),
            leaf("nCombUncertLevOfConfid", series.confidence_percent),
        )
    return branch(
        element,
        leaf("nUncertAssessNum", 1),
        _unknown_kind(series),
        leaf("nCoverageFactor", series.coverage_factor),
        leaf("nUncertLevOfConfid", series.confidence_percent),
    )


def _unknown_kind(series: Series) -> str:
    is_unknown = series.uncertainty_kind == "unspecified"
    return leaf("sUncertEvalMethod", KIND_NOT_STATED) if is_unknown else ""
