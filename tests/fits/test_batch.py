"""`fit-all` and recommended values, on made-up liquids whose true values are known."""

import shutil

import numpy as np
import pandas as pd
import pytest

from archive import Archive, ArchiveWarning, NotFoundError, UsageError
from archive.fits.batch import fit_all
from tests import thermoml_samples as xml
from tests.fits.liquid_mixture import viscosity

pytestmark = pytest.mark.filterwarnings("ignore::archive.ArchiveWarning")

T = np.arange(280.0, 341, 6)


def density(T, p=0.1):
    return (790 - 0.85 * (T - 293)) * (1 + 1e-3 * (p - 0.1))


def load(archive, run, substance, phase="liquid", **columns):
    names = {"T": "T / K", "p": "p / MPa", "eta": "eta / (Pa s)", "rho": "rho / (kg/m3)"}
    table = pd.DataFrame({names.get(name, name): c for name, c in ({"p": 0.1} | columns).items()})
    table.iloc[:, -1] *= 1 + 2e-5 * np.sin(np.arange(len(table)) * len(run))
    archive.load(table, substance=substance, run=run, phase=phase)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("batch")
    archive = Archive(folder / "loaded.sqlite")
    at_T, x = (grid.ravel() for grid in np.meshgrid([290.0, 310, 330], np.linspace(0.1, 0.9, 9)))
    load(archive, "mixture", ["ethanol", "water"], T=at_T, x1=x, eta=viscosity(at_T, x))
    load(archive, "ethanol", "ethanol", T=T, eta=viscosity(T, 1))
    load(archive, "water", "water", T=T, eta=viscosity(T, 0))
    load(archive, "vapour", "ethanol", "gas", T=T + 120, eta=3e-8 * (T + 120))
    at_T, p = (grid.ravel() for grid in np.meshgrid(T[::2], [0.1, 5, 10, 20, 40]))
    load(archive, "density", "ethanol", T=at_T, p=p, rho=density(at_T, p))
    load(archive, "one", "toluene", T=[300.0], eta=[5e-4])
    Archive(shutil.copy(archive.path, folder / "fitted.sqlite")).fit_all()
    return folder


@pytest.fixture
def loaded(files, db):
    return Archive(shutil.copy(files / "loaded.sqlite", db))


@pytest.fixture
def fitted(files, db):
    return Archive(shutil.copy(files / "fitted.sqlite", db))


def refitted(archive):
    rows = archive.fit_all().query("outcome == 'fitted'")
    return [(" + ".join(row.substances), row.quantity, row.phase) for row in rows.itertuples()]


def test_every_system_gets_an_outcome_and_workers_make_the_same_fits(loaded, files):
    rows = loaded.fit_all(jobs=2)
    assert rows.outcome.tolist() == [*["fitted"] * 3, "too-few", "fitted", "fitted"]
    assert rows.reason.all() and rows.n_values.sum() == 27 + 3 * 11 + 30 + 1
    assert loaded.show(int(rows.fit.iloc[-1])).parents
    assert set(loaded.verify().result) == {"ok"}
    assert list(loaded.fits().constants) == list(Archive(files / "fitted.sqlite").fits().constants)


def test_a_second_run_and_fit_auto_add_nothing(fitted):
    before = fitted.path.read_bytes()
    assert set(fitted.fit_all().outcome) == {"unchanged", "too-few"}
    fitted.fit("auto", substance=["ethanol", "water"])
    fitted.fit("auto", substance="ethanol", quantity="density")
    assert fitted.path.read_bytes() == before


def test_a_fit_by_fit_auto_is_not_made_twice(loaded):
    fit = loaded.fit("auto", substance="water")
    row = loaded.fit_all("water").iloc[0]
    assert (row.outcome, row.fit) == ("unchanged", fit.id)


