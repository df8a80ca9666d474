"""States where CoolProp alone fails, or answers wrongly."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from filmwise.saturation import PROPERTIES, find_fluid

# Fluid, K, property, SI value, tolerance. The tolerance is the rounding of the value unless a
# comment gives another reason.
MENDED = [
    # The VDI Heat Atlas table as `chemicals` ships it; the first is a spline through its rows.
    ("R22", 313.15, "mu_l", 138.9e-6, 3e-3),
    # The vapour curves are smoothed through these rows, which they miss by under 0.5 %.
    ("R22", 300, "mu_v", 12.61e-6, 5e-3),
    ("R22", 325, "mu_v", 14.21e-6, 5e-3),
    ("R22", 300, "k_v", 0.01151, 5e-3),
    ("R22", 325, "k_v", 0.01452, 5e-3),
    # thermo 0.6.1's fits to REFPROP.
    ("R22", 313.15, "mu_l", 138.7e-6, 5e-4),
    ("R113", 323.15, "mu_l", 4.887e-4, 2e-4),
    ("R113", 323.15, "k_l", 0.0670, 1e-3),
    ("DME", 313.15, "k_l", 0.1179, 5e-4),
    ("R1233zd(E)", 313.15, "sigma", 0.01262, 5e-4),
    ("R116", 190, "k_v", 0.004973, 0.01),  # this and the next five are for low pressure
    ("R141b", 313.15, "mu_v", 9.67e-6, 0.015),
    ("R141b", 313.15, "k_v", 0.01094, 0.01),
    ("R142b", 280, "mu_v", 9.759e-6, 0.015),
    ("R142b", 280, "k_v", 0.01006, 0.01),
    ("DME", 313.15, "k_v", 0.01915, 0.04),
    # The VDI Heat Atlas's PPDS equations in thermo 0.6.1, which these values do not come from.
    ("R11", 306, "mu_l", 367.4e-6, 0.02),
    ("R32", 263, "k_l", 0.1556, 0.02),
    ("R143a", 225, "mu_l", 300.6e-6, 0.02),
    ("n-Pentane", 305, "mu_l", 206.9e-6, 0.02),
    ("Isopentane", 299, "mu_l", 212.3e-6, 0.03),
    ("Chlorine", 271, "k_v", 0.007984, 0.02),
    # A spline through the VDI Heat Atlas table, by thermo 0.6.1.
    ("Cyclopentane", 333, "mu_l", 304.1e-6, 0.04),
    ("Neon", 29, "k_l", 0.110, 0.02),
    # Somayajulu's equation in thermo 0.6.1. CoolProp gives half of this.
    ("SO2", 409.108, "sigma", 2.4e-3, 0.06),
]


@pytest.mark.parametrize(("name", "T", "curve", "value", "tolerance"), MENDED)
def test_mended_value(name, T, curve, value, tolerance):
    fluid = find_fluid(name)
    assert fluid.saturated(T)[curve] == pytest.approx(value, rel=tolerance)
    assert curve in fluid.source.partition("thermo")[2]
    assert any(note.startswith(curve) for note in fluid.notes)


@pytest.mark.parametrize("name", ["R141b", "R142b", "R12", "R22"])
@pytest.mark.parametrize("curve", ["mu_v", "k_v"])
def test_vapour_curves_have_no_gap_sag_or_step(name, curve):
    fluid = find_fluid(name)
    T = np.arange(0.5 * fluid.T_crit, 0.9 * fluid.T_crit, 0.25)
    slope = np.diff(np.log(fluid.saturated(T)[curve]))
    assert (slope > 0).all()
    assert np.abs(np.diff(slope) / slope[1:]).max() < 0.05


def test_no_number_below_the_triple_point():
    assert PropsSI("P", "T", 165, "Q", 0, "R134a") > 0  # its triple point is 169.85 K
    assert np.isnan(list(find_fluid("R134a").saturated(165).values())).all()


def test_a_bad_row_is_nan_and_spoils_no_other():
    fluid = find_fluid("R134a")
    bad = [np.nan, np.inf, -np.inf, -5, 0, 40, fluid.T_crit, 400]
    values, alone = fluid.saturated([300, *bad]), fluid.saturated(300)
    for name in PROPERTIES:
        assert values[name][0] == alone[name]
        assert np.isnan(values[name][1:]).all()


def test_a_property_that_no_source_has_is_nan_with_a_note():
    fluid = find_fluid("R1336mzz(E)")
    values = fluid.saturated(320)
    assert np.isnan(values["mu_l"]) and values["rho_l"] > 0
    assert any("No source has mu_l" in note for note in fluid.notes)


def test_a_disputed_property_says_so():
    assert any(note.startswith("k_l is uncertain") for note in find_fluid("DME").notes)
