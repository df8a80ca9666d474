"""The measurement equations of the three kinds of test section.

References
----------
.. [1] H. S. Carslaw and J. C. Jaeger, Conduction of Heat in Solids, 2nd ed., Oxford, 1959.
"""

from collections.abc import Hashable
from enum import StrEnum

import numpy as np

from filmwise.coolant.log_mean import log_mean
from filmwise.errors import FilmwiseError
from filmwise.reduction.description import Rig
from filmwise.reduction.readings import Array
from filmwise.reduction.refrigerant import Saturation
from filmwise.reduction.values import Values, missing

# A key is a name, or for a value round the perimeter a name and the index of its angle.
Results = dict[Hashable, Array]


class Section(StrEnum):
    OUTER_WALL = "outer wall"
    NO_WALL = "coolant's coefficient"
    THICK_WALL = "thick wall"
    BALANCE = "balance only"


def section_of(rig: Rig, calibrated: bool) -> Section:
    """Tell the kind of test section from the readings that the description gives."""
    if calibrated:
        return Section.NO_WALL
    if "T_wall_1" in rig or "T_wall_2" in rig:
        return Section.THICK_WALL
    if "T_wall_outer" in rig:
        return Section.OUTER_WALL
    has_coefficient = "h_coolant" in rig or "Nu_coolant" in rig
    if not has_coefficient and ("T_out" in rig or "T_post" in rig):
        return Section.BALANCE
    return Section.NO_WALL


def measure(v: Values, section: Section) -> Results:
    """Calculate a point's duty, qualities, temperatures and h from its readings."""
    found: Results = {}
    if section is Section.THICK_WALL:
        T_wall, q, around = thick_wall(v)
        Q = Q_wall = q * np.pi * v["d"] * v["L"]
        if "T_coolant_out" in v:
            Q = coolant_duty(v)
            found["wall_balance"] = Q / Q_wall - 1
    else:
        Q = coolant_duty(v)
    found |= refrigerant_side(v, Q)
    if section is Section.BALANCE:
        return found

    area = np.pi * v["d"] * v["L"]
    T_bulk = found["T_bulk"]
    if section is Section.THICK_WALL:
        dT = T_bulk - T_wall
        for index, (T_local, q_local) in enumerate(around):
            local = _film(q_local, T_bulk - T_local)
            found |= {(name, index): value for name, value in local.items()}
    elif section is Section.OUTER_WALL:
        q, dT = Q / area, T_bulk - (v["T_wall_outer"] + Q * wall_resistance(v))
    else:
        found["LMTD"] = overall_difference(v, found["T_bulk_in"], found["T_bulk_out"])
        R_coolant = 1 / (v["h_coolant"] * np.pi * v["d_outer"] * v["L"])
        q, dT = Q / area, found["LMTD"] - Q * (wall_resistance(v) + R_coolant)
    return found | _film(q, dT) | {"G": v["m_dot"] / (np.pi / 4 * v["d"] ** 2)}


def _film(q: Array, dT: Array) -> Results:
    return {"q": q, "dT": dT, "h": np.where(dT > 0, q / dT, np.nan)}


def coolant_duty(v: Values) -> Array:
    """Calculate the heat that leaves the tube, from the coolant's side."""
    T_in, T_out = v["T_coolant_in"], v["T_coolant_out"]
    if "cp_coolant" in v:
        rise = v["cp_coolant"] * (T_out - T_in)
    else:
        rise = v.coolant.enthalpy(T_out) - v.coolant.enthalpy(T_in)
    return v["m_coolant"] * rise + v["Q_loss"]


def refrigerant_side(v: Values, Q: Array) -> Results:
    """Calculate the refrigerant's states, and the energy balance if its outlet is measured."""
    inlet, outlet = v.refrigerant.at(v["p_in"]), v.refrigerant.at(v["p_out"])
    i_in = _inlet_enthalpy(v, inlet)
    i_out = i_in - Q / v["m_dot"]
    x_in, x_out = inlet.quality(i_in), outlet.quality(i_out)
    found: Results = {
        "Q": Q,
        "x_in": x_in,
        "x_out": x_out,
        "x": (x_in + x_out) / 2,
        "T_sat": v.saturation.T_sat,
        "T_bulk": v.saturation.temperature(v.saturation.quality((i_in + i_out) / 2)),
        "T_bulk_in": inlet.temperature(x_in),
        "T_bulk_out": outlet.temperature(x_out),
    }
    if "T_post" in v:
        # With a post-condenser, the balance is that of all the heat that is taken out.
        i_post = _single_phase(v.refrigerant.at(v["p_post"]), v["T_post"])
        found["Q_refrigerant"] = v["m_dot"] * (i_in - i_post)
        found["balance"] = (Q - v["Q_post"]) / found["Q_refrigerant"] - 1
    elif "T_out" in v:
        found["Q_refrigerant"] = v["m_dot"] * (i_in - _single_phase(outlet, v["T_out"]))
        found["balance"] = Q / found["Q_refrigerant"] - 1
    return found