def test_only_what_a_change_touches_is_fitted_again(fitted, monkeypatch):
    tried, calculate = [], fit_all.calculate
    monkeypatch.setattr(fit_all, "calculate", lambda one: tried.append(one) or calculate(one))
    water = [("water", "viscosity", "liquid"), ("ethanol + water", "viscosity", "liquid")]
    load(fitted, "more", "water", T=T + 1, eta=viscosity(T + 1, 0))
    assert refitted(fitted) == water and len(tried) == 2
    fitted.exclude(int(fitted.points("water").point[3]), "a test")
    assert refitted(fitted) == water
    fitted.undo(int(fitted.corrections().correction.iloc[-1]), "a test")
    assert refitted(fitted) == water
    fitted.define("bottle 7", formula="H2O")
    load(fitted, "bottle", "bottle 7", T=[300.5], eta=[viscosity(300.5, 0)])
    fitted.merge("bottle 7", "water", "analysed")
    assert refitted(fitted) == water
    fitted.reload("density", "by mistake in MPa", column="p / MPa=p / bar")
    assert refitted(fitted) == [("ethanol", "mass_density", "liquid")]
    current = fitted.fits(current=True)
    assert len(current) == 5 and not current.stale.any()


def test_ctrl_c_keeps_what_was_done(loaded):
    def interrupt(task, done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Archive(loaded.path, progress=interrupt).fit_all()
    assert len(loaded.fits()) == 3
    assert len(refitted(loaded)) == 2


def test_a_selection_and_bad_requests(loaded):
    rows = loaded.fit_all("ethanol", quantity="density")
    assert rows[["quantity", "outcome"]].values.tolist() == [["mass_density", "fitted"]]
    with pytest.raises(UsageError, match="--jobs"):
        loaded.fit_all(jobs=0)
    with pytest.raises(NotFoundError, match="no runs of argon"):
        loaded.fit_all("argon")


def test_each_state_is_answered_by_the_fit_of_its_phase(fitted):
    with pytest.warns(ArchiveWarning, match="covers T_K = 700.*T 280 to 340 K"):
        found = fitted.eval(at="T=300, 420, 700 K", substance="ethanol", quantity="viscosity")
    assert found.viscosity_Pa_s[:2].tolist() == pytest.approx([viscosity(300, 1), 1.26e-5], 1e-3)
    assert found.phase[:2].tolist() == ["liquid", "gas"] and found.sources[0] == ["ethanol"]
    assert found.in_range.tolist() == [True, True, False] and np.isnan(found.viscosity_Pa_s[2])


@pytest.mark.parametrize(
    ("substance", "at"),
    [
        (["water", "ethanol"], ["T=300 K", "x(ethanol)=0.3"]),
        ("water", ["T=300 K", "x(ethanol)=0.3", "p=1 atm"]),
        ("water=0.7,ethanol=0.3", "T=300 K"),
        (["water", "ethanol"], {"T_K": 300, "x_1": 0.7}),
    ],
)
def test_a_mixture_in_any_order(fitted, substance, at):
    found = fitted.eval(at=at, substance=substance, quantity="viscosity", unit="cP")
    assert found.viscosity_cP[0] == pytest.approx(1e3 * viscosity(300, 0.3), 1e-3)


def test_a_density_by_mass_and_by_mole_at_1_atm_unless_a_pressure_is_given(fitted):
    low = fitted.eval(at="T=300 K", substance="ethanol", quantity="density")
    assert (low.p_Pa[0], low.rho_kg_m3[0]) == (101325, pytest.approx(density(300), 1e-4))
    high = fitted.eval(at="T=300 K, p=30 MPa", substance="ethanol", quantity="molar_volume")
    assert high.v_m3_mol[0] == pytest.approx(46.069e-3 / density(300, 30), 1e-4)
    assert 0 < high.u_v_m3_mol[0] < 1e-3 * high.v_m3_mol[0]


@pytest.mark.parametrize(
    ("at", "phase"),
    [
        ("T=300 K, p=50 MPa", None),
        ("T=300 K, p=100 Pa", None),
        ("T=300 K", "gas"),
        ("T=420 K, p=10 MPa", None),
    ],
)
def test_another_pressure_or_phase_gets_no_answer(fitted, at, phase):
    with pytest.raises(NotFoundError, match="covers T 280 to 340 K"):
        fitted.eval(at=at, substance="ethanol", quantity="viscosity", phase=phase)


def test_a_curve_fitted_by_name_holds_only_at_the_pressure_of_its_points(loaded):
    loaded.fit("polynomial", "density", where="p = 40 MPa", option="degree=1")
    asked = {"substance": "ethanol", "quantity": "density"}
    found = loaded.eval(at="T=300 K, p=40 MPa", **asked)
    assert found.rho_kg_m3[0] == pytest.approx(density(300, 40), 1e-4)
    with pytest.raises(NotFoundError):
        loaded.eval(at="T=300 K", **asked)


def test_staleness_history_and_no_fit(fitted):
    asked = {"at": "T=300 K", "substance": "water", "quantity": "viscosity"}
    first, event = fitted.eval(**asked).fit[0], int(fitted.log().event.max())
    fitted.exclude(int(fitted.points("water").point[3]), "a test")
    with pytest.warns(ArchiveWarning, match="is stale"):
        fitted.eval(**asked)
    fitted.fit_all()
    assert fitted.eval(**asked, as_of=event).fit[0] == first != fitted.eval(**asked).fit[0]
    with pytest.raises(NotFoundError, match="pvt fit-all --substance water"):
        fitted.eval(**asked, as_of=3)
    with pytest.raises(UsageError, match="Give a fit"):
        fitted.eval(1, **asked)


def test_a_poor_fit_answers_only_with_a_warning_and_yields_to_a_better(loaded):
    line = loaded.fit("polynomial", "ethanol", where="T < 325 K", option="degree=0")
    state = {"substance": "ethanol", "quantity": "viscosity", "at": "T=300 K"}
    with pytest.warns(ArchiveWarning, match="poor: it misses its own points"):
        assert loaded.eval(**state).fit[0] == line.id
    better = loaded.fit("arrhenius", "ethanol", where="T < 312 K")
    assert loaded.eval(**state).fit[0] == better.id


def test_the_list_of_fits_keeps_to_80_columns(loaded, pvt):
    loaded.fit("arrhenius", "ethanol", name="viscosity-of-ethanol-from-the-second-viscometer")
    lines = pvt("fits").out.splitlines()
    assert max(map(len, lines)) <= 80
    assert "ethanol:" in lines


def test_each_components_difference_and_ratio_is_fitted_apart(archive, tmp_path):
    def data_set(name, of, presentation, slope):
        measured = xml.measured(name, phase="Liquid", of=of, presentation=presentation)
        rows = (xml.row([one], [f"{slope * one:.4f}"]) for one in T)
        held = xml.constraint("Mole fraction", 0.5, of=1)
        return xml.data_set(
            measured, held, xml.variable(xml.T), *rows, components=(1, 2), phases=["Liquid"]
        )

    enthalpy, gamma = "Partial molar enthalpy, kJ/mol", "Activity coefficient"
    difference = "Difference with the reference state, X-X(REF)"
    sets = [
        data_set(enthalpy, 1, difference, 0.01),
        data_set(enthalpy, 2, difference, 0.02),
        data_set(gamma, 1, "Direct value, X", 0.004),
        data_set(gamma, 1, "Ratio with the reference state, X/X(REF)", 0.003),
    ]
    compounds = xml.compound(1, "ethanol", "C2H6O") + xml.compound(2, "water", "H2O")
    (tmp_path / "a.xml").write_bytes(xml.report(compounds, *sets))
    archive.load(tmp_path / "a.xml")

    outcomes = archive.fit_all()

    assert outcomes.outcome.tolist() == ["fitted"] * 4
    first = [archive.deviations(int(id_)).calculated[0] for id_ in outcomes.fit]
    assert sorted(first) == pytest.approx([0.84, 1.12, 2800, 5600], rel=1e-3)
