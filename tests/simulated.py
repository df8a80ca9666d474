"""Simulated tables for tests. None of these numbers is a measurement."""

import numpy as np
import pandas as pd

import filmwise
from filmwise.api.preparing import prepare
from filmwise.api.settings import FITTING, Settings


def prepared(model, data=None, **options):
    """The Dataset and the learner that a command would use."""
    dataset, (learner,) = prepare(Settings.of(FITTING, {"models": model, "data": data, **options}))
    return dataset, learner


def condensation(rows=60, model="shah1979", noise=0.0, sources=4, **replaced):
    rng = np.random.default_rng(0)
    source = np.arange(rows) % sources
    frame = pd.DataFrame(
        {
            "source": [f"simulated {n}" for n in source],
            "fluid": np.array(["R134a", "R22", "R12", "R410A"])[source % 4],
            "d": rng.uniform(4e-3, 14e-3, rows),
            "G": rng.uniform(80, 700, rows),
            "x": rng.uniform(0.1, 0.9, rows),
            "T_sat": rng.uniform(298, 323, rows),
            "dT": rng.uniform(2, 8, rows),
            "units": "SI",
        }
    ).assign(**replaced)
    frame = frame.dropna(axis=1, how="all")
    h = filmwise.load_model(model).predict(frame)
    return frame.assign(h=h * np.exp(rng.normal(0, noise, rows)))


def plain(function, rows=40, noise=0.0):
    rng = np.random.default_rng(0)
    x, z = rng.uniform(1, 5, (2, rows))
    return pd.DataFrame({"x": x, "z": z, "y": function(x, z) + rng.normal(0, noise, rows)})
