"""Properties against sources other than CoolProp, all as `chemicals` and `thermo` ship them."""

import chemicals
import numpy as np
import pytest
import thermo
from chemicals import iapws
from chemicals.miscdata import VDI_saturation_dict

from filmwise.saturation import find_fluid

VDI_COLUMNS = {
    "p": "P",
    "rho_l": "Density (l)",
    "rho_v": "Density (g)",
    "h_lv": "Hvap",
    "cp_l": "Cp (l)",
    "cp_v": "Cp (g)",
    "mu_l": "Mu (l)",
    "mu_v": "Mu (g)",
    "k_l": "K (l)",
    "k_v": "K (g)",
    "sigma": "sigma",
}
PER_MOLE = {"h_lv", "cp_l", "cp_v"}
TRANSPORT = {"mu_l", "mu_v", "k_l", "k_v", "sigma"}
THERMO_CLASSES = {
    "p": thermo.VaporPressure,
    "rho_l": thermo.VolumeLiquid,
    "h_lv": thermo.EnthalpyVaporization,
    "mu_l": thermo.ViscosityLiquid,
    "mu_v": thermo.ViscosityGas,
    "k_l": thermo.ThermalConductivityLiquid,
    "k_v": thermo.ThermalConductivityGas,
    "sigma": thermo.SurfaceTension,
}


def from_thermo(cas, curve, method, T):
    molar_mass = find_fluid(cas).molar_mass
    data = THERMO_CLASSES[curve](CASRN=cas, MW=1e3 * molar_mass)
    value = np.array([data.calculate(t, method) for t in T])
    return {"rho_l": molar_mass / value, "h_lv": value / molar_mass}.get(curve, value)


# Transport models of different age differ by a few per cent; equations of state hardly do.
@pytest.mark.parametrize(
    ("cas", "thermodynamic", "transport"),
    [
        pytest.param("75-45-6", 0.002, 0.025, id="R22"),
        pytest.param("811-97-2", 0.005, 0.06, id="R134a"),
        pytest.param("106-97-8", 0.01, 0.06, id="n-Butane"),
        pytest.param("74-84-0", 0.01, 0.05, id="Ethane"),
        pytest.param("7440-37-1", 0.01, 0.05, id="Argon"),
    ],
)
def test_vdi_heat_atlas_table(cas, thermodynamic, transport):
    fluid, table = find_fluid(cas), VDI_saturation_dict[cas]
    T = np.array(table["T"])
    rows = (0.6 * fluid.T_crit <= T) & (0.9 * fluid.T_crit >= T)
    assert rows.sum() >= 3
    values = fluid.saturated(T[rows])
    for curve, column in VDI_COLUMNS.items():
        expected = np.array(table[column], dtype=float)[rows]
        expected /= fluid.molar_mass if curve in PER_MOLE else 1
        tolerance = transport if curve in TRANSPORT else thermodynamic
        assert values[curve] == pytest.approx(expected, rel=tolerance), curve


@pytest.mark.parametrize("cas", ["75-71-8", "76-13-1"], ids=["R12", "R113"])
@pytest.mark.parametrize("curve", THERMO_CLASSES)
def test_vdi_heat_atlas_equations(cas, curve):
    """These fluids have no table. The equations are coarser, and their vapour is dilute."""
    fluid = find_fluid(cas)
    T = np.array([0.65, 0.7, 0.8]) * fluid.T_crit
    tolerance = {"p": 0.002, "rho_l": 0.002, "h_lv": 0.002, "sigma": 0.02, "mu_l": 0.05}
    expected = from_thermo(cas, curve, "VDI_PPDS", T)
    assert fluid.saturated(T)[curve] == pytest.approx(expected, rel=tolerance.get(curve, 0.09))


@pytest.mark.parametrize("curve", ["mu_l", "k_l", "sigma"])
def test_r141b_liquid_against_fits_to_refprop(curve):
    """The VDI Heat Atlas lacks R141b."""
    T = [273.15, 313.15, 343.15]
    expected = from_thermo("1717-00-6", curve, "REFPROP_FIT", T)
    assert find_fluid("R141b").saturated(T)[curve] == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("T", [280.0, 373.15, 450.0, 600.0])
def test_steam_against_another_implementation_of_iapws(T):
    p = iapws.iapws95_Psat(T)
    rho_l, rho_v = iapws.iapws95_rhol_sat(T), iapws.iapws95_rhog_sat(T)
    expected = {
        "p": p,
        "rho_l": rho_l,
        "rho_v": rho_v,
        "h_lv": T * (1 / rho_v - 1 / rho_l) * iapws.iapws95_dPsat_dT(T)[0],  # Clapeyron
        "mu_l": chemicals.mu_IAPWS(T, rho_l),
        "mu_v": chemicals.mu_IAPWS(T, rho_v),
    }
    for phase, side in ("l", 1 + 1e-7), ("v", 1 - 1e-7):
        rho, *_, cv, cp, _, _, _, _, drho_dp = iapws.iapws95_properties(T, p * side)
        mu = expected[f"mu_{phase}"]
        expected[f"cp_{phase}"] = cp
        expected[f"k_{phase}"] = chemicals.k_IAPWS(T, rho, cp, cv, mu, drho_dp)
    values = find_fluid("steam").saturated(T)
    for curve, value in expected.items():
        # `chemicals` takes the industrial shortcut in the conductivity's critical term.
        assert values[curve] == pytest.approx(value, rel=2e-3 if "k_" in curve else 1e-5), curve
    # CoolProp's surface tension is another fit to the same measurements.
    assert values["sigma"] == pytest.approx(chemicals.sigma_IAPWS(T), rel=0.01)
