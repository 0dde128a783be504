"""Automatic starts, on real fluids from helium to heavy ones."""

import numpy as np
import pytest
from scipy import integrate, optimize

from archive.physics.models import build_model, fit_model
from tests.physics.models.samples import Fluid

FLUIDS = ["helium", "argon", "water", "sulfur hexafluoride"]
REGIONS = {"dilute": ((1.0, 1.3), (0.01, 0.15)), "gas": ((1.05, 1.5), (0.05, 1.0))}
# The mean deviation in per cent that each equation's form allows, dilute and up to rho_c.
ALLOWED = {
    "virial": (0.025, 0.025),
    "beattie-bridgeman": (0.06, 0.6),
    "keyes": (0.2, 2),
    "benedict-webb-rubin": (0.025, 0.15),
    "van-der-waals": (1, 4.5),
    "peng-robinson": (0.15, 1.2),
}


@pytest.mark.parametrize("fluid", FLUIDS)
@pytest.mark.parametrize("name", ALLOWED)
def test_gases(fluid, name):
    source = Fluid(fluid)
    for region, allowed in zip(REGIONS.values(), ALLOWED[name], strict=True):
        fit = fit_model(build_model(name), source.scattered(*region), substances=source.substances)

        assert fit.comparison.aad_percent < allowed
        assert not fit.on_bound


@pytest.mark.parametrize("fluid", FLUIDS)
def test_association_improves_on_the_plain_keyes_equation(fluid):
    points = Fluid(fluid).scattered(*REGIONS["gas"])

    plain, paired = (fit_model(build_model(n), points) for n in ("keyes", "keyes-association"))

    assert paired.chi_square < plain.chi_square


@pytest.mark.parametrize("fluid", FLUIDS)
@pytest.mark.parametrize("name", ["virial", "keyes", "benedict-webb-rubin", "peng-robinson"])
def test_compressed_liquids_have_their_densities_back(fluid, name):
    source = Fluid(fluid)
    T = source.critical.T_K * source.random.uniform(0.75, 0.9, 40)
    p = source.critical.p_Pa * source.random.uniform(1, 6, 40)
    rho = source.reference.density(T, p, "liquid")

    fit = fit_model(build_model(name), {"T_K": T, "p_Pa": p, "rho_mol_m3": rho})

    assert fit.model.density(fit.constants, T, p, "liquid") == pytest.approx(rho, rel=0.01)


@pytest.mark.parametrize("fluid", FLUIDS)
def test_beattie_bridgeman_finds_the_lowest_of_its_minima(fluid):
    points = Fluid(fluid).scattered((1.05, 1.5), (0.1, 2.0))
    model = build_model("beattie-bridgeman")
    scale = points["T_K"].min() ** 3 / points["rho_mol_m3"].max()

    fit = fit_model(model, points)

    others = [fit_model(model, points, fixed={"c": c * scale}) for c in np.linspace(-3, 3, 60)]
    assert fit.chi_square <= min(other.chi_square for other in others)


@pytest.mark.parametrize("name", ["beattie-bridgeman", "keyes", "peng-robinson"])
def test_scipy_finds_nothing_lower(name):
    points = Fluid("argon").scattered(*REGIONS["gas"])
    fit = fit_model(build_model(name), points)

    def residuals(factors):
        c = {key: v * f for (key, v), f in zip(fit.constants.items(), factors, strict=True)}
        return fit.model.predict(c, points)["p_Pa"] / points["p_Pa"] - 1

    peer = optimize.least_squares(
        residuals, np.full(len(fit.constants), 1.05), xtol=1e-14, ftol=1e-14
    )
    assert fit.chi_square == pytest.approx(2 * peer.cost, rel=1e-8)


@pytest.mark.parametrize("fluid", FLUIDS)
@pytest.mark.parametrize(
    ("name", "allowed"),
    [
        ("antoine", 0.3),
        ("wagner", 0.01),
        ("rectilinear-diameter", 0.6),
        ("keesom", 3),
        ("goldhammer", 2),
    ],
)
def test_saturation(fluid, name, allowed):
    source = Fluid(fluid)
    points = source.saturated(np.linspace(0.75, 0.98, 12))

    fit = fit_model(build_model(name), points, substances=source.substances)

    assert fit.comparison.aad_percent < allowed


@pytest.mark.parametrize(
    ("fluid", "name", "coldest", "hottest", "allowed"),
    [
        ("argon", "lennard-jones", 150, 700, 1),
        ("water", "stockmayer", 400, 900, 2),
    ],
)
def test_second_virial_coefficients(fluid, name, coldest, hottest, allowed):
    T = np.linspace(coldest, hottest, 15)

    fit = fit_model(
        build_model(name), {"T_K": T, "B_m3_mol": Fluid(fluid).reference.second_virial(T)}
    )

    assert np.abs(fit.comparison.deviations).max() < allowed * 1e-6


@pytest.mark.parametrize(
    ("fluid", "coldest", "hottest"), [("helium", 100, 500), ("sulfur hexafluoride", 260, 500)]
)
def test_the_shallowest_and_widest_wells_are_those_that_a_search_by_quadrature_finds(
    fluid, coldest, hottest
):
    T = np.linspace(coldest, hottest, 15)
    B = Fluid(fluid).reference.second_virial(T)
    core, far = 0.3, 40.0
    r = np.geomspace(core, far, 3001)

    def misfit(epsilon_k):
        mayer = np.expm1(-4 * (r**-12 - r**-6) * epsilon_k / T[:, None])
        shape = core**3 - 3 * integrate.simpson(mayer * r**2, x=r) - 4 * epsilon_k / T / far**3
        return np.sum((B - shape * (shape @ B) / (shape @ shape)) ** 2)

    trials = np.geomspace(2, 900, 80)
    best = np.argmin([misfit(trial) for trial in trials])
    expected = optimize.minimize_scalar(misfit, trials[best - 1 : best + 2])

    fit = fit_model(build_model("lennard-jones"), {"T_K": T, "B_m3_mol": B})

    assert fit.constants["epsilon_k"] == pytest.approx(expected.x, rel=1e-5)
    assert fit.chi_square == pytest.approx(expected.fun, rel=1e-5, abs=0)
