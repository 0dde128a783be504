"""`pvt fit auto` on seeded simulations, whose truth is known."""

import numpy as np
import pandas as pd
import pytest

from archive import ArchiveWarning, FitError, LoadError, UsageError
from archive.core.quantities import QUANTITIES
from archive.errors import TooFewPointsError
from archive.fits.auto.sample import Sample
from archive.fits.auto.scope import settle
from archive.fits.auto.search import Subject
from archive.fits.auto.solution import solution_of
from archive.fits.flags import command_for
from archive.physics.models import Substance, evaluate

RHO = "rho_kg_m3"


def density(T, p=1e5):
    t = T - 300
    return (800 - 0.85 * t - 1e-3 * t**2) / (
        1 - 0.09 * np.log((8e7 - 4e5 * t + p) / (8e7 - 4e5 * t + 1e5))
    )


def solved(runs, quantity="mass_density", components=1, phase="liquid"):
    """Each run is a mapping of columns, and a source of its own."""
    row, frames = QUANTITIES[quantity], [pd.DataFrame(run) for run in runs]
    table = pd.concat([frame.assign(source=index) for index, frame in enumerate(frames)])
    data = {name: table[name].to_numpy() for name in table}
    data = {"point": np.arange(len(table)), "saturated": np.zeros(len(table), bool)} | data
    substances = [Substance(name, molar_mass_kg_mol=0.05) for name in "ABC"[:components]]
    options = {"target": row.column, "phase": phase, "n_components": components}
    with np.errstate(all="ignore"):
        scope, choice = settle(
            Sample(data, row.column, row, []),
            Subject(options, 8.314, substances),
            low_pressure=False,
        )
        return scope, choice, solution_of(choice)


def predicted(solution, **state):
    found = evaluate(solution.model, solution.values, state, solution.covariance)
    return found[solution.model.column], found[f"u_{solution.model.column}"]


def run(rng, T, bias=0.0, drift=0.0, scatter=5e-5, **more):
    errors = bias + drift * (T - T.mean()) / 40 + rng.normal(0, scatter, len(T))
    return {"T_K": T, RHO: density(T, more.get("p_Pa", 1e5)) * (1 + errors), **more}


def test_intervals_hold_when_sources_shift_and_drift():
    rng, covered, misses, pooled = np.random.default_rng(2), [], [], []
    for _ in range(60):
        spans = zip(rng.uniform(280, 310, 5), [60, 4, 5, 6, 7], strict=True)
        runs = [run(rng, np.linspace(T, T + 45, n), *5e-4 * rng.standard_t(3, 2)) for T, n in spans]
        value, u = predicted(solved(runs)[2], T_K=315.0)
        misses.append(abs(value[0] - density(315.0)))
        covered.append(misses[-1] < 1.96 * u[0] < 6)
        T, rho = (np.concatenate([one[name] for one in runs]) for name in ("T_K", RHO))
        pooled.append(abs(np.polynomial.Polynomial.fit(T, rho, 2)(315.0) - density(315.0)))
    assert np.mean(covered) >= 0.92
    assert np.mean(misses) < 0.7 * np.mean(pooled)


@pytest.mark.parametrize("seed", range(5))
def test_a_slope_that_far_apart_sources_share_is_kept(seed):
    rng, spans = np.random.default_rng(seed), [(290, 310, 9), (290, 310, 5), (292, 312, 6)]
    runs = [
        run(rng, np.linspace(*span), bias, scatter=2e-4)
        for span, bias in zip(spans, [0, 0.03, -0.03], strict=True)
    ]
    (cold, hot), _ = predicted(solved(runs)[2], T_K=np.array([290.0, 310.0]))
    assert hot / cold - 1 == pytest.approx(density(310.0) / density(290.0) - 1, rel=0.2)


@pytest.mark.parametrize("bias", [0.01, -0.999, 999.0])
def test_a_long_run_does_not_outvote_five_short_ones(bias):
    rng = np.random.default_rng(3)
    short = [run(rng, np.linspace(290, 340, 4) + i, rng.normal(0, 2e-4)) for i in range(5)]
    _, choice, solution = solved([run(rng, np.linspace(290, 345, 200), bias), *short])
    assert choice.sources_apart == list(range(200))
    assert predicted(solution, T_K=315.0)[0] == pytest.approx(density(315.0), rel=3e-4)


