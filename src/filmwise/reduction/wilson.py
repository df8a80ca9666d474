"""A Wilson plot: the two sides' resistances, separated by one weighted nonlinear fit."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from filmwise.coolant.calibration import Calibration
from filmwise.coolant.convection import RE_LAMINAR
from filmwise.data import Source
from filmwise.errors import FilmwiseError
from filmwise.notes import listed
from filmwise.reduction import checks
from filmwise.reduction.campaign import Campaign
from filmwise.reduction.description import Rig, as_list, refuse_unknown
from filmwise.reduction.findings import Finding, finding, merged
from filmwise.reduction.readings import Array
from filmwise.reduction.resistances import PRANDTL_EXPONENT, Form, Tube, knows_wall, terms
from filmwise.reduction.sections import Results
from filmwise.reduction.separation import Runs, Separation, separate
from filmwise.reduction.values import Values

_TERMS = ("R", "wall", "tube", "tube_flow", "coolant", "coolant_flow")
_REPEAT = 0.01  # neighbouring rows whose terms differ by less are one run, read twice
_LEAST_RANGE = 1.2  # of the coolant's flow, highest over lowest
_MISFIT = 4  # chi-square per degree of freedom: the runs scatter twice as much as they should
_DOUBTFUL, _USELESS = 0.15, 0.5  # the expanded uncertainty of the coolant's coefficient


@dataclass
class WilsonPlot:
    campaign: Campaign
    form: Form
    weights: str
    values: dict[Hashable, Array]  # the terms of every point
    run_of: np.ndarray  # each point's run, or -1 if it is left out
    fit: Separation
    findings: list[Finding]
    exact: list[str]
    warnings: list[str] = field(default_factory=list)

    @property
    def notes(self) -> list[str]:
        return self.campaign.notes

    def calibration(self) -> Calibration:
        """Give the coolant's correlation, as `reduce` and `condenser` take it."""
        campaign, fit, kept = self.campaign, self.fit, self.run_of >= 0
        if not self.form.dimensionless:
            lacking = [n for n in ("d", "d_outer", "d_shell", "L") if n not in campaign.rig]
            raise FilmwiseError(
                f"The coolant's correlation cannot be saved without {listed(lacking)}. Give "
                "the dimensions in [set]."
            )
        Re, Pr = self.values["coolant_flow"][kept], campaign.reading("Pr_coolant")[kept]
        return Calibration(
            1 / fit.constants["B"],
            fit.constants["n"],
            self.form.m,
            float(campaign.reading("d_outer")[kept].mean()),
            float(campaign.reading("d_shell")[kept].mean()),
            fit.coolant_covariance.tolist(),
            (float(Re.min()), float(Re.max())),
            (float(Pr.min()), float(Pr.max())),
            coolant=campaign.groups[0].nominal.coolant.name,
            runs=len(fit.runs),
            notes=[
                *self.warnings,
                *(
                    each.sentence("Calibration point")
                    for each in self.findings
                    if not each.excludes
                ),
            ],
        )


def wilson_plot(sources: Sequence[Source], rig: Rig) -> WilsonPlot:
    """Fit the runs in the logs. `rig.wilson` has the options."""
    options = rig.wilson
    refuse_unknown(options, ("tube", "free", "weights", "n", "n_tube", "m"), "[wilson]")
    weights = _choice(options, "weights", ("uncertainty", "relative", "equal"), "uncertainty")
    free = [str(name) for name in as_list(options.get("free", []))]
    refuse_unknown(free, ("n", "n_tube", "R_wall"), "--free")
    exponents = {"n": _exponent(options, "n", 0.8), "n_tube": _exponent(options, "n_tube", 0.8)}

    with np.errstate(all="ignore"):  # an impossible reading gives NaN, which a check reports
        campaign = Campaign(sources, rig)
        form = _form(rig)
        values, biases, u_R, findings, used = _measured(campaign, form)
        kept = np.ones(len(campaign), dtype=bool)
        kept[[point for each in findings if each.excludes for point in each.points]] = False
        if not kept.any():
            raise FilmwiseError(f"No run can be used. {findings[0].sentence()}")
        run_of = _runs_of(values, kept, rig)

        if weights == "uncertainty" and not (any(campaign.accuracies) and (u_R[kept] > 0).all()):
            weights = "relative"
        scale = {"uncertainty": u_R, "relative": values["R"], "equal": np.ones(len(kept))}[weights]
        runs = _averaged(values, biases, scale, run_of, campaign.correlation)
        _refuse_too_alike(runs)
        if not knows_wall(campaign.groups[0].nominal):
            free.append("R_wall")
        # With no dimensions to tell the sides apart, two liquids share one exponent.
        shared = form.tube is Tube.LIQUID and not form.dimensionless
        shared = shared and "n_tube" not in (*free, *options)
        fit = _fitted(runs, exponents, free, shared, rig)

        rig.notes += campaign.unused_notes(used)
        plot = WilsonPlot(
            campaign, form, weights, values, run_of, fit, findings, campaign.exact(used)
        )
        plot.warnings += _laminar_runs(form, runs)
        plot.warnings += _doubts(plot, free)
        plot.warnings += _other_films(plot, scale, exponents, free)
    return plot


