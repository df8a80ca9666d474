"""A simulated condensation rig, written straight on CoolProp and apart from `filmwise.reduction`.

The true state is chosen first, and the readings are worked out from it. Nothing here is measured.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from CoolProp.CoolProp import PropsSI
from scipy.optimize import brentq
from scipy.signal import lfilter

D, D_OUTER, D_SHELL, L, K_WALL = 0.008, 0.010, 0.013, 0.8, 390.0
THICK = {"d": 0.017, "L": 0.1, "k_wall": 15.0, "r_1": 0.0115, "r_2": 0.037}
ANGLES = np.radians([0, 45, 90, 135, 180])
UNITS = {"m": "kg/s", "p": "Pa", "d": "Pa", "T": "K", "Q": "W"}  # by a reading's first letter
# The limit of each reading's error: a fixed part, and a share of the reading.
LIMITS = {
    "m_dot": (0, 0.002),
    "p_pre": (2500, 0),
    "T_pre": (0.1, 0),
    "Q_pre": (0, 0.005),
    "p_in": (2500, 0),
    "dp": (50, 0),
    "m_coolant": (0, 0.005),
    "T_coolant_in": (0.03, 0),
    "T_coolant_out": (0.03, 0),
    "T_wall_outer": (0.1, 0),
    "T_wall_1": (0.1, 0),
    "T_wall_2": (0.1, 0),
}
ANNULUS = "0.031 * Re_coolant^0.8 * Pr_coolant^0.4"


def annulus_coefficient(m: float, T: float, coolant: str = "Water") -> float:
    mu, k, Pr = (PropsSI(key, "T", T, "P", 2e5, coolant) for key in ("V", "L", "Prandtl"))
    Re = 4 * m / (np.pi * (D_SHELL + D_OUTER) * mu)
    return 0.031 * Re**0.8 * Pr**0.4 * k / (D_SHELL - D_OUTER)


def steady_states(
    count: int = 12,
    kind: str = "outer wall",
    fluid: str = "R134a",
    coolant: str = "Water",
    p: float = 1e6,
    superheat: float = -10.0,
    seed: int = 0,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Make exact readings in SI, and the truth. A positive `superheat` gives a pre-condenser.

    `kind` is "outer wall", "no wall" or "thick wall".
    """
    rng = np.random.default_rng(seed)
    d, length = (THICK["d"], THICK["L"]) if kind == "thick wall" else (D, L)
    p_pre, dp = 1.02 * p, 1000.0
    T_pre = PropsSI("T", "P", p_pre, "Q", float(superheat > 0), fluid) + superheat
    i_pre = PropsSI("H", "P", p_pre, "T", T_pre, fluid)
    inlet, mean, outlet = (_condensation_curve(fluid, at) for at in (p, p - dp / 2, p - dp))

    readings, truths = [], []
    for _ in range(count):
        G, x_in, h, dT = rng.uniform([200, 0.45, 2000, 3.5], [500, 0.9, 4500, 6])
        m_dot, Q = G * np.pi / 4 * d**2, h * dT * np.pi * d * length
        i_in = inlet[0][0] + x_in * np.ptp(inlet[0])
        i_out = i_in - Q / m_dot
        T_wall = np.interp((i_in + i_out) / 2, *mean) - dT
        row = {"m_dot": m_dot, "p_pre": p_pre, "T_pre": T_pre, "Q_pre": m_dot * (i_in - i_pre)}
        row |= {"p_in": p, "dp": dp}
        truth = {"G": G, "x_in": x_in, "x_out": (i_out - outlet[0][0]) / np.ptp(outlet[0])}
        if kind == "thick wall":
            sensors, T_bore, q = _thick_wall(T_wall, h * dT)
            row |= sensors
            local = zip(ANGLES, T_wall + dT - T_bore, q, strict=True)
            truths += [truth | {"phi": a, "dT": t, "h": flux / t} for a, t, flux in local]
        else:
            R_wall = np.log(D_OUTER / D) / (2 * np.pi * K_WALL * L)
            ends = np.interp(i_in, *inlet), np.interp(i_out, *outlet)
            row |= coolant_readings(Q, ends, dT / Q + R_wall, rng.uniform(0.04, 0.1), coolant)
            if kind == "outer wall":
                outer = T_wall - Q * R_wall + np.array([0.3, 0, -0.3])
                row |= {f"T_wall_outer {i}": T for i, T in enumerate(outer)}
            truths.append(truth | {"dT": dT, "h": h})
        readings.append(row)
    return pd.DataFrame(readings), pd.DataFrame(truths)


