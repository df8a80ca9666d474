"""The regime on each map, and h round the perimeter where gravity drives the film."""

from simulated import grid, side_by_side

import filmwise
from filmwise.correlations import REGIME_MAPS
from filmwise.correlations.regimes import gorin_sereda
from filmwise.graph import evaluate, variables
from filmwise.state import State

tube = {"fluid": "R141b", "d [mm]": 17, "T_sat [degC]": 40, "q [kW/m2]": 20}
conditions = grid(tube | {"G [kg/(m2 s)]": [20, 100, 400], "x": [0.2, 0.8]})
points = filmwise.load(conditions, properties=True).assign(entrained=0)

maps = REGIME_MAPS | {"with suction": gorin_sereda(State(), suction=True)}
for name, chart in maps.items():
    (index,) = evaluate([chart.expression], {c: points[c] for c in variables(chart.expression)})
    points[name] = [chart.labels[int(i)] for i in index]
print(points[["G", "x", *maps]].to_string(index=False))

angles = grid(tube | {"phi [deg]": [0, 45, 90, 135, 170]})
side_by_side("h in W/(m2 K) from the top down", ["nusselt_perimeter"], angles, ["phi [deg]"])
