"""Tables that others keep, each held against pandas reading the same file, or against physics."""

import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::archive.errors.ArchiveWarning")


@pytest.fixture
def tables(outside_data):
    return outside_data / "tables"


def assert_same(found, expected):
    """In any order, since a file of several sources is split into runs."""
    assert np.sort(found.dropna()) == pytest.approx(np.sort(expected.dropna()), rel=1e-12)


def test_webbook_isotherms(archive, tables):
    file = tables / "webbook_hexane_isotherms.tsv"
    archive.load(file, substance="hexane")
    points, plain = archive.points(), pd.read_csv(file, sep="\t")
    assert_same(points.p_Pa, 1e5 * plain["Pressure (bar)"])
    assert_same(points.rho_kg_m3, plain["Density (kg/m3)"])


def test_webbook_saturation_has_two_phases_to_a_row(archive, tables):
    file = tables / "webbook_co2_saturation.txt"
    archive.load(file, substance="CO2")
    points, plain = archive.points(), pd.read_csv(file, sep="\t")
    for side, mark in (("liquid", "l"), ("gas", "v")):
        found = points[f"rho_{side}_mol_m3"].to_numpy() * 0.0440095
        assert found == pytest.approx(plain[f"Density ({mark}, kg/m3)"], rel=1e-5)


def test_a_table_with_no_header(archive, tables):
    file = tables / "argon_second_virial.txt"
    archive.load(file, substance="argon", columns="T / K,B / (cm3/mol),u(B) / (cm3/mol)")
    found = archive.points()[["T_K", "B_m3_mol", "u_B_m3_mol"]].to_numpy()
    assert found * [1, 1e6, 1e6] == pytest.approx(np.loadtxt(file))


def test_a_workbook_with_formulas_and_each_quantity_twice(archive, tables):
    archive.load(tables / "cf3i_pvt.xlsx", substance="CF3I")
    points, plain = archive.points(), pd.read_excel(tables / "cf3i_pvt.xlsx", engine="openpyxl")
    assert_same(points.p_Pa, 1e3 * plain.iloc[:, 2])
    assert_same(points.rho_mol_m3, 1e3 * plain.iloc[:, 4])


def test_a_mixture_in_a_chinese_code_page(archive, tables):
    file = tables / "propane_cf3i_pvtx.csv"
    archive.load(file, substance=["propane", "CF3I"], fraction_of="propane")
    points, plain = archive.points(), pd.read_csv(file, encoding="gbk")
    for column, position, scale in (("p_Pa", 1, 1e3), ("x_1", 2, 1), ("rho_mol_m3", 3, 1e3)):
        assert_same(points[column], scale * plain.iloc[:, position])


def test_a_compilation_with_lists_in_its_cells(archive, tables):
    file = tables / "ammonia_water_multiproperty.csv"
    archive.load(file, substance=["ammonia", "water"])
    points, plain = archive.points(), pd.read_csv(file, sep=";")
    assert_same(points.p_Pa, plain["p (Pa)"])
    first = plain["y (molar)"].dropna().str.extract(r"\[([^,]+),")[0].astype(float)
    assert_same(points.x_gas_1, first)
    assert archive.runs().source.nunique() == plain.BibTeX.nunique()


def test_several_sources_in_one_file_name_their_own_substances(archive, tables):
    archive.load(tables / "helium_argon_vle.csv")
    points, plain = archive.points(), pd.read_csv(tables / "helium_argon_vle.csv")
    assert_same(points.x_liquid_1, plain.x_He)
    assert_same(points.x_gas_2, plain.y_Ar)
    assert len(archive.runs()) == plain.reference_ID.nunique()