def _condensation_curve(fluid: str, p: float) -> tuple[np.ndarray, np.ndarray]:
    qualities = np.linspace(0, 1, 41)
    return tuple(np.array([PropsSI(k, "P", p, "Q", x, fluid) for x in qualities]) for k in "HT")


def coolant_readings(
    Q: float, ends: tuple, R_inside: float, m: float, coolant: str
) -> dict[str, float]:
    """Find the coolant's temperatures that carry off Q in counterflow."""

    def outlet(T_in: float) -> float:
        i_out = PropsSI("H", "T", T_in, "P", 2e5, coolant) + Q / m
        return PropsSI("T", "H", i_out, "P", 2e5, coolant)

    def miss(T_in: float) -> float:
        T_out = outlet(T_in)
        first, second = ends[0] - T_out, ends[1] - T_in
        h = annulus_coefficient(m, (T_in + T_out) / 2, coolant)
        needed = Q * (R_inside + 1 / (h * np.pi * D_OUTER * L))
        return (first - second) / np.log(first / second) - needed

    T_in = brentq(miss, ends[1] - 25, ends[1] - Q * R_inside, xtol=1e-7)
    return {"m_coolant": m, "T_coolant_in": T_in, "T_coolant_out": outlet(T_in)}


def _thick_wall(T_mean: float, q_mean: float) -> tuple[dict[str, float], np.ndarray, np.ndarray]:
    """A solution of Laplace's equation that is hotter at the top, and its T and q at the bore."""
    bore, k = THICK["d"] / 2, THICK["k_wall"]

    def field(r: float) -> np.ndarray:
        s = r / bore
        first = (1.2 / s + 0.1 * s) * np.cos(ANGLES)
        second = (-0.25 / s**2 + 0.01 * s**2) * np.cos(2 * ANGLES)
        return T_mean - q_mean * bore / k * np.log(s) + first + second

    sensors = {f"T_wall_{n} {i}": T for n in "12" for i, T in enumerate(field(THICK[f"r_{n}"]))}
    return sensors, field(bore), -k * (field(bore + 1e-7) - field(bore - 1e-7)) / 2e-7


def description(readings: pd.DataFrame, fluid: str = "R134a", coolant: str = "water") -> dict:
    """Describe the rig whose readings these are."""
    columns: dict[str, list[str]] = {}
    for header in readings:
        columns.setdefault(header.split()[0], []).append(header)
    rig: dict[str, Any] = {"columns": columns, "accuracy": {}}
    for name, (fixed, share) in LIMITS.items():
        if name in columns:
            rig["accuracy"][name] = f"{fixed} {UNITS[name[0]]} + {100 * share} %"
    if "T_wall_1" in columns:
        sizes = {name: f"{value} m" for name, value in THICK.items()}
        angles = [f"{angle:.0f} deg" for angle in np.degrees(ANGLES)]
        return rig | {"set": sizes | {"fluid": fluid, "k_wall": "15 W/(m K)", "phi": angles}}
    sizes = {"d": f"{D} m", "d_outer": f"{D_OUTER} m", "L": f"{L} m", "k_wall": "390 W/(m K)"}
    rig["set"] = sizes | {"fluid": fluid, "coolant": coolant}
    if "T_wall_outer" not in columns:
        rig["set"]["d_shell"] = f"{D_SHELL} m"
        rig["equations"] = {"Nu_coolant": ANNULUS}
    return rig


