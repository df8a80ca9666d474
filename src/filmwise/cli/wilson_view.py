"""A Wilson plot on the terminal."""

import json
import shlex
from pathlib import Path

import numpy as np

from filmwise.api.manifest import is_folder
from filmwise.api.output import json_text
from filmwise.api.wilson import WilsonFit
from filmwise.cli import console
from filmwise.notes import listed
from filmwise.reduction.resistances import Tube

_INSIDE = {
    Tube.LIQUID: "a liquid",
    Tube.FILM: "a film that gravity drains",
    Tube.SHEAR: "a film that the vapour drives",
    Tube.CONSTANT: "a constant resistance",
}
_WEIGHTS = {
    "uncertainty": "Each run is weighted by the uncertainty of its 1/UA.",
    "relative": "Each run has the same relative weight.",
    "equal": "Each run has the same weight in 1/UA.",
}


def show(result: WilsonFit, format: str | None, out: str | None) -> None:
    plot, fit = result._plot, result._plot.fit
    if format == "json":
        names = ("equations", "constants", "uncertainty", "warnings")
        runs = json.loads(json_text(result.runs))
        console.print_json({name: getattr(result, name) for name in names} | {"runs": runs})
        return

    inside = _INSIDE[plot.form.tube]
    console.say(f"Wilson plot of {len(fit.runs)} runs, with {inside} in the tube.")
    print()
    for line in result.equations:
        console.say(f"  {line}", indent="    ")
    print()
    rows = [
        [
            f"{name}, {constant['unit']}" if constant["unit"] else name,
            console.digits(constant["value"]),
            "fixed" if constant["stderr"] is None else console.digits(constant["stderr"], 2),
        ]
        for name, constant in result.constants.items()
    ]
    console.print_table(["Constant", "Value", "  Standard error"], rows)
    print()

    share = 100 * fit.coolant_resistance / fit.runs.terms["R"]
    remarks = [
        *(f"Warning: {warning}" for warning in plot.warnings),
        f"The coolant's coefficient is known to ±{100 * result.uncertainty:.1f} % (k = 2), if the "
        "model of each side is right.",
        f"The coolant has {share.min():.0f} % to {share.max():.0f} % of the total resistance.",
        f"The fit misses 1/UA by at most {100 * np.abs(fit.deviations).max():.2f} %. "
        + _WEIGHTS[plot.weights],
        *(finding.sentence() for finding in plot.findings),
    ]
    if plot.exact:
        remarks.append(f"Taken as exact, since no accuracy is stated: {listed(plot.exact)}.")
    console.say_each(remarks)
    print()

    if out:
        console.say(f"Saved in {out}.")
    model = Path(out) / "coolant.json" if out and is_folder(out) else Path(out or "")
    if not plot.form.dimensionless:
        console.say("For a correlation that `reduce` can use, give d, d_outer, d_shell and L.")
    elif model.suffix.lower() == ".json":
        console.say(f"Next: add --coolant-model {shlex.quote(str(model))} to filmwise reduce.")
    else:
        console.say("To save the correlation, add --out coolant.json.")
    if plot.form.dimensionless and plot.calibration().notes:
        console.say("`reduce` will mark every point that uses this model, because of the warnings.")
    if not out or not is_folder(out):
        console.say("For the plot and the table of runs too, give --out a folder.")
