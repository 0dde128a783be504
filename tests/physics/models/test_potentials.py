import numpy as np
import pytest

from archive.physics.models import build_model, evaluate, fit_model
from tests.physics.models.samples import Fluid


def test_apts_dipole_moment_gives_his_polarity():
    c = {"epsilon_k": 284.6, "b0": 20.17e-6}

    assert build_model("stockmayer", {"dipole_moment": "1.46"}).polarity(c) == pytest.approx(
        1.2, abs=2e-3
    )


def test_a_dipole_moment_leaves_two_constants_to_fit():
    model, c = build_model("stockmayer", {"dipole_moment": 1.46}), {"epsilon_k": 284.6, "b0": 2e-5}
    T = np.linspace(420, 570, 7)

    fit = fit_model(model, {"T_K": T, "B_m3_mol": model.second_virial(c, T)})

    assert dict(fit.constants) == pytest.approx(c)


def test_lennard_jones_for_argon_has_the_usual_constants_and_predicts_c():
    T = np.linspace(170, 600, 20)
    points = {"T_K": T, "B_m3_mol": Fluid("argon").reference.second_virial(T)}

    fit = fit_model(build_model("lennard-jones"), points)

    assert dict(fit.constants) == pytest.approx({"epsilon_k": 119.8, "b0": 49.8e-6}, rel=0.05)
    C = evaluate(fit.model, fit.constants, {"T_K": 2 * fit.constants["epsilon_k"]})["C_m6_mol2"]
    assert pytest.approx(0.43707, abs=2e-5) == C / fit.constants["b0"] ** 2


def test_a_gas_that_needs_no_dipole_ends_on_the_bound():
    T = np.linspace(30, 100, 12)
    points = {"T_K": T, "B_m3_mol": Fluid("hydrogen").reference.second_virial(T)}

    assert fit_model(build_model("stockmayer"), points).on_bound == ("t1",)