def test_two_sources_that_disagree_are_both_kept_and_both_covered():
    rng, T = np.random.default_rng(4), np.linspace(290, 340, 8)
    _, choice, solution = solved([run(rng, T, 0.01), run(rng, T, -0.01)])
    value, u = predicted(solution, T_K=315.0)
    assert not choice.sources_apart
    assert value == pytest.approx(density(315.0), rel=2e-3)
    assert u > 0.005 * value


def test_a_gas_that_is_labelled_liquid_is_set_aside():
    rng, T, p = (
        np.random.default_rng(5),
        np.repeat([290.0, 310, 330, 350], 8),
        np.tile(np.arange(1, 9), 4),
    )
    liquids = [run(rng, T, rng.normal(0, 3e-4), p_Pa=p * 4e6) for _ in range(3)]
    gas = {"T_K": T, "p_Pa": p * 1e5, RHO: p * 1e5 * 0.1 / (8.314 * T)}
    assert solved([gas, *liquids])[1].sources_apart == list(range(32))


def test_one_source_shares_its_stated_uncertainty():
    points = run(np.random.default_rng(6), np.linspace(280, 350, 100))
    assert predicted(solved([points])[2], T_K=315.0)[1] < 0.02
    stated = solved([points | {f"u_{RHO}": 0.5}])[2]
    assert predicted(stated, T_K=315.0)[1] == pytest.approx(0.5, rel=0.01)


@pytest.mark.parametrize("degree", [0, 1, 2, 3])
def test_it_finds_the_number_of_terms(degree):
    rng, T = np.random.default_rng(7), np.linspace(280, 360, 25)
    truth = 1200 + sum(8 * ((T - 320) / 40) ** power for power in range(1, degree + 1))
    runs = ({"T_K": T, "speed_of_sound_m_s": truth + rng.normal(0, 0.1, 25)} for _ in range(20))
    sizes = [solved([one], "speed_of_sound")[1].trial.size for one in runs]
    assert min(sizes) == degree + 1
    assert sizes.count(degree + 1) >= 16


def test_a_term_that_gains_nothing_does_not_end_the_search():
    x = np.linspace(0.03, 0.97, 25)
    HE = x * (1 - x) * (2000 + 900 * (2 * x - 1) ** 2 + 1500 * (2 * x - 1) ** 4)
    points = {"T_K": 298.15, "x_1": x, "HE_J_mol": HE + np.random.default_rng(8).normal(0, 0.5, 25)}
    solution = solved([points], "excess_molar_enthalpy_molar_enthalpy_of_mixing", 2)[2]
    assert predicted(solution, T_K=298.15, x_1=x)[0] == pytest.approx(HE, abs=1)


def test_errors_of_composition_that_all_isotherms_share_are_not_followed():
    rng, grid = np.random.default_rng(9), np.linspace(0, 1, 9)
    x, T = np.tile(grid, 8), np.repeat(np.linspace(290, 325, 8), 9)
    true_x = x + np.tile(rng.normal(0, 3e-3, 9) * (grid % 1 > 0), 8)
    w = 1200 + 200 * true_x - 90 * true_x * (1 - true_x) - 3 * (T - 300) + rng.normal(0, 0.01, 72)
    solution = solved([{"T_K": T, "x_1": x, "speed_of_sound_m_s": w}], "speed_of_sound", 2)[2]
    assert solution.model.options["terms"] <= 4


def test_the_curve_behaves_across_a_gap():
    rng, T = np.random.default_rng(10), np.r_[280:286:12j, 354:360:12j]
    for _ in range(20):
        value, u = predicted(solved([run(rng, T, scatter=3e-4)])[2], T_K=np.linspace(280, 360, 41))
        assert (np.diff(value) < 0).all()
        assert u.max() < 0.6


def test_pressures_that_matter_are_followed_or_left_out():
    rng, T = np.random.default_rng(11), np.linspace(285, 345, 7)
    low = run(rng, T, p_Pa=1e5)
    high = run(rng, np.repeat(T, 5), p_Pa=np.tile([5e6, 1e7, 2e7, 4e7, 6e7], 7))
    surface = solved([low, {name: low[name] for name in ("T_K", RHO)}, high])[2]
    found = predicted(surface, T_K=310.0, p_Pa=[1e5, 3e7])[0]
    assert found == pytest.approx(density(310.0, np.array([1e5, 3e7])), rel=1e-4)
    scope, _, curve = solved([low, run(rng, T[:3], p_Pa=5e7)])
    assert scope.omitted == [("at other pressures", [7, 8, 9])]
    assert curve.model.inputs == ("T_K",)


