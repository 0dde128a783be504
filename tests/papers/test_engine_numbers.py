import math

import numpy as np
import pytest

from archive.errors import UsageError
from archive.papers import apply, given, in_unit, printed, si


@pytest.mark.parametrize(
    ("text", "shown", "value", "last_place"),
    [
        (".086", ".086", 0.086, 0.001),
        ("+0.140", "+0.140", 0.14, 0.001),
        ("−3.2", "−3.2", -3.2, 0.1),
        ("10,250", "10,250", 10250, 1),
        ("12.84e4", "12.84e4", 128400, 100),
        ("1.915 x 10^-22", "1.915 x 10^-22", 1.915e-22, 1e-25),
        ("[0.]7718", "7718", 0.7718, 1e-4),
        ("[-]99.5", "99.5", -99.5, 0.1),
    ],
)
def test_printed_numbers(text, shown, value, last_place):
    number = printed.read(text)
    assert (printed.as_shown(text), number.value, number.last_place) == (shown, value, last_place)


@pytest.mark.parametrize("text", ["12,5", "0,125", "1.2.3", "3l.5", "5 atm", "1e999", "٣"])
def test_a_garbled_number_is_not_taken_for_words(text):
    with pytest.raises(UsageError, match="not a number"):
        printed.read(text)


def test_words_get_no_verdict():
    assert printed.read("obs.") is None
    assert printed.read("'May 1951") is None
    assert printed.as_shown("'May 1951") == "May 1951"


@pytest.mark.parametrize(
    ("text", "inside", "outside"),
    [("0.25", 0.255, 0.2551), ("<= 0.2", -7, 0.26), ("> 6", 1e9, 5.4), ("0.1 to 0.2", 0.06, 0.04)],
)
def test_what_a_cell_admits(text, inside, outside):
    assert printed.read(text).admits(inside, 0)
    assert not printed.read(text).admits(outside, 0)


def test_the_allowance_is_the_worst_case_of_the_roundings():
    a, b = given("a", "2.00", rounded=True), given("b", "4.0", rounded=True)
    corners = [x * x / y - 3 / x for x in (1.995, 2.005) for y in (3.95, 4.05)]
    worst = (max(corners) - min(corners)) / 2
    by_arithmetic = a**2 / b - 3 / a
    by_function = apply(lambda x, y: x * x / y - 3 / x, a, y=b)
    for value in (by_arithmetic, by_function):
        assert value.number == -0.5
        assert value.allowance == pytest.approx(worst, rel=0.02)
        assert [one.label for one in value.inputs] == ["a", "b"]


def test_a_rounding_that_cancels_is_not_counted():
    a = given("a", "2.0", rounded=True)
    assert ((a + 5) - a).allowance == 0
    assert (a * 3).exact().allowance == 0
    assert given("a", "2.0").allowance == 0


def test_apply_keeps_the_form_of_a_result():
    heights = [given("y", text, rounded=True) for text in ("1.0", "3.0", "5.1")]
    found = apply(lambda x, y: {"line": np.polyfit(x, y, 1), "n": len(x)}, [0, 1, 2], heights)
    slope, _ = found["line"]
    assert found["n"] == 3
    assert slope.number == pytest.approx((5.1 - 1.0) / 2)
    assert slope.allowance == pytest.approx(0.05)


def test_a_trace_cannot_be_dropped_by_accident():
    value = given("a", "2.0")
    assert (np.float64(3) * value).inputs == value.inputs
    for function in (math.log, np.log, float):
        with pytest.raises(TypeError):
            function(value)


def test_units():
    assert si(2, "atm").number == 202650
    assert in_unit(300, "°C").number == pytest.approx(26.85)
