"""A substance's page as a handbook entry, and browsing by property."""

from pathlib import Path
from urllib.request import urlopen

import numpy as np
import pandas as pd
import pytest

from archive import Archive
from archive.substances.formulas import usual_formula
from tests import thermoml_samples as xml
from tests.site.liquids import BIASES, MIXTURE, excess_volume, glycerol_viscosity
from tests.site.support import broken_links, distances, labels, marks, page, plots, rows, text_of

LAYOUTS = pytest.mark.parametrize("layout", ["site", "large"])


def entry(folder, name, anchor):
    return page(folder / f"substances/{name}.html").get_element_by_id(anchor)


def figures(section):
    return {tuple(labels(plot)): plot for plot in section.find_class("plot")}


def pair(text):
    return [float(part) for part in text.replace("−", "-").split(" ± ")]


@LAYOUTS
def test_no_link_is_broken(handbook, layout):
    assert broken_links(handbook / layout) == []


@LAYOUTS
def test_recommended_values_are_the_true_ones_and_those_of_eval(handbook, layout):
    table = rows(entry(handbook / layout, "glycerol", "viscosity"), "Recommended values")
    T, (values, u) = (
        np.array([row[0] for row in table], float),
        np.transpose([pair(r[1]) for r in table]),
    )
    given = Archive(handbook / "archive.sqlite").eval(
        substance="glycerol", quantity="viscosity", at={"T_K": T}
    )

    assert {298.15, 280, 350} <= {*T}
    assert (abs(values - glycerol_viscosity(T)) < 3 * u).all()
    assert (abs(values - 1e3 * given.viscosity_Pa_s) < 0.06 * u).all()
    assert u == pytest.approx(1e3 * given.u_viscosity_Pa_s, rel=0.06)


def test_sources_have_their_biases_and_a_wrong_one_is_set_aside(handbook):
    section = entry(handbook / "site", "glycerol", "viscosity")
    found = {row[0].partition("'")[0]: row for row in rows(section, "Deviations by source")}
    for name in BIASES.keys() - {"Wrong"}:
        assert pair(found[name][3]) == pytest.approx([100 * BIASES[name]], abs=0.15)
    assert found["Wrong"][5] == "set aside"
    assert rows(section, "Sources set aside") == [
        ["Wrong's thesis", "8", "23 % from the curve through the other sources"]
    ]
    values, deviations = section.find_class("plot")
    assert (len(marks(values)), len(marks(values, "crosses"))) == (40, 8)
    assert distances(values, marks(values)).max() < 1
    assert deviations.find_class("band")
    assert section.xpath(".//*[@class='equation']//math")


def test_a_density_gives_its_excess_volume(handbook):
    plot = figures(entry(handbook / "site", "ethanol-water", "density"))[
        "x(ethanol)", "VE / (cm³/mol)"
    ]
    x, found = marks(plot)[:, 2:].T
    assert found == pytest.approx(excess_volume(x), abs=0.01)
    assert distances(plot, marks(plot)).max() < 2


def test_without_a_fit_the_excess_comes_from_the_runs_own_pure_liquids(archive, site):
    table = {"T / K": 298.15, "x1": [0, 0.25, 0.5, 1], "w / (m/s)": [1500, 1550, 1400, 1100]}
    archive.load(pd.DataFrame(table), substance=MIXTURE, run="sound")
    archive.report(site)
    plot = figures(entry(site, "ethanol-water", "speed-of-sound"))["x(ethanol)", "Δw / (m/s)"]
    assert marks(plot)[:, 3].tolist() == [0, 150, 100, 0]


def test_an_equilibrium_has_its_fitted_bubble_and_dew_curves(handbook):
    section = entry(handbook / "site", "ethanol-water", "vapor-liquid-equilibrium")
    plot = figures(section)["x, y(ethanol)", "T / K"]
    assert distances(plot, marks(plot)).max() < 3
    assert distances(plot, marks(plot, "open"), "dashed").max() < 5
    x, T, y = rows(section, "Recommended values")[2]
    given = Archive(handbook / "archive.sqlite").eval(
        "boiling points", {"p_Pa": 101.3e3, "x_1": float(x)}
    )
    assert pair(T) == pytest.approx([given.T_K[0], given.u_T_K[0]], abs=0.006)
    assert pair(y)[0] == pytest.approx(given.x_gas_1[0], abs=1e-3)


def test_isobars_and_isotherms_are_diagrams_without_any_fit(archive, site):
    archive.load(Path(__file__).with_name("isobaric_vle_plot.csv"), substance=MIXTURE, run="isobar")
    table = {"T / K": 323.15, "p / kPa": [20, 27, 29], "x1": [0.1, 0.4, 0.8], "y1": [0.4, 0.6, 0.8]}
    archive.load(pd.DataFrame(table), substance=MIXTURE, run="isotherm")
    archive.report(site)

    [plot], both = plots(site / "runs/isobar.html"), plots(site / "substances/ethanol-water.html")
    assert marks(plot)[0, 2:].tolist() == [0.03, 366]
    assert marks(plot, "open")[0, 2:].tolist() == [0.25, 366]
    assert [labels(one)[1] for one in both] == ["T / K", "p / kPa"]
    assert "T-x-y diagram" in text_of(site / "runs/isobar.html")


