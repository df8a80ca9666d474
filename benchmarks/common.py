"""Timing, printing and simulated rows."""

import logging
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

import filmwise

FLUIDS = (
    *("R134a", "R22", "R12", "R32", "R125", "R152a", "R143a", "R1234yf", "R1234ze(E)", "R290"),
    *("R600a", "R245fa", "R123", "R227ea"),
)


@contextmanager
def quiet() -> Iterator[None]:
    """Keep Filmwise's notes out of the results."""
    logger = logging.getLogger("filmwise")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The least wall time of `repeats` runs, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def in_turns(works: Mapping[str, Callable[[], Any]], rounds: int) -> dict[str, float]:
    """The median wall time of each work. They take turns, so that a busy minute slows all alike."""
    times = [{label: timed(work)[0] for label, work in works.items()} for _ in range(rounds)]
    return {label: median(each[label] for each in times) for label in works}


def show(label: str, value: float, unit: str = "", least: float = 0, most: float = np.inf) -> None:
    goal = f"at least {least:g}" if least else f"at most {most:g}" if most < np.inf else ""
    verdict = f"({goal}: {'met' if least <= value <= most else 'MISSED'})" if goal else ""
    print(f"  {label:<46}{value:>10.4g} {unit:<3} {verdict}".rstrip(), flush=True)


def simulated_conditions(rows: int) -> pd.DataFrame:
    """Distinct states of R134a."""
    rng = np.random.default_rng(0)
    spans = {"d": (3e-3, 15e-3), "G": (75, 800), "x": (0.05, 0.95), "T_sat": (293, 333)}
    columns = {name: rng.uniform(*span, rows) for name, span in spans.items()}
    return pd.DataFrame(columns).assign(fluid="R134a", units="SI")


def simulated_measurements(rows: int) -> pd.DataFrame:
    """cavallini2006 with a trend in x, 8 % scatter and a bias for each of ten sources."""
    rng = np.random.default_rng(1)
    source = rng.integers(10, size=rows)
    frame = simulated_conditions(rows).assign(
        dT=rng.uniform(2, 10, rows),
        fluid=np.array(["R134a", "R22", "R410A", "R12", "R32"])[source % 5],
        source=[f"simulated {number}" for number in source],
    )
    error = 0.15 * frame["x"] + rng.normal(0, 0.05, 10)[source] + rng.normal(0, 0.08, rows)
    return frame.assign(h=filmwise.load_model("cavallini2006").predict(frame) * np.exp(error))
