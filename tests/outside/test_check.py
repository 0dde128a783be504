"""Slips that are really in the literature."""

import pytest


@pytest.mark.parametrize("reference", [True, False])
def test_apts_swapped_digits_come_first(archive, outside_data, reference):
    archive.load(outside_data / "runs" / "apt-ammonia.csv", substance="ammonia")
    first = archive.check("apt-ammonia", reference=reference).iloc[0]
    assert (first.text, first.suggestion) == ("285.03", "258.03")


def test_keyes_wrong_digit_comes_first(archive, outside_data):
    archive.load(outside_data / "runs" / "keyes-methane.csv", substance="methane")
    first = archive.check("keyes-methane").iloc[0]
    assert (first.text, first.suggestion) == ("75.980", "75.780")


def test_the_sound_mixture_is_left_alone(archive, outside_data):
    file = outside_data / "runs" / "apt-methane-ammonia.csv"
    archive.load(file, substance="ammonia=0.29849,methane=0.70151")
    assert archive.check().empty


def test_r236ea_has_a_bad_point_at_401_kelvins(archive, thermoml):
    archive.load(thermoml / "s10765-007-0369-6.xml")
    first = archive.check().iloc[0]
    assert archive.points().set_index("point").T_K[first.point] == 401.15


def test_a_gas_that_is_labelled_liquid(archive, thermoml):
    archive.load(thermoml / "s10765-006-0082-x.xml")
    assert "phase" in set(archive.check(reference=False).kind)
