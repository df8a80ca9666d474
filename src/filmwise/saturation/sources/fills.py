"""Transport properties and surface tension from thermo, made to hold along the saturation line.

thermo's vapour curves are for low pressure, and its liquid ones stop short of the critical point.
What is missing is borrowed from R134a at the same reduced temperature (corresponding states).
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from CoolProp.CoolProp import QT_INPUTS, AbstractState, DmolarT_INPUTS

from filmwise.saturation.sources.base import or_nan

Curve = Callable[[float], float]

# Fits to reference equations or to measurements, best first. thermo's estimators are not used.
_METHODS = ("REFPROP_FIT", "DIPPR_PERRY_8E", "Fit 2023")
# The fit to REFPROP is far from two other sources, which agree.
_PREFERRED = {
    ("Chlorine", "k_v"): ("DIPPR_PERRY_8E",),
    ("Neon", "k_l"): ("DIPPR_PERRY_8E",),
    ("SulfurDioxide", "sigma"): ("VDI_PPDS",),
}
_CLASSES = {
    "mu_l": "ViscosityLiquid",
    "mu_v": "ViscosityGas",
    "k_l": "ThermalConductivityLiquid",
    "k_v": "ThermalConductivityGas",
    "sigma": "SurfaceTension",
}
_READERS = {"mu": "viscosity", "k": "conductivity", "sigma": "surface_tension"}
# The VDI Heat Atlas tables differ widely in age and quality; R22's agrees with REFPROP's fits.
_VDI_COLUMNS = {("R22", "mu_v"): "Mu (g)", ("R22", "k_v"): "K (g)"}


@dataclass(frozen=True)
class Fill:
    curve: Curve
    T_min: float
    origin: str  # completes "mu_l is ..."

    def __call__(self, T: float) -> float:
        return self.curve(T) if self.T_min <= T else math.nan


def find_fill(name: str, fluid: AbstractState) -> Fill | None:
    """The curve `name` of a saturated pure fluid, if thermo has data for it."""
    cas = fluid.fluid_param_string("CAS")
    if not cas[-1].isdigit():  # CoolProp's own number for a spin isomer of hydrogen
        return None
    with warnings.catch_warnings(action="ignore"):  # about how thermo reads its own data files
        import thermo  # slow, and many fluids do without

        data = getattr(thermo, _CLASSES[name])(CASRN=cas)
    methods = _PREFERRED.get((fluid.name(), name), _METHODS)
    method = next((method for method in methods if method in data.all_methods), None)
    if method is None:
        return None
    curve: Curve = partial(data.calculate, method=method)
    low, high = data.T_limits[method]
    low -= 0.01  # thermo rounds the triple point
    origin = f"from thermo ({method})"
    T_crit = fluid.T_critical()
    if name.endswith("_v"):
        curve = _at_saturation_pressure(curve, name, fluid)
        origin += ", with an estimate of the effect of pressure"
        if column := _VDI_COLUMNS.get((fluid.name(), name)):
            curve = _adjusted_to_vdi(curve, column, fluid)
            origin += ", adjusted to the VDI Heat Atlas table"
    elif high < (0.99 if name == "mu_l" else 1) * T_crit:
        high = min(high, 0.98 * T_crit)
        curve = _extended(curve, name, high, T_crit)
        origin += f", and an estimate above {high:.0f} K"
    return Fill(curve, low, origin)


class _Reference:
    """One property of R134a, by reduced temperature."""

    def __init__(self, name: str) -> None:
        self.state = AbstractState("HEOS", "R134a")
        self._quality = int(name.endswith("_v"))
        self._read = getattr(self.state, _READERS[name.split("_")[0]])

    def saturated(self, T_r: float) -> float:
        self.state.update(QT_INPUTS, self._quality, T_r * self.state.T_critical())
        return or_nan(self._read)

    def excess(self, T_r: float) -> float:
        """What saturated vapour has over the dilute gas. At the triple point it is negligible."""
        T_r = max(T_r, self.state.Ttriple() / self.state.T_critical())
        self.state.update(DmolarT_INPUTS, 1e-9, T_r * self.state.T_critical())
        return -self._read() + self.saturated(T_r)


def _at_saturation_pressure(dilute: Curve, name: str, fluid: AbstractState) -> Curve:
    def unit(state: AbstractState) -> float:
        """The one viscosity or conductivity that the critical constants and molar mass make."""
        mass = state.molar_mass() ** (0.5 if name == "mu_v" else -0.5)
        return mass * state.p_critical() ** (2 / 3) / state.T_critical() ** (1 / 6)

    reference, T_crit = _Reference(name), fluid.T_critical()
    scale = unit(fluid) / unit(reference.state)
    return lambda T: dilute(T) + scale * reference.excess(T / T_crit)


def _extended(curve: Curve, name: str, end: float, T_crit: float) -> Curve:
    """Past `end`, the shape of the reference, joined with no step in value or slope."""
    reference = _Reference(name)

    def ratio(T: float) -> float:
        return curve(T) / reference.saturated(T / T_crit)

    step = 1e-3
    value, slope = ratio(end), (ratio(end) - ratio(end - step)) / step
    return lambda T: (
        curve(T) if end >= T else (value + slope * (T - end)) * reference.saturated(T / T_crit)
    )


def _adjusted_to_vdi(curve: Curve, column: str, fluid: AbstractState) -> Curve:
    """`curve` times a parabola in pressure: a spline through the table would not be smooth."""
    from chemicals.miscdata import VDI_saturation_dict

    table: dict[str, Any] = VDI_saturation_dict[fluid.fluid_param_string("CAS")]
    state = AbstractState("HEOS", fluid.name())

    def reduced_pressure(T: float) -> float:
        state.update(QT_INPUTS, 1, T)
        return state.p() / state.p_critical()

    rows = [(T, value) for T, value in zip(table["T"], table[column], strict=True) if value]
    a, b, c = np.polyfit(
        [reduced_pressure(T) for T, _ in rows], [value / curve(T) for T, value in rows], 2
    ).tolist()
    return lambda T: curve(T) * ((a * (p_r := reduced_pressure(T)) + b) * p_r + c)