def test_a_substance_opens_with_its_values_at_room_temperature(archive, site):
    T = np.linspace(280, 350, 12)
    table = pd.DataFrame({"T / K": T, "eta / mPa s": glycerol_viscosity(T).round(1)})
    archive.load(table, substance="glycerol", phase="liquid", run="a")
    archive.fit_all()
    archive.report(site)
    [row] = rows(page(site / "substances/glycerol.html"), "What has been measured")
    assert row[1] == "900 mPa\xa0s"


def test_coexisting_liquids_are_one_phase_diagram(archive, site, tmp_path):
    liquids = ["Liquid mixture 1", "Liquid mixture 2"]
    lines = [(290, 0.1, 0.8), (295, 0.15, 0.75), (300, 0.2, 0.7)]
    data = xml.data_set(
        *(xml.measured("Mole fraction", n, phase=liquids[n - 1], of=1) for n in (1, 2)),
        xml.variable(xml.T),
        *(xml.row([T], x) for T, *x in lines),
        components=(1, 2),
        phases=liquids,
    )
    compounds = xml.compound(1, "methanol", "CH4O") + xml.compound(2, "hexane", "C6H14")
    (tmp_path / "a.xml").write_bytes(xml.report(compounds, data))
    archive.load(tmp_path / "a.xml")
    archive.report(site)
    for path in (site / "runs/a-1.html", site / "substances/methanol-hexane.html"):
        first = plots(path)[0]
        assert labels(first) == ["x(methanol)", "T / K"]
        assert marks(first)[:, 2:].tolist() == [[x, T] for T, *both in lines for x in both]


def test_heat_capacities_by_mole_and_by_mass_share_a_figure(archive, site):
    for unit, values in (("J/mol/K", [75.4, 75.3]), ("J/g/K", [4.18, 4.19])):
        table = pd.DataFrame({"T / K": np.add([290, 310], len(unit)), f"cp / ({unit})": values})
        archive.load(table, substance="water", run=unit)
    archive.report(site)
    [plot] = plots(site / "substances/water.html")
    assert marks(plot)[:, 3] == pytest.approx([75.4, 75.3, 4.18 * 18.015, 4.19 * 18.015], rel=1e-4)


def test_a_replaced_fit_is_in_the_history(archive, mixture_fit, site):
    archive.exclude(1, "a bubble")
    archive.refit(stale=True)
    archive.report(site)
    history = rows(entry(site, "ethanol-water", "viscosity"), "History of its fits")
    assert [(row[0], row[3]) for row in history] == [("Fit 1", "stale, replaced"), ("Fit 2", "")]


def test_a_fits_page_offers_a_function_that_runs(handbook):
    [link] = page(handbook / "site/fits/3.html").xpath("//a[@download='fit-3.py']/@href")
    exec(urlopen(link).read(), names := {})
    found = names["predict"](T_K=300.0)["viscosity_Pa_s"]
    assert 1e3 * found == pytest.approx(glycerol_viscosity(300), rel=5e-3)


def test_a_poor_fit_is_called_that(archive, site):
    table = pd.DataFrame({"T / K": [280, 290, 300, 310, 320], "eta / mPa s": [9, 5.6, 6, 3.5, 4]})
    archive.load(table, substance="glycerol", run="rough")
    archive.fit("arrhenius", "rough")
    archive.report(site)
    for path in ("substances/glycerol.html", "fits/1.html"):
        assert "A poor fit" in text_of(site / path)
    assert "Recommended values" not in text_of(site / "substances/glycerol.html")


def test_a_property_lists_its_systems_and_a_substance_its_mixtures(handbook):
    listed = rows(page(handbook / "site/properties/viscosity.html"), "Viscosity")
    assert [(row[0], *row[2:]) for row in listed] == [
        ("glycerol", "6", "48"),
        ("ethanol + water", "1", "33"),
    ]
    assert (
        rows(page(handbook / "site/substances/water.html"), "Mixtures")[0][0] == "ethanol + water"
    )
    assert "NaCl" in text_of(handbook / "site/substances/sodium-chloride.html")


@pytest.mark.parametrize(
    ("name", "hill", "usual"),
    [
        ("ammonia", "H3N", "NH3"),
        ("sulfur dioxide", "O2S", "SO2"),
        ("hydrogen chloride", "ClH", "HCl"),
        ("sulfuric acid", "H2O4S", "H2SO4"),
        ("sodium hydroxide", "HNaO", "NaOH"),
        ("ammonium sulfate", "H8N2O4S", "(NH4)2SO4"),
        ("sodium bicarbonate", "CHNaO3", "NaHCO3"),
        ("copper sulfate pentahydrate", "CuH10O9S", "CuSO4·5H2O"),
        ("silicon carbide", "CSi", "SiC"),
        ("ethanol", "C2H6O", "C2H6O"),
        ("methyl chloride", "CH3Cl", "CH3Cl"),
        ("ethylammonium nitrate", "C2H8N2O3", "C2H8N2O3"),
        ("dimethyl carbonate", "C3H6O3", "C3H6O3"),
    ],
)
def test_formulas_as_chemists_write_them(name, hill, usual):
    assert usual_formula(name, hill) == usual
