"""Blends. The liquid is at its bubble point and the vapour at its dew point, at one pressure."""

import math
from functools import cache

import numpy as np
from CoolProp.CoolProp import QT_INPUTS, AbstractState

from filmwise.errors import FilmwiseError
from filmwise.saturation.sources.base import (
    COOLPROP,
    TRANSPORT,
    Source,
    read_thermodynamic,
    read_transport,
    unavailable_note,
)
from filmwise.saturation.sources.pure import Pure

_T_SAT_NOTE = (
    "T_sat is the mean of the bubble and dew temperatures at the pressure p. Liquid properties "
    "are those at the bubble point, and vapour properties those at the dew point."
)
_component = cache(Pure)


class _Blend(Source):
    curves = (*Source.curves, "glide")

    def __init__(self, name: str) -> None:
        self._liquid, self._vapour = AbstractState("HEOS", name), AbstractState("HEOS", name)
        self.molar_mass = self._liquid.molar_mass()

    def _set_phases(self, T_bubble: float, T_dew: float) -> None:
        self._liquid.update(QT_INPUTS, 0, T_bubble)
        self._vapour.update(QT_INPUTS, 1, T_dew)

    def _settle(self, T: float) -> dict[str, float]:
        """Find the glide about T that gives both phases one pressure, by the secant method."""

        def mismatch(glide: float) -> float:
            self._set_phases(T - glide / 2, T + glide / 2)
            return math.log(self._liquid.p() / self._vapour.p())

        glide, miss = 0.0, mismatch(0.0)
        step = miss * T**2 / (7 * self.T_crit)  # ln p falls by about 7 T_crit/T
        for _ in range(12):
            if abs(miss) < 1e-10:
                return read_thermodynamic(self._liquid, self._vapour) | {"glide": max(glide, 0.0)}
            glide += step
            previous, miss = miss, mismatch(glide)
            step *= miss / (previous - miss) if previous != miss else 1
        raise ValueError("no common pressure")


class PseudoPure(_Blend):
    """A blend with an equation of state and transport models of its own, such as R410A."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        state = self._liquid
        self.T_crit, self.p_crit = state.T_critical(), state.p_critical()
        self.T_smooth = 0.99 * self.T_crit
        self.T_min = self._lowest_mean_temperature()
        self.hydrocarbon = 0.0
        self.description = COOLPROP
        values = self.at(0.8 * self.T_crit)
        missing = [curve for curve in TRANSPORT if math.isnan(values[curve])]
        self.notes = [_T_SAT_NOTE, *unavailable_note(missing)]

    def at(self, T: float) -> dict[str, float]:
        return self._settle(T) | read_transport(self._liquid, self._vapour)

    def _lowest_mean_temperature(self) -> float:
        """The first whole kelvin whose bubble point is within the equation's range."""
        T = np.arange(math.ceil(self._liquid.Tmin()), self._liquid.Tmin() + 10.0)
        return float(T[~np.isnan(self.saturated(T)["p"])][0])


class Mixture(_Blend):
    """A blend from CoolProp's mixture model, with transport properties from its components'.

    CoolProp's own transport properties of mixtures are not used: for R410A its liquid
    conductivity is 35 % above that of the model made for this blend.
    """

    budget = 60

    def __init__(self, name: str) -> None:
        super().__init__(f"{name}.mix")
        state = self._liquid
        self._components = [_component(component) for component in state.fluid_names()]
        self._moles, self._masses = state.get_mole_fractions(), state.get_mass_fractions()
        try:
            self.T_crit, self.p_crit = self._critical_point(name)
        except (ValueError, IndexError) as error:
            raise FilmwiseError(f"CoolProp cannot model the blend {name}.") from error
        self.T_smooth = 0.98 * self.T_crit
        self.T_min = float(math.ceil(max(0.55 * self.T_crit, *(c.T_min for c in self._components))))
        self.hydrocarbon = min(component.hydrocarbon for component in self._components)
        self.description = f"{COOLPROP} (mixture model); {', '.join(TRANSPORT)} by mixing rules"
        self.notes = [_T_SAT_NOTE]

    def _critical_point(self, name: str) -> tuple[float, float]:
        state = AbstractState("HEOS", f"{name}.mix")
        state.build_phase_envelope("")
        e = state.get_phase_envelope_data()
        gap = np.subtract(e.rhomolar_liq, e.rhomolar_vap)
        i = np.flatnonzero(gap < 0)[0]
        return float(np.interp(0, gap[[i, i - 1]], [e.T[i], e.T[i - 1]])), float(
            np.interp(0, gap[[i, i - 1]], [e.p[i], e.p[i - 1]])
        )

    def at(self, T: float) -> dict[str, float]:
        return self._settle(T) | dict.fromkeys(TRANSPORT, math.nan)