def test_near_critical_points_do_not_spoil_the_curve():
    def speed(T):
        return 100 + 1500 * (1 - T / 500) ** 0.6 * (1 - np.exp((T - 500) / 4))

    T = np.r_[280:460:30j, 494, 497, 499, 499.8]
    w = speed(T) * (1 + np.random.default_rng(12).normal(0, 1e-4, len(T)))
    _, choice, solution = solved([{"T_K": T, "speed_of_sound_m_s": w}], "speed_of_sound")
    assert choice.trial.sample.data["T_K"].max() == 460
    miss = np.abs(predicted(solution, T_K=T[:30])[0] / speed(T[:30]) - 1).mean()
    pooled = np.polynomial.Polynomial.fit(T, w, 6)(T[:30])
    assert miss < min(1e-3, np.abs(pooled / speed(T[:30]) - 1).mean() / 5)


def test_what_no_curve_describes_is_refused():
    T = np.repeat(np.linspace(280, 340, 8), 2)
    with pytest.raises(FitError, match="No equation describes"):
        solved([{"T_K": T, RHO: np.tile([800.0, 20.0], 8)}])
    with pytest.raises(TooFewPointsError):
        solved([run(np.random.default_rng(0), np.array([290.0, 290.05, 300.0]))])


def load(archive, name, points, substance="ethanol", **more):
    titles = {"T_K": "T / K", RHO: "rho / kg/m3", "p_Pa": "p / Pa", "x_1": "x1"}
    table = pd.DataFrame(points).rename(columns=titles)
    archive.load(table, substance=substance, run=name, **{"phase": "liquid"} | more)


@pytest.fixture
def five_runs(archive):
    """Run c has a slip at point 19, and run e is 1 % high."""
    rng, T = np.random.default_rng(13), np.linspace(285, 345, 8)
    runs = [run(rng, T + i, bias) for i, bias in enumerate([1e-4, -2e-4, 0, 2e-4, 0.01])]
    runs[2][RHO][2] += 9
    for name, points in zip("abcde", runs, strict=True):
        load(archive, name, points)


def test_the_choice_is_stored_shown_repeated_and_verified(archive, pvt, five_runs):
    with pytest.warns(ArchiveWarning, match="Set aside 8 points of e"):
        fit = archive.fit("auto", substance="ethanol")
    assert (fit.model, fit.n_points, fit.n_compared) == ("polynomial", 31, 9)
    assert [one["runs"] for one in fit["details"]["sources"] if one["set_aside"]] == [["e"]]
    assert fit.details["points_set_aside"] == [19]
    assert fit.details["left_out"]["rms_percent"] > fit.rms_percent
    assert fit.runs[-1].bias_percent == pytest.approx(1, abs=0.05)
    assert len(archive.points()) == 40
    assert command_for(fit).startswith("pvt fit auto --substance ethanol")
    assert archive.fit("auto", substance="ethanol").id == fit.id
    assert archive.verify().result.tolist() == ["ok"]
    assert archive.refit(fit).result.tolist() == ["unchanged"]
    shown = " ".join(pvt("show", "1").out.split())
    assert "Set aside e, 0.9" in shown
    assert "chosen" in shown.partition("Tried")[2]


def test_refit_chooses_again(archive):
    rng = np.random.default_rng(14)
    load(archive, "a", run(rng, np.linspace(298, 302, 6)))
    with pytest.warns(ArchiveWarning, match="cannot include its bias"):
        first = archive.fit("auto", substance="ethanol")
    T, p = np.repeat(np.linspace(285, 345, 5), 5), np.tile([1e5, 1e7, 2e7, 4e7, 6e7], 5)
    load(archive, "b", run(rng, T, p_Pa=p))
    archive.refit(first)
    second = archive.show(2)
    assert (second.replaces, "p_Pa" in second.needs.inputs) == (1, True)
    assert archive.fit("auto", substance="ethanol").id == 2
    low = archive.fit("auto", substance="ethanol", option="pressure=low")
    assert (low.needs.inputs, low.n_points, low.replaces) == (["T_K"], 11, None)
    assert set(archive.verify().result) == {"ok"}


def test_runs_of_one_citation_are_one_source(archive):
    rng = np.random.default_rng(15)
    for name, source in (("a", "Paper 1"), ("b", "Paper 1"), ("c", "Paper 2")):
        load(archive, name, run(rng, rng.uniform(285, 345, 6)), source=source)
    sources = archive.fit("auto", substance="ethanol").details["sources"]
    assert [(one["source"], one["runs"]) for one in sources] == [
        ("Paper 1", ["a", "b"]),
        ("Paper 2", ["c"]),
    ]