def with_units(readings: pd.DataFrame) -> pd.DataFrame:
    return readings.rename(columns=lambda name: f"{name} [{UNITS.get(name[0], 's')}]")


def with_biases(readings: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Give each sensor one error within its limits, which is common to all the rows."""
    biased = readings.copy()
    for header, values in readings.items():
        fixed, share = LIMITS.get(header.split()[0], (0, 0))
        biased[header] += rng.uniform(-1, 1) * (fixed + share * values.abs())
    return biased


def logged(
    states: pd.DataFrame,
    rng: np.random.Generator,
    dwell: float = 400.0,
    lag: float = 25.0,
    interval: float = 1.0,
    noise: float = 1.0,
    memory: float = 0.8,
) -> pd.DataFrame:
    """Log the states in turn. Each is approached with a time constant, under correlated noise."""
    steps = np.repeat(states.to_numpy(), round(dwell / interval), axis=0)
    decay = np.exp(-interval / lag)
    values = steps[0] + lfilter([1 - decay], [1, -decay], steps - steps[0], axis=0)
    white = rng.standard_normal(values.shape)
    wander = lfilter([np.sqrt(1 - memory**2)], [1, -memory], white, axis=0)
    for index, header in enumerate(states):
        size = {"T": 0.015, "p": 500.0, "d": 20.0}.get(header[0], 0.003 * values[:, index])
        values[:, index] += noise * size * wander[:, index]
    log = pd.DataFrame(values, columns=states.columns)
    log.insert(0, "time", interval * np.arange(len(log)))
    return log


def water_runs(
    rng: np.random.Generator,
    noise: float = 1.0,
    tube_flows: Sequence[float] = (0.08, 0.14, 0.22),
    coolant_flows: Sequence[float] = (0.04, 0.06, 0.09, 0.13),
) -> pd.DataFrame:
    """Make a run for each pair of flows. The tube has warm water, and Nu = 0.024 Re^0.8 Pr^0.4."""
    R_wall, rows = np.log(D_OUTER / D) / (2 * np.pi * K_WALL * L), []
    for m_dot in tube_flows:
        for m_coolant in coolant_flows:
            T_in, T_cold = 323.15, 293.15
            T_out, T_warm = T_in, T_cold
            for _ in range(8):
                T, T_coolant = (T_in + T_out) / 2, (T_cold + T_warm) / 2
                mu, k, cp = (PropsSI(key, "T", T, "P", 2e5, "Water") for key in "VLC")
                Nu = 0.024 * (4 * m_dot / (np.pi * D * mu)) ** 0.8 * (cp * mu / k) ** 0.4
                outside = annulus_coefficient(m_coolant, T_coolant) * np.pi * D_OUTER * L
                UA = 1 / (1 / (Nu * k * np.pi * L) + R_wall + 1 / outside)
                hot, cold = m_dot * cp, m_coolant * PropsSI("C", "T", T_coolant, "P", 2e5, "Water")
                ratio = np.exp(-UA * (1 / hot - 1 / cold))
                Q = (T_in - T_cold) * (1 - ratio) / (1 / hot - ratio / cold)
                T_out, T_warm = T_in - Q / hot, T_cold + Q / cold
            rows.append([m_dot, m_coolant, T_in, T_out, T_cold, T_warm])
    names = ["m_dot", "m_coolant", "T_in", "T_out", "T_coolant_in", "T_coolant_out"]
    runs = pd.DataFrame(rows, columns=names)
    runs[names[:2]] *= 1 + noise * rng.normal(0, 0.001, (len(runs), 2))
    runs[names[2:]] += noise * rng.normal(0, 0.005, (len(runs), 4))
    return runs
