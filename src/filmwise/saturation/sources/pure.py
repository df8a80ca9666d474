"""A pure fluid: CoolProp, with its gaps filled and its known errors replaced."""

import math
import re
from importlib.metadata import version

import numpy as np
from CoolProp.CoolProp import QT_INPUTS, AbstractState

from filmwise.saturation.sources.base import (
    COOLPROP,
    TRANSPORT,
    Source,
    read_thermodynamic,
    read_transport,
    unavailable_note,
)
from filmwise.saturation.sources.fills import Fill, find_fill

# CoolProp answers, but wrongly. docs/properties.md gives the evidence for each.
_WRONG = {
    "R22": ("mu_l", "mu_v", "k_v"),
    "R11": ("mu_l",),
    "R32": ("k_l",),
    "R116": ("k_v",),
    "R143a": ("mu_l",),
    "n-Pentane": ("mu_l",),
    "Isopentane": ("mu_l",),
    "Cyclopentane": ("mu_l",),
    "SulfurDioxide": ("sigma",),
}
# Other sources differ from the one used by about this many per cent, and nothing settles it.
_DISPUTED = {
    "DimethylEther": {"k_l": 13},
    "Neon": {"mu_v": 25, "k_v": 19},
    "PropyleneGlycol": {"mu_l": 70},
    "R40": {"k_l": 27},
    "R41": {"mu_v": 24, "k_v": 24},
    "R124": {"mu_v": 15},
    "R152A": {"mu_v": 13},
    "R218": {"k_l": 13},
    "R1233zd(E)": {"mu_l": 9, "mu_v": 10},
    "SulfurDioxide": {"k_l": 14},
    "SulfurHexafluoride": {"mu_l": 24, "k_l": 29},
    "Tetrahydrofuran": {"k_l": 23},
}

# CoolProp's corresponding-states models fail in cold vapour and sag just above the failures.
# All three are fractions of the critical temperature.
_SAG = 0.04  # how far above the last failure CoolProp is still avoided
_HANDOVER = 0.1  # the width over which a fill then gives way to CoolProp
_COLD = 0.55  # a failure above this is in the working range, and the whole curve is replaced


class Pure(Source):
    def __init__(self, name: str) -> None:
        self._liquid, self._vapour = AbstractState("HEOS", name), AbstractState("HEOS", name)
        state = self._liquid
        self.T_min, self.T_crit = max(state.Tmin(), state.Ttriple()), state.T_critical()
        self.T_smooth = 0.9999 * self.T_crit
        self.p_crit, self.molar_mass = state.p_critical(), state.molar_mass()
        elements = set(re.findall("[A-Z][a-z]?", state.fluid_param_string("formula")))
        self.hydrocarbon = float(elements == {"C", "H"})
        self.notes = [
            f"{curve} is uncertain: its sources differ by about {gap} %."
            for curve, gap in _DISPUTED.get(name, {}).items()
        ]
        self._fills: dict[str, Fill] = {}
        self._trusted_from: dict[str, float] = {}  # K: CoolProp's value is not used below
        self._mend(self._last_failures() | dict.fromkeys(_WRONG.get(name, ()), math.inf))
        self.description = COOLPROP
        if self._fills:
            self.description += f"; thermo {version('thermo')} for " + ", ".join(
                curve + self._extent(curve) for curve in self._fills
            )

    def at(self, T: float) -> dict[str, float]:
        values = self._coolprop(T)
        for curve, start in self._trusted_from.items():
            share = (T - start) / (_HANDOVER * self.T_crit)
            if curve not in self._fills:
                values[curve] = values[curve] if share >= 0 else math.nan
            elif share <= 0:
                values[curve] = self._fills[curve](T)
            elif share < 1:
                weight = share**3 * (10 - 15 * share + 6 * share**2)  # level at both ends
                values[curve] = weight * values[curve] + (1 - weight) * self._fills[curve](T)
        return values

    def _coolprop(self, T: float) -> dict[str, float]:
        phases = self._liquid, self._vapour
        for quality, phase in enumerate(phases):
            phase.update(QT_INPUTS, quality, T)
        return read_thermodynamic(*phases) | read_transport(*phases)

    def _last_failures(self) -> dict[str, float]:
        """The highest temperature at which each curve fails, short of the critical region."""
        return {
            curve: T
            for T in np.linspace(self.T_min, 0.9 * self.T_crit, 200).tolist()
            for curve, value in self._coolprop(T).items()
            if curve in TRANSPORT and math.isnan(value)
        }

    def _mend(self, failures: dict[str, float]) -> None:
        missing = []
        for curve in (curve for curve in TRANSPORT if curve in failures):
            start = failures[curve] + _SAG * self.T_crit
            fill = find_fill(curve, self._liquid)
            if fill and failures[curve] > _COLD * self.T_crit:
                start = math.inf
            self._trusted_from[curve] = start
            if fill and fill.T_min < start:
                self._fills[curve] = fill
                self.notes.append(f"{curve}{self._extent(curve)} is {fill.origin}.")
                start = fill.T_min
            if start > 0.9 * self.T_crit:
                self._trusted_from[curve] = math.inf
                missing.append(curve)
            elif start > self.T_min:
                self.notes.append(f"{curve} is unavailable below {start:.1f} K.")
        self.notes += unavailable_note(missing)

    def _extent(self, curve: str) -> str:
        end = self._trusted_from[curve] + _HANDOVER * self.T_crit
        return f" below {end:.0f} K" if end < self.T_crit else ""
