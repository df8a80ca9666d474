"""The consensus of several models, and which models it has by default."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import and_, mul

import numpy as np

from filmwise.data.dataset import Dataset
from filmwise.graph import Expr, frozen, named, with_constants
from filmwise.modelling.learner import Fit, Learner
from filmwise.modelling.model import Model, Range, constant_values

USUAL_MEMBERS = {
    "h": ("shah2022", "thome2003", "cavallini2006", "dobson_chato1998"),
    "dpdz": ("muller_steinhagen_heck1986", "kim_mudawar2012", "xu_fang2013", "friedel1979"),
}


def geometric_mean(models: Sequence[Model]) -> Expr:
    product = reduce(
        mul, (frozen(with_constants(m.expression, constant_values(m))) for m in models)
    )
    return named("consensus", product ** (1 / len(models)) if len(models) > 1 else product)


def consensus_of(models: Sequence[Model]) -> Model:
    """In range only where all of its members are."""
    ranges: dict[str, Range] = {}
    for r in (r for model in models for r in model.ranges):
        old = ranges.get(r.name, r)
        ranges[r.name] = replace(r, low=max(r.low, old.low), high=min(r.high, old.high))
    return Model(
        name="consensus",
        kind="baseline",
        target=models[0].target,
        expression=geometric_mean(models),
        plain=models[0].plain,
        units={name: unit for model in models for name, unit in model.units.items()},
        ranges=tuple(ranges.values()),
        geometry=shared_geometry(models),
        built_on=tuple(dict.fromkeys(name for model in models for name in model.built_on)),
        details={"members": [model.name for model in models]},
    )


def shared_geometry(members: Sequence[Learner | Model]) -> Expr | None:
    tests = dict.fromkeys(m.geometry for m in members if m.geometry is not None)
    return reduce(and_, tests) if tests else None


def first_gaps(gaps: Sequence[np.ndarray]) -> np.ndarray:
    return reduce(lambda first, other: np.where(first == "", other, first), gaps)


@dataclass(frozen=True, kw_only=True)
class Consensus(Learner):
    """The geometric mean of its members. One that has constants to fit is fitted first."""

    members: tuple[Learner, ...]

    @property
    def learns(self) -> bool:  # type: ignore[override]
        return any(member.learns for member in self.members)

    def gaps(self, data: Dataset) -> np.ndarray:
        return first_gaps([member.gaps(data) for member in self.members])

    def on(self, data: Dataset) -> "Consensus":
        return replace(self, members=tuple(member.on(data) for member in self.members))

    def fit_each(self, sets: Sequence[Dataset]) -> list[Fit]:
        by_set = zip(*(member.fit_each(sets) for member in self.members), strict=True)
        return [self._mean(fits, data) for fits, data in zip(by_set, sets, strict=True)]

    def _mean(self, fits: Sequence[Fit], data: Dataset) -> Fit:
        def unseen() -> np.ndarray:
            with np.errstate(invalid="ignore"):
                return reduce(mul, (fit.unseen() for fit in fits)) ** (1 / len(fits))

        mean = consensus_of([fit.model for fit in fits])
        return Fit(
            self.model(mean.expression, data, ranges=mean.ranges, details=mean.details), unseen
        )
