import numpy as np
import pytest

from host.simulation.lines import AsymmetricTop, Linear, Rotor, band_lines, coupling
from host.simulation.molecules import MOLECULES


@pytest.mark.parametrize("delta_k", [-1, 0, 1])
def test_the_three_branches_share_out_each_level(delta_k):
    for j in range(6):
        k = np.arange(-j, j + 1.0)
        assert sum(coupling(j, k, dj, delta_k) ** 2 for dj in (-1, 0, 1)) == pytest.approx(1)


def test_a_rigid_diatomic_has_lines_2b_apart_and_no_q_branch():
    cm1, strength = band_lines(Linear(2000, 1e-17, Rotor(2.0), Rotor(2.0)), 296)
    assert set(np.diff(np.sort(cm1)).round(6)) == {4.0, 8.0}
    assert 2000 not in cm1
    assert strength.sum() == pytest.approx(1e-17, abs=0)
    r0, r5 = strength[cm1 == 2004], strength[cm1 == 2024]  # R(J) ∝ ν (J + 1) exp(−E / kT).
    assert r5 / r0 == pytest.approx(2024 / 2004 * 6 * np.exp(-2 * 30 / 205.73), rel=1e-4)


@pytest.mark.parametrize(("axis", "offset_cm1"), [("a", 14 + 9), ("b", 27 + 9), ("c", 27 + 14)])
def test_a_frozen_asymmetric_top_has_the_one_line_that_its_dipole_allows(axis, offset_cm1):
    """From the lowest level: to 1₀₁ at B + C, 1₁₁ at A + C, or 1₁₀ at A + B."""
    rotor = Rotor(a=27, b=14, c=9)
    cm1, strength = band_lines(AsymmetricTop(1000, 1, rotor, rotor, axis, lambda *_: 1), 4)
    assert cm1[strength.argmax()] == pytest.approx(1000 + offset_cm1)
    assert strength.max() > 0.99


def test_ortho_water_has_three_times_the_weight_of_para():
    """1₀₁ ← 1₁₀ (ortho) and 1₁₁ ← 0₀₀ (para) have the published line strengths 1.5 and 1."""
    rotor = Rotor(a=27, b=14, c=9)
    band = AsymmetricTop(1000, 1, rotor, rotor, "b", MOLECULES["H2O"].bands[0].spin_weight)
    kt_cm1 = 100
    weights = {}
    for cm1, weight in band.transitions(kt_cm1):
        for wanted in (1000 - 18, 1000 + 36):
            weights[wanted] = weights.get(wanted, 0) + weight[np.isclose(cm1, wanted)].sum()
    assert weights[982] / weights[1036] == pytest.approx(3 * 1.5 * np.exp(-41 / kt_cm1))