def has_inlet_state(v: Values) -> bool:
    return any(name in v for name in ("T_pre", "p_pre", "Q_pre", "x_in", "T_in"))


def _inlet_enthalpy(v: Values, inlet: Saturation) -> Array:
    if "x_in" in v:
        return inlet.i_l + v["x_in"] * inlet.h_lv
    if "T_pre" in v or "p_pre" in v or "Q_pre" in v:
        # A saturated fluid must be vapour if it is cooled, and liquid if it is heated.
        upstream = v.refrigerant.at(v["p_pre"]).enthalpy(v["T_pre"], v["Q_pre"] <= 0)
        return upstream + v["Q_pre"] / v["m_dot"]
    if "T_in" in v:
        return _single_phase(inlet, v["T_in"])
    raise missing("T_pre", "x_in", "T_in for a superheated inlet")


def _single_phase(saturation: Saturation, T: Array) -> Array:
    """Calculate the enthalpy, or NaN where the temperature does not fix it."""
    return np.where(saturation.is_single_phase(T), saturation.enthalpy(T, False), np.nan)


def wall_resistance(v: Values) -> Array:
    """Calculate the tube wall's resistance to conduction [K/W]."""
    return np.log(v["d_outer"] / v["d"]) / (2 * np.pi * v["k_wall"] * v["L"])


def end_differences(v: Values, T_in: Array, T_out: Array) -> tuple[Array, Array]:
    """Calculate the tube's temperature less the coolant's, at the tube's inlet and outlet."""
    if v.rig.texts.get("flow") == "parallel":
        return T_in - v["T_coolant_in"], T_out - v["T_coolant_out"]
    return T_in - v["T_coolant_out"], T_out - v["T_coolant_in"]


def overall_difference(v: Values, T_in: Array, T_out: Array) -> Array:
    """Calculate the logarithmic mean temperature difference. It is NaN across a cross."""
    return log_mean(*end_differences(v, T_in, T_out))


def thick_wall(v: Values) -> tuple[Array, Array, list[tuple[Array, Array]]]:
    """Calculate T and q at the bore: their means, and both at each of the sensors' angles.

    Each ring of sensors is interpolated by a Fourier series in the angle. Each harmonic then
    follows Laplace's equation to the bore, so conduction round the tube is allowed for.
    """
    angles = np.array(v.rig.angles)
    if not angles.size:
        raise missing("phi")
    # Sensors on one side only stand for a field that is symmetric about the vertical.
    symmetric = bool(angles.max() <= np.pi + 1e-6)
    inner, outer = (_harmonics(v, name, angles, symmetric) for name in ("T_wall_1", "T_wall_2"))
    r, k = v["d"] / 2, v["k_wall"]
    s_1, s_2 = np.log(v["r_1"] / r), np.log(v["r_2"] / r)

    orders, basis = _fourier_basis(angles, len(angles), symmetric)
    T, q = [], []
    for n, A_1, A_2 in zip(orders, inner, outer, strict=True):
        if n == 0:
            T.append((A_1 * s_2 - A_2 * s_1) / (s_2 - s_1))
            q.append(k / r * (A_1 - A_2) / (s_2 - s_1))
        else:
            span = np.sinh(n * (s_2 - s_1))
            T.append((A_1 * np.sinh(n * s_2) - A_2 * np.sinh(n * s_1)) / span)
            q.append(k * n / r * (A_1 * np.cosh(n * s_2) - A_2 * np.cosh(n * s_1)) / span)
    local = zip(np.tensordot(basis, T, axes=1), np.tensordot(basis, q, axes=1), strict=True)
    return T[0], q[0], list(local)


def _harmonics(v: Values, name: str, angles: Array, symmetric: bool) -> Array:
    """Fit as many Fourier terms as a ring has working sensors. The others are zero."""
    sensors, alive = v.each(name), v.alive(name)
    if len(sensors) != len(angles):
        raise FilmwiseError(f"{name} has {len(sensors)} sensors, but phi has {len(angles)} angles.")
    basis = _fourier_basis(angles[alive], len(alive), symmetric)[1]
    weights = np.zeros((len(_fourier_basis(angles, len(angles), symmetric)[0]), len(alive)))
    weights[: basis.shape[1]] = np.linalg.pinv(basis, rcond=1e-8)
    readings = np.array([np.broadcast_to(sensors[index], v.shape) for index in alive])
    # The series is fitted to the departures, so that it does not depend on the scale's zero.
    level = readings.mean(axis=0)
    harmonics = np.tensordot(weights, readings - level, axes=1)
    harmonics[0] += level
    return harmonics


def _fourier_basis(angles: Array, sensors: int, symmetric: bool) -> tuple[list[int], Array]:
    """Give each term's order, and the terms' values at the angles."""
    terms: list[tuple[int, np.ufunc]]
    if symmetric:
        terms = [(n, np.cos) for n in range(sensors)]
    else:
        waves = [(n, wave) for n in range(1, sensors // 2 + 1) for wave in (np.cos, np.sin)]
        terms = [(0, np.cos), *waves]
    return [n for n, _ in terms], np.column_stack([wave(n * angles) for n, wave in terms])
