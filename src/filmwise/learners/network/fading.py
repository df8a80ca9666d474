"""How much of a learned correction applies, by the distance from the training rows."""

import warnings

import numpy as np

from filmwise.graph import Expr, exp, learned, maximum, named
from filmwise.graph.tables import Nearest
from filmwise.learners.base import sample

MOST_CENTRES = 200
ROWS_PER_CENTRE = 3
CLUSTERED_ROWS = 4000
SEEDING_ROWS = 800  # k-means++ takes far longer for each row than the steps that follow it
FADE = 8.0  # the weight is exp(-r^2 / FADE)


def fade(z: np.ndarray, inputs: tuple[Expr, ...], seed: int) -> Expr:
    """Build the weight that falls from 1 among the training rows `z` to 0 far from them.

    Distance is taken to the centres of clusters, which keeps a model small and its data private.
    The clusters' own radius is deducted, so that nothing fades where data are plentiful.
    """
    rows = z[sample(len(z), CLUSTERED_ROWS, seed)]
    nearest = Nearest(_cluster_centres(rows, seed))
    radius_squared = float(np.quantile(nearest(rows), 0.95))
    r2 = named("r2", maximum(learned(nearest, inputs) - radius_squared, 0))
    return named("fade", exp(-r2 / FADE))


def out_of_fold_fade(z: np.ndarray, folds: np.ndarray, rows: np.ndarray, seed: int) -> np.ndarray:
    """Estimate the weight that each of `rows` would get if its fold had been left out."""
    weights = np.empty(len(rows))
    for fold in np.unique(folds[rows]):
        others, held_out = z[folds != fold], folds[rows] == fold
        nearest = Nearest(others[sample(len(others), 5 * MOST_CENTRES, seed)])
        weights[held_out] = np.exp(-nearest(z[rows[held_out]]) / FADE)
    return weights


def _cluster_centres(z: np.ndarray, seed: int) -> np.ndarray:
    """Find centres by k-means. A cluster of one is dropped: its centre is a measured point."""
    from scipy.cluster.vq import kmeans2

    candidates = z[sample(len(z), SEEDING_ROWS, seed)]
    count = np.clip(len(np.unique(candidates, axis=0)) // ROWS_PER_CENTRE, 1, MOST_CENTRES)
    with warnings.catch_warnings(action="ignore"):  # of an empty cluster, which is dropped too
        first, _ = kmeans2(candidates, count, iter=1, minit="++", rng=seed)
        centres, labels = kmeans2(z, first, minit="matrix")
    return centres[np.bincount(labels, minlength=len(centres)) >= min(2, len(z))]
