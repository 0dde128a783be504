"""Small ThermoML files, made up for the tests."""

NAMESPACE = ' xmlns="http://www.iupac.org/namespaces/ThermoML"'
NOTEBOOK = "<sTitle>Lab notebook 7</sTitle>"
T, P = "Temperature, K", "Pressure, kPa"
DENSITY = "Mass density, kg/m3"

_KINDS = {
    "emperature": "eTemperature",
    "ressure": "ePressure",
    "Solvent:": "eSolventComposition",
    "density": "eMiscellaneous",
}


def tag(name, *content):
    return f"<{name}>{''.join(map(str, content))}</{name}>"


def ref(number):
    return "" if number is None else tag("RegNum", tag("nOrgNum", number))


def compound(number, name, formula, more=""):
    return tag(
        "Compound", ref(number), tag("sCommonName", name), tag("sFormulaMolec", formula), more
    )


ARGON = compound(1, "argon", "Ar")
WATER_ETHANOL = compound(1, "water", "H2O") + compound(2, "ethanol", "C2H6O")


def report(*parts, citation=NOTEBOOK, namespace=NAMESPACE):
    version = tag("Version", tag("nVersionMajor", 4), tag("nVersionMinor", 0))
    body = "\n".join([version, tag("Citation", citation), *parts])
    return f'<?xml version="1.0"?>\n<DataReport{namespace}>\n{body}\n</DataReport>\n'.encode()


def measured(name, number=1, *, phase="Gas", of=None, presentation="Direct value, X", more=""):
    group = tag("VolumetricProp", tag("ePropName", name), tag("sMethodName", "Burnett"))
    return tag(
        "Property",
        tag("nPropNumber", number),
        tag("Property-MethodID", tag("PropertyGroup", group), ref(of)),
        tag("PropPhaseID", tag("ePropPhase", phase)),
        tag("ePresentation", presentation),
        more,
    )


def _identity(element, name, of):
    kind = next((kind for word, kind in _KINDS.items() if word in name), "eComponentComposition")
    return tag(f"{element}ID", tag(f"{element}Type", tag(kind, name)), ref(of))


def variable(name, number=1, *, of=None, phase=None, more=""):
    where = tag("VarPhaseID", tag("eVarPhase", phase)) if phase else ""
    return tag("Variable", tag("nVarNumber", number), _identity("Variable", name, of), where, more)


def constraint(name, value, *, of=None, more=""):
    stated = tag("nConstraintValue", value) + tag("nConstrDigits", 3)
    return tag("Constraint", _identity("Constraint", name, of), stated, more)


def row(variables, properties):
    """A property is a number, or markup if it starts with "<"; None leaves a value out."""
    cells = [
        tag("VariableValue", tag("nVarNumber", number), tag("nVarValue", value))
        for number, value in enumerate(variables, start=1)
        if value is not None
    ]
    cells += [
        tag(
            "PropertyValue",
            tag("nPropNumber", number),
            value if str(value).startswith("<") else tag("nPropValue", value),
        )
        for number, value in enumerate(properties, start=1)
        if value is not None
    ]
    return "\n" + tag("NumValues", *cells)


def data_set(*parts, components=(1,), phases=("Gas",)):
    listed = "".join(tag("Component", ref(number)) for number in components)
    present = "".join(tag("PhaseID", tag("ePhase", phase)) for phase in phases)
    return tag("PureOrMixtureData", listed, present, *parts)


def argon_file(temperature=300, n_rows=2):
    """Densities at 100, 200, ... kPa."""
    rows = [row([100 * n], [f"{1.6 * n:.1f}"]) for n in range(1, n_rows + 1)]
    return report(
        ARGON, data_set(measured(DENSITY), constraint(T, temperature), variable(P), *rows)
    )


def reaction_file():
    def participant(number, coefficient, phase):
        amount = tag("nStoichiometricCoef", coefficient)
        return tag("Participant", ref(number), amount, tag("ePhase", phase))

    name = tag("ePropName", "Molar enthalpy of reaction, kJ/mol") + tag("sMethodName", "Flame")
    enthalpy = tag(
        "Property",
        tag("nPropNumber", 1),
        tag("Property-MethodID", tag("PropertyGroup", tag("ReactionStateChangeProp", name))),
        tag("Catalyst", ref(4)),
        tag("nTemperature-K", "298.15"),
        tag("nPressure-kPa", 100),
    )
    reaction = tag(
        "ReactionData",
        *(participant(1, -1, "Gas"), participant(2, -0.5, "Gas"), participant(3, 1, "Liquid")),
        tag("eReactionType", "Combustion with oxygen"),
        enthalpy,
        row([], ["-285.83"]),
    )
    named = [("hydrogen", "H2"), ("oxygen", "O2"), ("water", "H2O"), ("platinum", "Pt")]
    return report(*(compound(n, *names) for n, names in enumerate(named, start=1)), reaction)


def assessed_file():
    """Several assessments of uncertainty, a repeatability, and a value known only as a limit."""
    combined = tag(
        "CombinedUncertainty",
        tag("nCombUncertAssessNum", 1),
        tag("nCombCoverageFactor", 3),
        tag("nCombUncertLevOfConfid", 99),
    )
    expanded = tag(
        "CombinedUncertainty", tag("nCombUncertAssessNum", 1), tag("nCombExpandUncertValue", "0.6")
    )
    standard = tag("PropUncertainty", tag("nUncertAssessNum", 1), tag("nStdUncertValue", "0.1"))
    sides = tag("AsymStdUncert", tag("nPositiveValue", "0.3"), tag("nNegativeValue", "0.2"))
    lopsided = tag("PropUncertainty", tag("nUncertAssessNum", 2), sides)
    repeated = tag("PropRepeatability", tag("nPropRepeatValue", "0.05"), tag("nRepetitions", 4))
    limit = tag("PropLimit", tag("nPropUpperLimitValue", "0.01"), tag("nPropLimitDigits", 1))
    return report(
        ARGON,
        data_set(
            measured(DENSITY, more=combined),
            constraint(P, 100, more=tag("ConstrUncertainty", tag("nStdUncertValue", "0.5"))),
            variable(T),
            row([300], [tag("nPropValue", "1.60") + expanded + standard + repeated]),
            row([400], [tag("nPropValue", "1.20") + expanded + lopsided]),
            row([90000], [limit]),
        ),
    )
