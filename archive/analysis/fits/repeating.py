"""The command that makes a fit again."""

import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from archive.analysis.fits.wording import with_unit
from archive.records import Conventions
from archive.store.fit_recipes import Given, Recipe
from archive.store.fit_records import Fit

Flag = tuple[str, object]


def command_for(fit: Fit) -> str:
    """One line for a POSIX shell."""
    return " ".join(command_parts(fit))


def command_parts(fit: Fit) -> list[str]:
    """Each flag with its value is one part, so that a long command can be broken between them.

    No command takes constants that a paper's recipe worked out, so such a fit is verified instead.
    """
    recipe = fit.recipe
    openings = {
        "least-squares": ["fit", fit.model],
        "printed": ["publish", fit.model],
        "combined": ["combine", *map(str, fit.parents)],
    }
    if fit.method not in openings:
        return [f"pvt verify {fit.id}"]
    flags = [*_constants(fit), *_selection(recipe), *_method(fit), *_conventions(recipe)]
    flags += [
        ("source", fit.citation),
        ("doi", fit.source and fit.source.doi),
    ]
    flags += [("name", fit.name), ("note", fit.note)]
    return [
        shlex.join(["pvt", *openings[fit.method]]),
        *(
            f"--{flag}" if value is True else f"--{flag} {shlex.quote(str(value))}"
            for flag, value in flags
            if value
        ),
    ]


def _selection(recipe: Recipe) -> Iterator[Flag]:
    repeated = {
        "run": recipe.runs,
        "substance": recipe.substances,
        "where": recipe.where,
        "compare": recipe.compare,
        "valid": recipe.valid,
    }
    for flag, texts in repeated.items():
        yield from ((flag, text) for text in texts)
    yield "any-phase", recipe.any_phase
    yield "no-score", not recipe.scored


def _constants(fit: Fit) -> Iterator[Flag]:
    def amount(name: str, given: Given) -> str:
        unit = fit.constants[name].unit
        return given if isinstance(given, str) else with_unit(repr(given), unit)

    recipe = fit.recipe
    for flag, values in (("set", recipe.constants), ("fix", recipe.fixed), ("start", recipe.start)):
        yield from ((flag, f"{name}={amount(name, given)}") for name, given in values.items())
    yield from (("free", name) for name in recipe.free)
    for name, ends in recipe.bounds.items():
        for sign, end in zip((">=", "<="), ends, strict=True):
            yield "bound", end is not None and f"{name} {sign} {amount(name, end)}"


def _method(fit: Fit) -> Iterator[Flag]:
    recipe = fit.recipe
    if fit.method == "combined":
        yield "rule", recipe.rule
        for name, moment in zip(
            fit.substances, recipe.options.get("dipole_moments", ()), strict=False
        ):
            yield "dipole", f"{name}={moment!r} debye"
        return
    yield from (("parent", parent) for parent in fit.parents)
    yield from (("option", f"{name}={_option(value)}") for name, value in recipe.options.items())
    yield "weights", recipe.weights
    yield "loss", recipe.loss != "squared" and recipe.loss


def _option(value: Any) -> str:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _conventions(recipe: Recipe) -> Iterator[Flag]:
    own, usual = recipe.conventions.as_dict(), Conventions().as_dict()
    flags: Mapping[str, tuple[str, str]] = {
        "ice_point_K": ("ice-point", " K"),
        "gas_constant_J_mol_K": ("gas-constant", " J/mol/K"),
        "molar_mass_kg_mol": ("molar-mass", " kg/mol"),
        "temperature_scale": ("temperature-scale", ""),
    }
    for key, (flag, unit) in flags.items():
        yield flag, own[key] != usual[key] and f"{own[key]}{unit}"
    yield "its90", recipe.its90
    yield "assume-scale", recipe.assumed_scale
