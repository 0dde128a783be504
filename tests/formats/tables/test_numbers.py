import math
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from archive.formats.tables import make_column
from archive.formats.tables.numbers import read_number
from tests.formats.tables.support import points, read, refusal

seeded = settings(derandomize=True, deadline=None, max_examples=300)
decimals = st.decimals(-(10**9), 10**9, places=4)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[(text, -1.5) for text in ("-1.5", "−1.5", "–1.5", "− 1.5", "－１.５", "-15e-1", "-1·5")],
        *[(text, 1500) for text in ("1.5E+03", "1.5D3", "1.5×10³", "1.5 x 10^3", "1.5·10³")],
        *[(text, 1234.5) for text in ("1,234.5", "1 234.5", "1\u202f234.5", "1'234.5")],
        *[(text, 12.5) for text in ("12.5*", "12.5†", "12.5a", "12.5ᵇ", "12.5^c", "12.5 [a]")],
        ("12.5¹", 12.5),
        ("1.5×10−3", 0.0015),
        ("0.123 45", 0.12345),
        (".5", 0.5),
        ("+5.", 5),
    ],
)
def test_spellings_of_a_number(text, value):
    reading = read_number(text)
    assert (reading.value, reading.unit) == (value, "")


@pytest.mark.parametrize(
    ("text", "value", "uncertainty"),
    [
        ("1.234(5)", 1.234, 0.005),
        ("1.234 (15)", 1.234, 0.015),
        ("120(3)", 120, 3),
        ("12.3(1.5)", 12.3, 1.5),
        ("1.23(4)e-5", 1.23e-5, 4e-7),
        ("1.234 ± 0.005", 1.234, 0.005),
        ("1.234+/-0.005", 1.234, 0.005),
        ("(1.2 ± 0.1)×10⁻³", 1.2e-3, 1e-4),
        ("1.2e3 ± 5e1", 1200, 50),
        ("-200 ± 0.5 %", -200, 1),
    ],
)
def test_an_uncertainty_in_the_cell(text, value, uncertainty):
    reading = read_number(text)
    assert (reading.value, reading.uncertainty) == (value, uncertainty)


@pytest.mark.parametrize(
    "text",
    [
        *("", "nan", "inf", "1_000", "1.2.3", "1,2", "12,34.5", "1 2", "(12.5)", "12.5-", "--1"),
        *("1e", "1e+", "1e999", "10³", "<0.1", "~5", "1-2", "1/2", "12:30", "2024-05-03", "٣"),
        *("1.2e-3 ± 0.1 ± 2", "1.2 ± 0.1e-3x2", "1,234 567.1"),
    ],
)
def test_what_is_no_number(text):
    reading = read_number(text)
    assert reading is None or reading.unit


@seeded
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_float_comes_back(number):
    assert read_number(repr(number)).value == number
    assert read_number(repr(number).replace(".", ",").replace("-", "−"), ",").value == number


@seeded
@given(decimals, st.sampled_from([",.", ".,", " ,", "\u00a0.", "'."]))
def test_grouped_digits(number, marks):
    text = f"{number:,f}".translate(str.maketrans(",.", marks))
    assert read_number(text, marks[1]).value == float(number)


@seeded
@given(decimals, st.integers(1, 99))
def test_concise_uncertainty_counts_in_the_last_place(number, digits):
    reading = read_number(f"{number:f}({digits})")
    assert reading.uncertainty == float(Decimal(digits) / 10**4)


@seeded
@given(st.text("0123456789.,+-−eE()±%×^³ *a", max_size=14) | st.text(max_size=30))
def test_any_text_gives_a_finite_number_or_none(text):
    for mark in ".,":
        reading = read_number(text, mark)
        assert reading is None or math.isfinite(reading.value)


def test_a_column_keeps_its_texts():
    column = make_column("t / °C", ["−1.5", "", None, "20.00(5)", "–"])
    assert column.texts == ["−1.5", None, None, "20.00(5)", None]
    assert column.values[[0, 3]] == pytest.approx([271.65, 293.15])
    assert column.uncertainties[3] == 0.05


def table(*cells):
    return "T / K;p / Pa\n" + "".join(f"{row}\n" for row in cells)


@pytest.mark.parametrize(
    ("text", "flags", "pressures"),
    [
        (table("300,5;1,234"), {}, [1.234]),
        (table("300;1,234", "301;2,5"), {}, [1.234, 2.5]),
        (table("300;1,234", "301;2,345.5"), {}, [1234, 2345.5]),
        (table("300;1.234", "301;2.345,5"), {}, [1234, 2345.5]),
        (table("300;1.234"), {}, [1.234]),
        (table("300;0,234"), {}, [0.234]),
        (table("300;1,234"), {"decimal": "comma"}, [1.234]),
        (table("300;1,234"), {"decimal": "."}, [1234]),
        (table("300;1.234"), {"decimal": ","}, [1234]),
    ],
)
def test_the_table_or_a_flag_settles_the_decimal_mark(text, flags, pressures):
    assert [p for _, p in points(read(text, **flags), "T_K", "p_Pa")] == pressures


@pytest.mark.parametrize(
    "text",
    [
        table("300;1,234"),
        table("300.5;1,234"),
        table("300,5;1.234"),
        table("300;1.230", "301;1,234"),
        table("300;950", "301;1.250"),
        table("300;1.5", "301;2,5"),
        'T / K,p / Pa\n300,"1,234"\n',
    ],
)
def test_a_doubtful_mark_is_refused(text):
    message = refusal(text)
    assert "--decimal" in message
    assert 'column "p / Pa"' in message
