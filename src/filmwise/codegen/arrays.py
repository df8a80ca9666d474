"""A learned table as plain matrices, laid out alike in every format."""

import numpy as np

from filmwise.graph.tables import Ensemble, Nearest, Table

LAYOUT = {
    Ensemble: "One row a unit, member by member: the weight of each input, then the bias",
    Nearest: "One row a centre",
}


def matrices(table: Table) -> dict[str, np.ndarray]:
    if isinstance(table, Nearest):
        return {"centres": table.centres.astype(float)}
    assert isinstance(table, Ensemble)
    return {
        f"layer{index}": np.column_stack([w.mT.reshape(b.size, -1), b.ravel()]).astype(float)
        for index, (w, b) in enumerate(zip(table.weights, table.biases, strict=True), 1)
    }
