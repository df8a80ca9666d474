"""one point at a time with its properties, against `ht` with a reused AbstractState"""

import math
from collections.abc import Callable

import CoolProp
import ht
import numpy as np

import filmwise
from benchmarks.common import in_turns, show, simulated_conditions

POINTS, ROUNDS = 1000, 21
STATE = CoolProp.AbstractState("HEOS", "R134a")
P_CRIT = STATE.p_critical()


def shah_by_ht(d: float, G: float, x: float, T_sat: float) -> float:
    """Reads only the liquid's properties, which are all that this correlation needs."""
    STATE.update(CoolProp.QT_INPUTS, 0, T_sat)
    liquid = STATE.rhomass(), STATE.viscosity(), STATE.conductivity(), STATE.cpmass()
    return ht.Shah(G * math.pi * d**2 / 4, x, d, *liquid, STATE.p(), P_CRIT)


def run() -> None:
    columns = simulated_conditions(POINTS)[["d", "G", "x", "T_sat"]]
    points = columns.to_numpy().tolist()

    def loop(h: Callable[..., float], **more: float) -> Callable[[], list[float]]:
        return lambda: [h(d=d, G=G, x=x, T_sat=T, **more) for d, G, x, T in points]

    cases = {
        "shah1979": ("shah1979", {}, 1.5),
        "surrogate": (filmwise.fit("surrogate"), {"dT": 4.0}, 2),
        "consensus": ("consensus", {"dT": 4.0}, 40),
        "consensus, given q": ("consensus", {"q": 1e4}, math.inf),
    }
    loops = {"ht": loop(shah_by_ht)} | {
        label: loop(filmwise.load_model(name).function("R134a"), **more)
        for label, (name, more, _) in cases.items()
    }
    seconds = in_turns(loops, ROUNDS)
    show("ht, Shah", 1e6 * seconds["ht"] / POINTS, "us")
    for label, (name, more, most) in cases.items():
        arrays = filmwise.evaluate(name, fluid="R134a", **columns, **more)
        show(f"function of {label}", 1e6 * seconds[label] / POINTS, "us")
        show("over ht", seconds[label] / seconds["ht"], most=most)
        show("largest relative difference from evaluate", np.abs(loops[label]() / arrays - 1).max())
