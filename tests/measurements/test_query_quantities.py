import csv
import io
import json
from dataclasses import replace

import pytest

from archive import ArchiveError
from archive.cli.options import open_archive
from archive.cli.render.output import Format, print_listing
from archive.core.records import Source
from archive.errors import ArchiveWarning
from tests.samples import add_run, column

PAIR = ["ethanol", "water"]
LONG_NAME = "a-run-whose-name-is-far-too-long-for-any-column/of-a-table"


def measured(*arguments, quantity=None, **described):
    made = column(*arguments, **described)
    named = quantity or made.series.quantity
    return replace(made, series=replace(made.series, role="property", quantity=named))


@pytest.fixture(autouse=True)
def runs(store):
    """Both binary runs state the fraction of their first component: points 1, 2 and 3, 4."""
    for name, system, T in (("forward", PAIR, [300, 310]), ("backward", PAIR[::-1], [320, 330])):
        add_run(
            store,
            name,
            system,
            column("T", "K", T),
            column("x", "", [0.1, 0.8], component=1),
            measured("viscosity", "mPa s", [2, 1.5], [0.02, 0.03]),
            source=Source(f"Müller, A. (1999). {name}", authors=("Müller, A.",), year=1999),
        )
    add_run(
        store,
        LONG_NAME,
        [*PAIR, "methanol"],
        column("T", "K", [300, 400]),
        measured("T", "K", [290, None], quantity="flash_point"),
    )
    add_run(store, "pure", "ethanol", column("T", "K", [300]), measured("rho", "g/L", [784]))


@pytest.mark.parametrize("share", [1, 1000])
def test_quantities_are_counted_and_their_columns_are_in_the_points(archive, share, monkeypatch):
    monkeypatch.setattr("archive.store.summaries._RUNS_IN_A_SHARE", share)
    found = archive.quantities().set_index("quantity")
    assert found.loc["viscosity"].tolist() == ["viscosity_Pa_s", "Pa*s", 2, 4]
    for name, row in found.iterrows():
        assert archive.points(quantity=name)[row.column].count() == row.n_values
    assert set(archive.quantities("ethanol", exactly=True).quantity) == {
        "temperature",
        "mass_density",
    }
    archive.withdraw("forward", "leak")
    assert archive.quantities().set_index("quantity").n_values["viscosity"] == 2
    assert archive.quantities(as_of=1).n_values.tolist() == [2, 2, 2]


@pytest.mark.parametrize(
    ("asked", "names"),
    [
        ({"quantity": "eta"}, ["forward", "backward"]),
        ({"quantity": ["density", "flash point"]}, [LONG_NAME, "pure"]),
        ({"substance": PAIR, "exactly": True}, ["forward", "backward"]),
        ({"source": "muller 1999 back"}, ["backward"]),
        ({"where": "T = 310 K"}, ["forward"]),
        ({"where": "301 K < T < 309 K"}, []),
        ({"where": "flash_point < 20 °C"}, [LONG_NAME]),
        ({"where": "x(ethanol) > 0.85"}, ["backward", "pure"]),
        ({"substance": "water", "where": "x_1 > 0.85"}, ["forward"]),
    ],
)
def test_runs_are_filtered(archive, asked, names):
    assert archive.runs(**asked).run.tolist() == names


def test_the_range_of_a_run_follows_corrections_and_exclusions(archive):
    archive.correct(1, "T=290 K", "slip")
    archive.exclude(4, "bubble")
    found = archive.runs(quantity="viscosity")
    assert (found.T_min_K.tolist(), found.T_max_K.tolist()) == ([290, 320], [310, 320])


def test_components_count_in_the_order_that_was_asked_for(archive):
    assert archive.points(substance=PAIR).x_1.tolist() == pytest.approx([0.1, 0.8, 0.9, 0.2])
    assert archive.points(substance=PAIR, where="x_1 <= 0.4").point.tolist() == [1, 4]
    assert archive.points(substance=PAIR[::-1], where="x_1 <= 0.4").point.tolist() == [2, 3]
    assert archive.points(where="x(ethanol) <= 0.4").point.tolist() == [1, 4]
    # A mole fraction of 0.1 is 22 % by mass, and one of 0.2 is 39 %.
    assert archive.points(where="w(C2H5OH) <= 30 %").point.tolist() == [1]


def test_a_number_that_means_two_substances_never_passes_in_silence(archive):
    with pytest.raises(ArchiveError, match="of ethanol in run forward, but of water"):
        archive.points(where="x_1 <= 0.4")
    with pytest.warns(ArchiveWarning, match="another substance in each system"):
        archive.points(["backward", LONG_NAME], where="x_1 <= 0.4")


def test_values_of_one_quantity_and_system(archive):
    found = archive.values(substance=PAIR, quantity="viscosity")
    assert found.text.tolist() == ["2", "1.5", "2", "1.5"]
    assert set(archive.values(substance="ethanol=0.2,water=0.8").point) == {4}


def test_any_quantity_is_corrected_by_its_usual_names(archive):
    made = archive.correct(3, ["eta=2.2 cP", "x(water)=0.15"], "misread")
    assert made.substance.tolist()[1] == "water"
    archive.correct(4, "viscosity_Pa_s=0.0016", "misread")
    found = archive.points("backward")
    assert found.viscosity_Pa_s.tolist() == pytest.approx([0.0022, 0.0016])
    assert found.x_1[0] == 0.15
    for wrong, complaint in (("eta=-1 cP", "impossible"), ("x(argon)=0.1", "has no argon")):
        with pytest.raises(ArchiveError, match=complaint):
            archive.correct(3, wrong, "misread")


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        ("quantities", ["flash_point_K"]),
        ("runs", [LONG_NAME, "Müller 1999", "300-310"]),
        ("points", ["water (1) + ethanol (2)", "0.002000 ± 0.000020"]),
        ("values", ["viscosity"]),
    ],
)
def test_tables_fit_80_columns_and_streams_are_whole(archive, command, shown, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    printed = {}
    for style in Format:
        print_listing(getattr(open_archive(archive.path), command)(), style)
        printed[style] = capsys.readouterr().out
    assert max(map(len, printed[Format.TABLE].splitlines())) < 80
    assert all(text in printed[Format.TABLE] for text in shown)
    frame = getattr(archive, command)()
    records = frame.astype(object).where(frame.notna(), None).to_dict("records")
    assert json.loads(printed[Format.JSON]) == records
    assert len(list(csv.DictReader(io.StringIO(printed[Format.CSV])))) == len(records)