def _choice(options: Mapping[str, object], name: str, known: Sequence[str], default: str) -> str:
    if (chosen := options.get(name, default)) not in known:
        raise FilmwiseError(f"--{name} must be one of {', '.join(known)}, not '{chosen}'.")
    return str(chosen)


def _exponent(options: Mapping[str, object], name: str, default: float) -> float:
    value = options.get(name, default)
    if not isinstance(value, int | float) or not 0 < value < 2:
        raise FilmwiseError(f"[wilson] {name} must be a number between 0 and 2, not '{value}'.")
    return float(value)


def _form(rig: Rig) -> Form:
    condenses = any(name in rig for name in ("T_pre", "x_in", "T_sat"))
    is_liquid = ("T_in" in rig or "T_out" in rig or "V_dot" in rig) and not condenses
    default = Tube.LIQUID if is_liquid else Tube.FILM
    tube = Tube(_choice(rig.wilson, "tube", [kind.value for kind in Tube], default.value))
    dimensionless = all(name in rig for name in ("d", "d_outer", "d_shell", "L"))
    return Form(tube, dimensionless, _exponent(rig.wilson, "m", PRANDTL_EXPONENT))


def _measured(
    campaign: Campaign, form: Form
) -> tuple[dict[Hashable, Array], dict[Hashable, Array], Array, list[Finding], set[str]]:
    """Calculate each point's terms, how each sensor's error moves them, and the checks."""
    equations, count = partial(terms, form=form), len(campaign)
    values: dict[Hashable, Array] = {}
    biases: dict[Hashable, Array] = {n: np.zeros((len(campaign.inputs), count)) for n in _TERMS}
    u_R, findings, used = np.zeros(count), list(campaign.findings), set()
    for group in campaign.groups:
        v = group.nominal
        results = {name: np.broadcast_to(r, v.shape) for name, r in equations(v).items()}
        uncertainties = campaign.propagate(group, equations, {n: results[n] for n in _TERMS})[0]
        for name, result in results.items():
            values.setdefault(name, np.full(count, np.nan))[group.points] = result
        for name, uncertainty in uncertainties.items():
            biases[name][:, group.points] = uncertainty.contributions
        u_R[group.points] = uncertainties["R"].first_order
        findings += checks.first_causes(_exclusions(v, results), group.points)
        used |= v.used
    if "balance" in values:
        miss = np.abs(values["balance"])
        text = f"the two sides' duties differ by up to {100 * np.fmax.reduce(miss):.1f} %."
        findings += finding("energy balance", text, np.flatnonzero(miss > checks.BALANCE_LIMIT))
    return values, biases, u_R, merged(findings), used


def _exclusions(v: Values, results: Results) -> Iterator[checks.Check]:
    yield from checks.reading_faults(v)
    if "x_in" in results:
        yield "superheated inlet", "the inlet is superheated.", results["x_in"] > 1
        yield "subcooled outlet", "the outlet is subcooled.", results["x_out"] < 0
    if "T_in" in v.used and "x_in" not in results:
        text = "both streams get warmer, or both get colder. Are an inlet and an outlet exchanged?"
        yield "duties disagree", text, results["balance"] <= -1
    text = "there is a temperature cross, or heat flows from the colder stream to the warmer."
    yield "temperature cross", text, ~(results["R"] > 0)
    finite = np.isfinite(np.sum([results[name] for name in _TERMS], axis=0))
    yield "no value", "the fluid has no properties at these temperatures.", ~finite


def _runs_of(values: Mapping[Hashable, Array], kept: np.ndarray, rig: Rig) -> np.ndarray:
    """Number the runs. Repeated readings of one state would make the errors look too small."""
    flows = np.log([values["coolant_flow"], values["tube_flow"], np.abs(values["LMTD"])])
    run_of, first, count = np.full(len(kept), -1), None, 0
    for point in np.flatnonzero(kept):
        if first is None or np.abs(flows[:, point] - flows[:, first]).max() > _REPEAT:
            first, count = point, count + 1
        run_of[point] = count - 1
    if count < kept.sum():
        rig.notes.append(
            f"Neighbouring rows with the same flows and temperatures are not independent. The "
            f"{kept.sum()} rows are averaged into {count} runs."
        )
    return run_of


def _averaged(
    values: Mapping[Hashable, Array],
    biases: Mapping[Hashable, Array],
    scale: Array,
    run_of: np.ndarray,
    correlation: Array,
) -> Runs:
    def mean(array: Array) -> Array:
        runs = range(run_of.max() + 1)
        return np.stack([array[..., run_of == run].mean(axis=-1) for run in runs], axis=-1)

    return Runs(
        {name: mean(values[name]) for name in _TERMS},
        {name: mean(biases[name]) for name in _TERMS},
        mean(scale),
        correlation,
    )


