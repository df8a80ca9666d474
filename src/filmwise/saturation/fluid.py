"""A fluid and its saturation properties, straight from CoolProp."""

import re
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version

import numpy as np
from numpy.typing import ArrayLike, NDArray

from filmwise.errors import FilmwiseError, suggestion

Array = NDArray[np.float64]
PROPERTIES = (
    *("p", "p_crit", "rho_l", "rho_v", "mu_l", "mu_v", "k_l", "k_v"),
    *("cp_l", "cp_v", "sigma", "h_lv", "glide", "hydrocarbon"),
)
_OUTPUTS = {"p": "P", "rho": "D", "mu": "V", "k": "L", "cp": "C", "sigma": "I"}


class Fluid:
    def __init__(self, name: str) -> None:
        from CoolProp.CoolProp import PropsSI

        self.name = name
        self.T_min: float = PropsSI("Tmin", name)
        self.T_crit: float = PropsSI("Tcrit", name)
        self.p_crit: float = PropsSI("pcrit", name)
        self.molar_mass: float = PropsSI("M", name)
        self.source = f"CoolProp {version('CoolProp')}"
        self.notes: tuple[str, ...] = ("Gaps and errors in CoolProp are not corrected.",)

    def saturated(self, T: ArrayLike, names: Iterable[str] = PROPERTIES) -> dict[str, Array]:
        T = np.asarray(T, dtype=float)
        T = np.where((self.T_min <= T) & (self.T_crit > T), T, np.nan)
        return {name: self._property(name, T) + 0 * T for name in names}

    def saturation_temperature(self, p: ArrayLike) -> Array:
        T = self._ask("T", "P", np.asarray(p, dtype=float), 0)
        return np.where((self.T_min <= T) & (self.T_crit > T), T, np.nan)

    def _property(self, name: str, T: Array) -> Array | float:
        from CoolProp.CoolProp import get_fluid_param_string

        if name == "p_crit":
            return self.p_crit
        if name == "hydrocarbon":
            formula = get_fluid_param_string(self.name, "formula")
            return float(set(re.findall("[A-Z][a-z]?", formula)) == {"C", "H"})
        if name == "glide":
            return self._ask("T", "P", self._ask("P", "T", T, 1), 1) - self._ask(
                "T", "P", self._ask("P", "T", T, 1), 0
            )
        if name == "h_lv":
            return self._ask("H", "T", T, 1) - self._ask("H", "T", T, 0)
        return self._ask(_OUTPUTS[name.split("_")[0]], "T", T, int(name.endswith("_v")))

    def _ask(self, output: str, given: str, values: Array, quality: int) -> Array:
        from CoolProp.CoolProp import PropsSI

        try:
            found = PropsSI(output, given, values.ravel(), "Q", quality, self.name)
        except ValueError:
            return np.full(values.shape, np.nan)
        return np.where(np.isfinite(found), found, np.nan).reshape(values.shape)


def _key(name: str) -> str:
    return re.sub(r"[\s-]", "", name).lower()


@cache
def _names() -> dict[str, str]:
    from CoolProp.CoolProp import get_aliases, get_global_param_string

    fluids = get_global_param_string("FluidsList").split(",")
    return {_key(a): f for f in fluids for a in (f, *get_aliases(f))} | {"steam": "Water"}


def is_fluid(name: str) -> bool:
    return _key(str(name)) in _names()


@cache
def find_fluid(name: str) -> Fluid:
    if not is_fluid(name):
        raise FilmwiseError(f"Unknown fluid '{name}'.{suggestion(name, _names().values())}")
    return Fluid(_names()[_key(name)])
