import math

import pytest

from hardware import parts, simulation
from hardware.rules import PATIENT_LIMIT_A
from hardware.simulation import GOOD_CONTACT, POOR_CONTACT, patient_current, response


def worst_single_fault(design):
    return max(patient_current(design, fault) for fault in simulation.single_faults(design))


@pytest.mark.parametrize("contact", [GOOD_CONTACT, POOR_CONTACT])
def test_eeg_passes_aliases_do_not_and_the_bias_loop_is_stable(design, contact):
    measured = response(design, contact)
    assert abs(measured.loss_at_band_edge_db) < 0.1
    assert measured.loss_at_modulator_db > 40
    assert 45 < measured.bias_phase_margin_deg < 120


def test_the_passband_and_noise_agree_with_arithmetic(design):
    measured = response(design, GOOD_CONTACT)
    assert measured.corner_hz == pytest.approx(1 / (2 * math.pi * 150e3 * 240e-12), rel=0.02)
    johnson = math.sqrt(4 * 1.38e-23 * 300 * 2 * 155e3 * 65)
    assert measured.noise_uv_rms == pytest.approx(johnson * 1e6, rel=0.03)


def test_the_passband_follows_the_schematic(design):
    design.components.update(C1=parts.C_100N, C2=parts.C_100N)
    assert response(design, GOOD_CONTACT).corner_hz == pytest.approx(10.3, rel=0.03)


def test_patient_current_is_within_the_limits(design):
    assert patient_current(design, simulation.NO_FAULT) < 10e-6
    worst = worst_single_fault(design)
    assert worst == pytest.approx(parts.CLAMP_V / 148.5e3, rel=0.01)
    assert worst < PATIENT_LIMIT_A


def test_a_breakouts_usual_resistors_would_break_the_limit(design):
    design.components.update({f"R{number}": parts.resistor(2) for number in range(1, 9)})
    assert worst_single_fault(design) > 1e-3


def test_a_circuit_that_ngspice_cannot_solve_is_an_error(design):
    impossible = simulation.Fault("", "two sources in parallel", ("Vother avdd 0 1",))
    with pytest.raises(simulation.SimulationError, match="two sources in parallel"):
        patient_current(design, impossible)


def test_a_missing_ngspice_is_named(design, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(simulation.SimulationError, match="install"):
        response(design, GOOD_CONTACT)
