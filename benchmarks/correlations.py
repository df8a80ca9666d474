"""properties and the four in-tube correlations of `ht`, on 1,000,000 simulated states"""

import math

import CoolProp
import ht
import numpy as np
from CoolProp.CoolProp import PropsSI

import filmwise
from benchmarks.common import in_turns, show, simulated_conditions, timed

ROWS, ROUNDS = 1_000_000, 7
MODELS = ("akers1959", "boyko_kruzhilin1967", "cavallini_zecchin1974", "shah1979")
STATE = CoolProp.AbstractState("HEOS", "R134a")
P_CRIT = STATE.p_critical()


def by_propssi(T: float) -> list[float]:
    liquid = [PropsSI(key, "T", T, "Q", 0, "R134a") for key in "PDVLC"]
    return liquid + [PropsSI(key, "T", T, "Q", 1, "R134a") for key in "DV"]


def by_abstract_state(T: float) -> list[float]:
    STATE.update(CoolProp.QT_INPUTS, 0, T)
    liquid = [STATE.p(), STATE.rhomass(), STATE.viscosity(), STATE.conductivity(), STATE.cpmass()]
    STATE.update(CoolProp.QT_INPUTS, 1, T)
    return [*liquid, STATE.rhomass(), STATE.viscosity()]


def with_ht(d: float, G: float, x: float, properties: list[float]) -> list[float]:
    p, rhol, mul, kl, Cpl, rhog, mug = properties
    shared = {"m": G * math.pi * d**2 / 4, "x": x, "D": d}
    shared |= {"rhol": rhol, "mul": mul, "kl": kl, "Cpl": Cpl}
    return [
        ht.Akers_Deans_Crosser(rhog=rhog, **shared),
        ht.Boyko_Kruzhilin(rhog=rhog, **shared),
        ht.Cavallini_Smith_Zecchin(rhog=rhog, mug=mug, **shared),
        ht.Shah(P=p, Pc=P_CRIT, **shared),
    ]


def run() -> None:
    frame = simulated_conditions(ROWS)
    columns = {name: frame[name].to_numpy() for name in ("d", "G", "x", "T_sat")}
    points = np.column_stack(list(columns.values()))[:20_000].tolist()
    few = points[:2000]
    works = {
        "filmwise": lambda: filmwise.evaluate(MODELS, fluid="R134a", **columns),
        "PropsSI": lambda: [with_ht(d, G, x, by_propssi(T)) for d, G, x, T in few],
        "AbstractState": lambda: [with_ht(d, G, x, by_abstract_state(T)) for d, G, x, T in points],
    }
    times = in_turns(works, ROUNDS)
    own = 1e6 * times["filmwise"] / ROWS
    show("filmwise.evaluate, per point", own, "us")
    for peer, count, goal in (("PropsSI", len(few), 1000), ("AbstractState", len(points), 45)):
        show(f"ht with {peer}, per point", 1e6 * times[peer] / count, "us")
        show("ratio", 1e6 * times[peer] / count / own, least=goal)
    ratios = np.transpose(works["filmwise"]())[: len(points)] / works["AbstractState"]()
    show("largest relative difference from ht", np.abs(ratios - 1).max())
    seconds = timed(lambda: filmwise.predict(MODELS[0], frame))[0]
    show("filmwise.predict, one model, per point", 1e6 * seconds / ROWS, "us")
