"""The fast path: curves as cubics on equal cells, so that arithmetic replaces a search."""

from collections.abc import Sequence

import numpy as np

from filmwise.saturation.panels import Array, Panels

_CELLS = 2048
_CHUNK = 16_384  # temperatures at a time, so that the work stays in the processor's cache
_TOLERANCE = 5e-8
_NODES = np.array([0.0, 0.25, 0.75, 1.0])  # with both ends, so that neighbours meet
_CHECKS = np.array([0.05, 0.125, 0.375, 0.5, 0.625, 0.875, 0.95])


def fit_cubics(curve: Panels, smallest_scale: float) -> Array:
    """Coefficients by falling power and cell: NaN where no cubic fits, and past the end."""
    low, high = curve.edges[[0, -1]]

    def sample(offsets: Array) -> Array:
        return curve(np.interp(offsets[:, None] + np.arange(_CELLS), (0, _CELLS), (low, high)))

    # einsum, as the last digit of a matrix product can depend on the number of threads
    cubics = np.einsum("ij,jk->ik", np.linalg.inv(np.vander(_NODES)), sample(_NODES))
    expected = sample(_CHECKS)
    error = np.abs(np.einsum("ij,jk->ik", np.vander(_CHECKS, 4), cubics) - expected)
    fits = (error <= _TOLERANCE * np.maximum(np.abs(expected), smallest_scale)).all(axis=0)
    return np.pad(np.where(fits, cubics, np.nan), ((0, 0), (0, 1)), constant_values=np.nan)


def evaluate_cubics(tables: Sequence[Array], low: float, high: float, T: Array) -> list[Array]:
    """Each table at the flat array `T`, whose values are NaN or at least `low`."""
    results = [np.empty_like(T) for _ in tables]
    for start in range(0, T.size, _CHUNK):
        chunk = slice(start, start + _CHUNK)
        offset = (T[chunk] - low) * (_CELLS / (high - low))
        cell = np.fmin(offset, _CELLS).astype(np.intp)  # fmin sends NaN past the end too
        offset -= cell
        term = np.empty_like(offset)
        for table, result in zip(tables, results, strict=True):
            total = table[0].take(cell, out=result[chunk], mode="clip")  # "raise" would copy
            for coefficients in table[1:]:
                total *= offset
                total += coefficients.take(cell, out=term, mode="clip")
    return results
