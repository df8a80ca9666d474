"""Refits, users' equations and the catalogue's forms, and power laws."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import islice
from operator import mul
from typing import ClassVar

import numpy as np

from filmwise.data.dataset import Dataset
from filmwise.data.folds import inner_folds
from filmwise.graph import Constant, Expr, constant, constants, exp, named, number, walk
from filmwise.modelling.evaluation import predictions
from filmwise.modelling.fitting.fitter import ConstantFitter, Outcome
from filmwise.modelling.fitting.linearised import best_strength, undetermined
from filmwise.modelling.fitting.objective import Objective
from filmwise.modelling.fitting.solver import Limits, Solution, solve
from filmwise.modelling.fitting.starts import candidates, exponents_among
from filmwise.modelling.learner import Options, explain_gaps
from filmwise.modelling.prediction import row_values
from filmwise.modelling.terms import Term, input_gaps, input_values, inputs_for, scale_of

RESTARTS = 8
# A constant is lost in any scatter if doubling it does no more than move one row by this much.
FAINT = 0.05


@dataclass(frozen=True, kw_only=True)
class Refit(ConstantFitter):
    """A published correlation, its constants pulled toward their published values."""

    pulled: ClassVar[bool] = True

    def gaps(self, data: Dataset) -> np.ndarray:
        missing = np.isnan(predictions(self.expression, data, self.options.target))
        return explain_gaps(missing, self.expression, data, self.options.target)

    def least_slopes(self, objective: Objective) -> np.ndarray:
        return FAINT * objective.size / self._published()[1]

    def _published(self) -> tuple[np.ndarray, np.ndarray]:
        """The values, and their sizes."""
        values = np.array([self.constants[name].value for name in self.free], dtype=float)
        return values, np.where(values == 0, 1.0, np.abs(values))

    def search(self, objective: Objective, limits: Limits) -> Outcome:
        centre, scale = self._published()
        held = self.undetermined(objective, centre)
        limits = self.holding(held, limits)
        vary = limits.vary
        strength = float(len(objective.data))
        if vary.any() and len(objective.data) > 2:
            # Correlations are products of powers, so their logarithms are the more nearly linear.
            linear = self.objective(objective.data, "log") if objective.robust else objective
            residuals = np.nan_to_num(linear.residuals(centre, True)) / objective.size
            residuals[1:] *= scale[:, None]
            folds = inner_folds(objective.data, self.options.seed)
            strength = best_strength(
                residuals[[True, *vary]], objective.weights, folds, objective.robust
            )
        pull = np.sqrt(strength) * objective.size / scale
        limits = replace(limits, centre=centre, pull=pull)
        given = np.array([self.options.start.get(name, np.nan) for name in self.free])
        start = np.where(vary & ~np.isnan(given), given, centre)
        return Outcome(self.polished(objective, start, limits), limits, held, {"pull": strength})


@dataclass(frozen=True, kw_only=True)
class Formula(ConstantFitter):
    """An expression whose constants nobody has published."""

    start: Mapping[str, float] = field(default_factory=dict)

    def why_fixed(self, constant: Constant) -> str:
        return super().why_fixed(constant) or ("" if constant.value is None else "as published")

    def gaps(self, data: Dataset) -> np.ndarray:
        """Whatever the constants, a row needs a value for each group and correlation."""

        def settled(n: Expr) -> bool:
            return n.op in ("named", "variable") and not set(constants(n)) & set(self.free)

        target, missing = self.options.target, np.zeros(len(data), dtype=bool)
        known = {**self.start, **self.options.fixed}
        if known.keys() >= set(self.free):
            missing = np.isnan(predictions(self.expression, data, target, known))
        else:
            for part in filter(settled, walk(self.expression, stop=settled)):
                if data.plain or not {"dT", "q"} & {n.data for n in walk(part) if not n.args}:
                    missing |= ~np.isfinite(predictions(part, data, ""))
        return explain_gaps(missing, self.expression, data, target)

    def _starts(self, objective: Objective, limits: Limits) -> list[np.ndarray]:
        known = {**self.start, **self.options.start}
        given = np.array([known.get(name, np.nan) for name in self.free])
        exponent = exponents_among(self.free, self.expression)
        endless = candidates(objective, given, exponent, limits, self.options.seed)
        return list(islice(endless, RESTARTS))

    def search(self, objective: Objective, limits: Limits) -> Outcome:
        if not self.free:
            return Outcome(solve(objective, np.zeros(0), limits, 0, 0), limits, {})
        # The relative loss levels off for predictions that are far too small; a logarithm does not.
        guides = [objective]
        if objective.robust and np.ptp(np.sign(objective.measured)) == 0:
            guides.insert(0, self.objective(objective.data, "log"))
        for guide in guides:
            starts = self._starts(guide, limits)
            ends = [solve(guide, start, limits, 1e-6, 200).values for start in starts]
            best = self.polished(objective, ends[0], limits)
            rival = self.polished(objective, min(ends, key=objective.cost), limits)
            # A rival that only ties may be the same curve with its constants swapped.
            if _clearly_better(rival, best, objective):
                best = rival
            if np.isfinite(best.cost):
                break
        return self._holding_undetermined(objective, best, starts[0], limits)

    def _holding_undetermined(
        self, objective: Objective, best: Solution, start: np.ndarray, limits: Limits
    ) -> Outcome:
        held = self.undetermined(objective, best.values) if np.isfinite(best.cost) else {}
        limits = self.holding(held, limits)
        if held:  # they have drifted to arbitrary values; put them back if the fit allows
            exponent = exponents_among(self.free, self.expression)
            given = np.array([name in {**self.start, **self.options.start} for name in self.free])
            resting = np.where(given, start, np.where(exponent, 0.0, 1.0))
            tidy = self.polished(objective, np.where(limits.vary, best.values, resting), limits)
            best = best if _clearly_better(best, tidy, objective) else tidy
        return Outcome(best, limits, held)


def _clearly_better(one: Solution, other: Solution, objective: Objective) -> bool:
    rounding = len(objective.data) * (1e-11 * objective.size) ** 2
    return one.cost < other.cost * (1 - 1e-5) - rounding


@dataclass(frozen=True, kw_only=True)
class PowerLaw(ConstantFitter):
    """A product of powers. An input that can be zero or negative enters as exp(b * input)."""

    inputs: tuple[Term, ...]
    scale: Expr

    @classmethod
    def of(cls, data: Dataset, options: Options) -> "PowerLaw":
        inputs, scale = inputs_for(data, options), scale_of(options.target, data)
        first, *powers = (constant(f"b{i + 1}", None) for i in range(len(inputs) + 1))
        factors = [
            t.expression**b if t.positive else exp(b * t.expression)
            for t, b in zip(inputs, powers, strict=True)
        ]
        product = reduce(mul, factors, first)
        if scale is not number(1):
            product = named("Nu" if options.target == "h" else "f", product) * scale
        facts = {"expression": product, "inputs": inputs, "scale": scale}
        return cls(name="power_law", kind="formula", options=options, **facts)  # type: ignore[arg-type]

    def gaps(self, data: Dataset) -> np.ndarray:
        return input_gaps(self.inputs, data)

    def least_slopes(self, objective: Objective) -> np.ndarray:
        columns = zip(self.inputs, input_values(self.inputs, objective.data), strict=True)
        sizes = [0.0, *(1.0 if t.positive else np.std(column) for t, column in columns)]
        return FAINT * objective.size * np.array(sizes)[[n in self.free for n in self.constants]]

    def search(self, objective: Objective, limits: Limits) -> Outcome:
        """In logarithms the law is linear, so least squares gives the only start needed.

        Within one rig the groups are nearly products of each other. The idle ones stay out.
        """
        data, names = objective.data, list(self.constants)
        ratio = objective.measured / row_values([self.scale], data)[0]
        sign = -1 if np.median(ratio) < 0 else 1
        columns = zip(self.inputs, input_values(self.inputs, data), strict=True)
        design = np.array(
            [np.ones(len(data)), *(np.log(c) if t.positive else c for t, c in columns)]
        )
        free = design[[name in self.free for name in names]]
        least = self.least_slopes(objective) / objective.size
        held = undetermined(free, self.free, range(len(free)), least)
        used, rows = [name not in held for name in names], sign * ratio > 0
        found = np.zeros(len(names))
        found[used] = np.linalg.lstsq(design[used][:, rows].T, np.log(sign * ratio[rows]))[0]
        found[0] = sign * np.exp(np.clip(found[0], -700, 700))
        known = dict(zip(names, found, strict=True)) | dict(self.options.start)
        limits = self.holding(held, limits)
        start = np.array([known[name] for name in self.free])
        return Outcome(self.polished(objective, start, limits), limits, held)