def test_phases_are_never_pooled(archive):
    rng, T = np.random.default_rng(16), np.linspace(100, 150, 8)
    load(archive, "liquid", run(rng, T + 180))
    load(archive, "crystal", run(rng, T, 0.1), phase="crystal 1")
    load(archive, "glass", run(rng, T[:6] + 1, 0.08), phase="glass")
    with pytest.raises(FitError, match="several phases"):
        archive.fit("auto", substance="ethanol")
    with pytest.warns(ArchiveWarning, match="6 points of another phase than crystal 1"):
        assert archive.fit("auto", substance="ethanol", phase="solid").n_points == 8
    with pytest.raises(UsageError, match="does not take --any-phase, --weights"):
        archive.fit("auto", substance="ethanol", any_phase=True, weights="relative")


def test_a_mixture_builds_on_pure_fits_that_help(archive):
    def mixed(T, x):
        volume = x * 0.046069 / density(T) + (1 - x) * 0.018015 / (density(T) + 200)
        return (x * 0.046069 + (1 - x) * 0.018015) / (volume - 4e-6 * x * (1 - x))

    rng, T = np.random.default_rng(17), np.linspace(285, 345, 12)
    for name, x in (("ethanol", 1), ("water", 0)):
        load(archive, name, {"T_K": T, RHO: mixed(T, x) + rng.normal(0, 0.01, 12)}, name)
        archive.fit("auto", name)
    T, x = np.repeat([290.0, 315, 340], 3), np.tile([0.25, 0.5, 0.75], 3)
    points = {"T_K": T, "x_1": x, RHO: mixed(T, x) + rng.normal(0, 0.01, 9)}
    load(archive, "mixture", points, ["ethanol", "water"])
    fit = archive.fit("auto", "mixture")
    assert (fit.model, fit.parents) == ("redlich-kister", [1, 2])
    assert archive.eval(fit, {"T_K": 300, "x_1": 0.4})[RHO][0] == pytest.approx(
        mixed(300, 0.4), abs=0.05
    )
    assert archive.fit("auto", "mixture").id == fit.id
    archive.exclude(1, reason="a test")
    assert archive.refit(stale=True).result.tolist() == ["refitted"] * 2
    assert archive.show(5).parents == [4, 2]
    assert set(archive.verify().result) == {"ok"}


def test_a_gas_at_set_densities_is_not_pooled_into_a_curve_in_temperature(archive):
    T, rho = np.repeat(np.linspace(300, 400, 6), 2), np.tile([10.0, 30.0], 6)
    table = {"T_K": T, RHO: rho, "viscosity / uPa s": 0.06 * T + 0.01 * rho}
    load(archive, "gas", table, "nitrogen", phase="gas")
    with pytest.raises(FitError, match="set densities"):
        archive.fit("auto", "gas", quantity="viscosity")
    load(archive, "liquid", table | {RHO: density(T)})
    assert archive.fit("auto", "liquid", quantity="viscosity").n_points == 12


def test_a_heat_capacity_of_unstated_phase_may_break_at_a_transition(archive):
    T = np.arange(7.0, 320, 4)
    cp = 150 * T**3 / (T**3 + 60**3) + 0.1 * T + 15 * (T > 200)
    table = {"T / K": T, "Cp / (J/(mol K))": cp * np.random.default_rng(1).normal(1, 0.002, len(T))}
    archive.load(pd.DataFrame(table), substance="naphthalene", run="cp")

    found = archive.eval(archive.fit("auto", "cp"), "T=195, 207 K")

    assert found.cp_J_mol_K.tolist() == pytest.approx(cp[np.isin(T, [195, 207])], rel=0.005)


def test_a_solubility_per_100_g_is_fitted_once_its_basis_is_said(archive):
    t = np.arange(5, 60, 5)
    table = pd.DataFrame({"t / °C": t, "S / (g/100 g)": (30 * np.exp(0.02 * t)).round(2)})
    asked = {"substance": ["potassium nitrate", "water"], "run": "salt"}
    with pytest.raises(LoadError, match="mass ratio / %"):
        archive.load(table, **asked)
    archive.load(table, column="2=mass ratio / %", **asked)
    archive.fit("auto", "salt")

    found = archive.eval(substance=asked["substance"], quantity="solubility", at="t=25 °C")

    assert found.mass_ratio_1[0] == pytest.approx(0.3 * np.exp(0.5), rel=1e-3)
