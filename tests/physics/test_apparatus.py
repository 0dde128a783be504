"""Expected values are defined fixed points, or lines of the worksheets in Apt's thesis."""

import numpy as np
import pytest

from archive.physics.apparatus import mercury, pressure, thermometry, volume

ATM, MMHG, ML = 101325.0, 101325.0 / 760, volume.OLD_LITRE / 1e3
COMPRESSOR = volume.Compressor.calibrated([2.807087, 2.806984], 290, 303.15)


def test_mercury_at_its_reference_points():
    assert mercury.density(293.15) == pytest.approx(13545.859, abs=0.02)
    assert mercury.vapor_pressure(629.77) == pytest.approx(ATM, rel=1e-4)


def test_gas_pressure_raises_the_vapor_pressure_as_on_the_worksheet():
    assert mercury.vapor_pressure(548.15, 150.5 * ATM) / MMHG == pytest.approx(146.8, rel=2e-3)
    assert pressure.gas_pressure(150.5 * ATM, 548.15) == pytest.approx(
        150.5 * ATM - 146.8 * MMHG, abs=0.3 * MMHG
    )


def test_a_cold_column_under_standard_gravity_defines_the_atmosphere():
    assert pressure.mercury_head(0.76, 273.15) == pytest.approx(ATM, rel=2e-6)


def test_a_hot_column_weighs_less():
    head = pressure.mercury_head(0.252, 548.15, gravity=9.804)
    assert head / MMHG == pytest.approx(239.7, abs=0.05)


def test_a_calibrated_gauge_reads_back_its_calibration_and_more_when_cool():
    gauge = pressure.PistonGauge.calibrated(
        3.4e6, 12.68, 303.75, reference_temperature=303.15, expansion=2.2e-5
    )
    assert gauge.pressure(12.68, 303.75) == pytest.approx(3.4e6, rel=1e-12)
    ratio = gauge.pressure(1, 299.35) / gauge.pressure(1, 299.95)
    assert ratio == pytest.approx(50.6364 / 50.6357, abs=2e-6)


def test_callendar_inverts_the_quadratic_of_the_resistance():
    t = np.array([0, 50, 100, 300, 444.6])
    alpha, delta = 0.003926, 1.4967
    resistance = 22.3644 * (1 + alpha * (1 + delta / 100) * t - alpha * delta * t**2 / 1e4)
    found = thermometry.callendar_temperature(resistance, 22.3644, alpha, delta)
    assert found == pytest.approx(t + 273.15, abs=1e-9)


def test_the_gas_scale_meets_the_international_at_ice_and_steam():
    found = thermometry.thermodynamic_temperature([273.15, 373.15, 573.15], ice_point=273.16)
    assert found == pytest.approx([273.16, 373.16, 573.278], abs=5e-4)


def test_each_digit_of_a_reading_picks_its_own_contact():
    contacts = np.arange(1, 10)
    decades = {10: contacts * 1e-2, 1: contacts * 1e-3, 0.1: contacts * 1e-4}
    found = thermometry.decade_correction([30.3, 9.9, 0.0], decades)
    assert found == pytest.approx([0.0303, 0.0099, 0.0])
    assert thermometry.bridge_resistance(
        30.3, 9.9, zero_correction=-1, decades=decades
    ) == pytest.approx(20.1 + 0.0201 - 1)


def test_the_weighings_give_the_compressor_setting_of_the_worksheet():
    turns = COMPRESSOR.turns(151.3063 * ML, deviation=-0.0051 * ML)
    assert turns == pytest.approx(211.375, abs=1e-3)
    assert COMPRESSOR.volume(turns) / ML == pytest.approx(151.3114)


def test_the_small_corrections_are_those_of_the_worksheet():
    gas = 45.8524 * ML / COMPRESSOR.density_ratio(548.15)
    D1 = COMPRESSOR.compression_correction(
        gas, 548.15, 150.5 * ATM, steel=5.8e-7 / ATM, warming=5.5e-9 / ATM
    )
    D2 = volume.evaporation_correction(gas, 548.15, 150.5 * ATM)
    D3 = volume.room_correction(2.4 * ML, 298.55, 298.15)
    assert np.array([D1, D2]) / ML == pytest.approx([0.0139, 0.0030], abs=2e-4)
    assert pytest.approx(-0.0002, abs=5e-5) == D3 / ML


def test_a_blank_run_adds_its_residuals_to_its_plane():
    plane = (300.0, 10.0, 1.0, 0.1, 0.01, 0.001)
    assert volume.BlankRun(*plane).volume_change(310, 20) == pytest.approx(1.8)
    blank = volume.BlankRun(*plane, {320: 0.04, 300: 0.0}, {5: 0.0, 15: 0.003})
    assert blank.volume_change(310, 20) == pytest.approx(1.823)
