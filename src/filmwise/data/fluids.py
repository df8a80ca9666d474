"""The fluid of each row, and its properties."""

from collections.abc import Collection

import numpy as np

from filmwise.data.draft import MISSING, Draft
from filmwise.errors import FilmwiseError
from filmwise.quantities import QUANTITIES
from filmwise.saturation import PROPERTIES, Fluid, find_fluid

_LEAST = ("rho_l", "rho_v", "mu_l")  # a row that gives these brings its own properties


def identify_fluids(draft: Draft) -> None:
    """Give each fluid its one name, so that R-134a and r134a are held out together."""
    if "fluid" not in draft.values:
        return
    labels, names = draft.values["fluid"], {}
    for label in filter(None, dict.fromkeys(labels)):
        try:
            names[label] = find_fluid(label).name
        except FilmwiseError as error:
            draft.unknown_fluids[label] = str(error)
    labels = draft.values["fluid"] = np.array([names.get(s, s) for s in labels], dtype=object)
    for name in dict.fromkeys(names.values()):
        draft.fluids[find_fluid(name)] = np.flatnonzero(labels == name)


def vapour_share(draft: Draft, fluid: Fluid, rows: np.ndarray) -> np.ndarray:
    """The vapour's mole fraction, which by Dalton's law is its share of the pressure."""
    if "W" not in draft.values:
        return np.ones(len(rows))
    W, named = np.nan_to_num(draft["W"][rows]), draft["M_gas"][rows]
    M_gas = np.where(named > 0, named, QUANTITIES["gas"].choices["air"]["M_gas"])
    vapour = (1 - W) / fluid.molar_mass
    return vapour / (vapour + W / M_gas)


def saturate(draft: Draft) -> None:
    """Find T_sat from p where it is not given, and refuse states that cannot condense."""
    implied = np.full(len(draft.table), np.nan)
    for fluid, rows in draft.fluids.items():
        mine, T_sat = draft["fluid"] == fluid.name, draft["T_sat"]
        if "p" in draft.values:
            partial = draft["p"].copy()
            partial[rows] *= vapour_share(draft, fluid, rows)
            implied[rows] = fluid.saturation_temperature(partial[rows])
            for i in np.flatnonzero(mine & np.isnan(implied) & ~np.isnan(partial)).tolist():
                draft.reject("p", i, _no_saturation(fluid, partial[i]))
        for i in np.flatnonzero(mine & ((T_sat >= fluid.T_crit) | (T_sat < fluid.T_min))).tolist():
            draft.reject("T_sat", i, _no_liquid(fluid, T_sat[i]))
    gas = (draft["W"] > 0).any()
    origin = "the vapour's partial pressure" if gas else "p"
    if gas and not (draft["M_gas"] > 0).any():
        draft.notes.append("no gas is named, so W is taken to be air. Use --set gas=NAME.")
    draft.supply("T_sat", implied, origin, absolute=1.5)


def look_up(draft: Draft, needs: Collection[str]) -> None:
    """Fill in the properties that the file does not give."""
    size = len(draft.table)
    own = np.all(
        [~np.isnan(draft[name]) for name in set(needs) & set(PROPERTIES) or _LEAST], axis=0
    )
    found = {name: np.full(size, np.nan) for name in PROPERTIES}
    for fluid, rows in draft.fluids.items():
        for name, values in fluid.saturated(draft["T_sat"][rows]).items():
            found[name][rows] = values
        with np.errstate(divide="ignore"):
            found["p"][rows] /= vapour_share(draft, fluid, rows)  # p is always the total pressure
    for name, values in found.items() if draft.fluids else ():
        if name in draft.values:
            _compare(draft, name, values)
            draft.values[name] = np.where(np.isnan(draft[name]), values, draft[name])
        else:
            draft.values[name] = values
            draft.looked_up.add(name)
    _check_fluids(draft, own)
    if draft.fluids or own.any():
        _note_gaps(draft)
    draft.reject("rho_v", draft["rho_v"] >= draft["rho_l"], "the vapour is denser than the liquid")


def brings_properties(draft: Draft) -> bool:
    return any(name in draft.values.keys() - draft.looked_up for name in _LEAST)


def _check_fluids(draft: Draft, own: np.ndarray) -> None:
    if "fluid" not in draft.values:
        return
    labels = draft.values["fluid"]
    draft.reject("fluid", (labels == "") & ~own, MISSING)
    for label, cause in draft.unknown_fluids.items():
        rows = labels == label
        draft.reject("fluid", rows & ~own, cause)
        if (rows & own).any():
            draft.notes.append(
                f"'{label}' is no known fluid, so only the file's properties are used."
            )
    if draft.fluids and "T_sat" in draft.values:
        # Where T_sat comes from p alone, it is the pressure that the user left out.
        name = "p" if draft.headers["T_sat"] == "T_sat (derived)" else "T_sat"
        draft.reject(name, np.isnan(draft["T_sat"]) & ~own & ~draft.bad, MISSING)


def _compare(draft: Draft, name: str, found: np.ndarray) -> None:
    """A file's own property wins, but one so far off is most likely in another unit."""
    with np.errstate(all="ignore"):
        far = (draft[name] > 2 * found) | (draft[name] < found / 2)
    if far.any() and name not in ("p", "glide", "hydrocarbon"):
        i = np.flatnonzero(far)[0]
        draft.notes.append(
            f"'{draft.headers[name]}' is used, but is far from the fluid's in {draft.rows(far)}: "
            f"{draft[name][i]:.4g} against {found[i]:.4g} {QUANTITIES[name].unit}. Check its unit."
        )


def _note_gaps(draft: Draft) -> None:
    gaps = {n: np.isnan(draft[n]) & ~draft.bad for n in PROPERTIES if QUANTITIES[n].default is None}
    if lacking := [name for name, rows in gaps.items() if rows.any()]:
        rows = draft.rows(np.any(list(gaps.values()), axis=0))
        draft.notes.append(
            f"no value of {', '.join(lacking)} in {rows}. Models that need one cannot cover them."
        )


def _no_liquid(fluid: Fluid, T: float) -> str:
    if fluid.T_crit <= T:
        return (
            f"{T:g} K is not below the critical temperature of {fluid.name}, {fluid.T_crit:.2f} K"
        )
    return f"{T:g} K is below the lowest temperature for {fluid.name}, {fluid.T_min:.2f} K"


def _no_saturation(fluid: Fluid, p: float) -> str:
    if p >= fluid.p_crit:
        return f"{p:g} Pa is not below the critical pressure of {fluid.name}, {fluid.p_crit:g} Pa"
    return f"{fluid.name} has no saturation temperature at {p:g} Pa"