def _refuse_too_alike(runs: Runs) -> None:
    flow = runs.terms["coolant_flow"]
    if flow.max() < _LEAST_RANGE * flow.min():
        raise FilmwiseError(
            "The runs are too alike to separate the two sides: the coolant's flow varies by only "
            f"{100 * (flow.max() / flow.min() - 1):.0f} %. Vary it by a factor of 2 or more."
        )


def _fitted(
    runs: Runs, exponents: Mapping[str, float], free: Sequence[str], shared: bool, rig: Rig
) -> Separation:
    inside = runs.terms["tube"] * runs.terms["tube_flow"] ** -exponents["n_tube"]
    if "R_wall" in free and inside.max() < 1.05 * inside.min():
        free = [name for name in free if name != "R_wall"]
        if "k_wall" not in rig:
            rig.notes.append(
                "The tube's side hardly varies, so its resistance includes that of the wall."
            )
    return separate(runs, exponents, free, shared)


def _laminar_runs(form: Form, runs: Runs) -> Iterator[str]:
    """Warn of laminar flow, which does not follow the power of Re that turbulent flow does."""
    if not form.dimensionless:  # then the flows are no Reynolds numbers
        return
    sides = {"of the coolant": runs.terms["coolant_flow"]}
    if form.tube is Tube.LIQUID:
        sides["in the tube"] = runs.terms["tube_flow"]
    for side, Re in sides.items():
        if laminar := int(np.count_nonzero(Re < RE_LAMINAR)):
            yield (
                f"The flow {side} is laminar (Re < {RE_LAMINAR:,.0f}) in {laminar} of {len(Re)} "
                "runs. The fit takes one power of Re for all runs, as in turbulent flow, so its "
                "constants may be wrong. Use higher flows if you can."
            )


def _doubts(plot: WilsonPlot, free: Sequence[str]) -> list[str]:
    """Refuse a fit that means nothing, and warn of one that is doubtful."""
    fit, warnings = plot.fit, []
    advice = "Vary the coolant's flow more widely, and keep all else as steady as you can."
    if plot.form.tube is not Tube.LIQUID:
        advice = (
            "Vary the coolant's flow widely, at one mass flux and one mean quality, and measure "
            "its rise in temperature as well as you can."
        )
    for name, side in [("B", "the coolant"), ("A", "the tube's side")]:
        if fit.constants[name] <= 0:
            raise FilmwiseError(
                f"The fit gives {side} a negative resistance, so the model does not describe "
                f"these runs. {advice} You can also try another --tube, or free fewer constants."
            )
    spread = fit.coolant_uncertainty
    text = f"the coolant's coefficient is uncertain by {100 * spread:.0f} %"
    misfits = fit.chi_square > _MISFIT and plot.weights == "uncertainty"
    if not spread < (_DOUBTFUL if misfits else _USELESS) and "n" not in free:
        raise FilmwiseError(f"The runs cannot separate the two sides: {text}. {advice}")
    if not spread < _DOUBTFUL:
        warnings.append(f"The runs separate the two sides poorly: {text}. {advice}")
    if fit.constants.get("R_wall", 0) < 0:
        warnings.append(
            "The wall's resistance comes out negative, which is impossible. The two sides' "
            "resistances are then too large. Fix the exponent, or give the wall's dimensions and "
            "k_wall."
        )
    if not 0.4 <= fit.constants["n"] <= 1:
        warnings.append(f"The exponent n = {fit.constants['n']:.2f} is unusual for forced flow.")
    if misfits:
        warnings.append(
            "The runs lie further from the fit than their uncertainties allow. The model of one "
            "side is probably wrong: try another --tube, or --free n."
        )
    return warnings


def _other_films(
    plot: WilsonPlot, scale: Array, exponents: Mapping[str, float], free: Sequence[str]
) -> list[str]:
    """Fit the other models of the film too: a close fit does not show that a model is right."""
    if plot.form.tube is Tube.LIQUID:
        return []
    campaign, warnings = plot.campaign, []
    rival = Tube.FILM if plot.form.tube is not Tube.FILM else Tube.SHEAR
    try:
        values, biases, *_ = _measured(campaign, replace(plot.form, tube=rival))
        runs = _averaged(values, biases, scale, plot.run_of, campaign.correlation)
        other = _fitted(runs, exponents, free, False, Rig())
    except FilmwiseError:  # these readings do not allow that model
        return []
    change = plot.fit.coolant_resistance.mean() / other.coolant_resistance.mean() - 1
    is_plausible = min(other.constants["A"], other.constants["B"]) > 0
    fits_as_well = other.chi_square < 2 * plot.fit.chi_square
    if is_plausible and fits_as_well and abs(change) > plot.fit.coolant_uncertainty:
        warnings.append(
            f"--tube {rival} fits these runs at least as well, and changes the coolant's "
            f"coefficient by {100 * change:+.0f} %. The stated uncertainty does not include the "
            "choice of model. Runs with a liquid in the tube avoid that choice."
        )
    return warnings
