"""The steady points of some logs, as input quantities with their uncertainties."""

from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from filmwise.coolant.calibration import Calibration
from filmwise.coolant.liquids import DEFAULT_PRESSURE
from filmwise.data import Source
from filmwise.errors import FilmwiseError, suggestion
from filmwise.notes import listed
from filmwise.quantities import Quantity
from filmwise.reduction.accuracy import Accuracy, parse_accuracy
from filmwise.reduction.description import CARRIED, Rig, as_list
from filmwise.reduction.findings import Finding
from filmwise.reduction.log import Log, adopt_headers, open_logs, read_log
from filmwise.reduction.propagation import (
    Inputs,
    Measurement,
    Uncertainty,
    error_of_mean,
    first_order,
    sensitivities,
)
from filmwise.reduction.readings import READINGS, Array
from filmwise.reduction.screening import screen_sensors
from filmwise.reduction.steady import drift
from filmwise.reduction.values import COOLANT_MODEL, DERIVED, Input, Setup, Values
from filmwise.reduction.windows import Window, find_windows, logged_inputs, series_of, window_means

Equations = Callable[[Values], Mapping[Hashable, Array]]


@dataclass(frozen=True)
class Group:
    """Points with the same fluids and the same working sensors, which are calculated together."""

    points: np.ndarray
    setup: Setup
    inputs: Inputs

    @property
    def nominal(self) -> Values:
        return Values(self.setup, self.inputs.values)

    def measurement(self, equations: Equations) -> Measurement:
        def measured(inputs: Array) -> dict[Hashable, Array]:
            results = equations(Values(self.setup, inputs))
            return {name: np.broadcast_to(r, inputs.shape[1:]) for name, r in results.items()}

        return measured


class Campaign:
    """The logs are read and averaged as this is made."""

    def __init__(
        self, sources: Sequence[Source], rig: Rig, calibration: Calibration | None = None
    ) -> None:
        self.rig, self.calibration = rig, calibration
        tables = open_logs(sources, rig)
        adopt_headers(rig, tables[0])
        if not any(headers for name, headers in rig.columns.items() if name != "time"):
            raise FilmwiseError(
                "The rig's description names no column of the log. Fill in [columns], as in "
                f'm_dot = "header". The log has: {", ".join(tables[0].names)}.'
            )
        self.logs: list[Log] = [read_log(table, rig) for table in tables]
        self.paths = [table.path for table in tables if table.path]
        if not self.logs[0].channels:
            raise FilmwiseError("The rig's description names no column of readings in [columns].")
        _check_geometry(rig)
        self.windows: list[Window] = find_windows(self.logs, rig)

        self.inputs = logged_inputs(rig, self.logs[0]) + self._error_inputs()
        self.accuracies = [self._accuracy(index) for index in range(len(self.inputs))]
        self.correlation = self._correlation()
        self.means, self.deviations = self._means()
        self.findings: list[Finding] = []
        self.groups = list(self._groups())

    def __len__(self) -> int:
        return len(self.windows)

    @property
    def notes(self) -> list[str]:
        """The notes so far. One that holds for many of the files is said once."""
        files = sorted((log.file for log in self.logs), key=len, reverse=True)
        alike: dict[str, list[str]] = {}
        for note in dict.fromkeys(self.rig.notes):
            file = next((file for file in files if note.startswith(file)), "")
            alike.setdefault(note.removeprefix(file), []).append(note)
        return [
            note
            for rest, notes in alike.items()
            for note in (notes if len(notes) < 3 else [f"In {len(notes)} files or sheets{rest}"])
        ]

    def labels(self, name: str) -> np.ndarray:
        """Give a text, such as the fluid's name, for each point."""
        if name in self.logs[0].labels:
            return np.array([w.log.labels[name][w.rows[0]] for w in self.windows], dtype=object)
        return np.full(len(self), self.rig.texts.get(name, ""), dtype=object)

    def reading(self, name: str) -> Array:
        """Give a reading at each point."""
        found = np.empty(len(self))
        for group in self.groups:
            found[group.points] = group.nominal[name]
        return found

    def propagate(
        self, group: Group, equations: Equations, values: Mapping[Hashable, Array]
    ) -> tuple[dict[Hashable, Uncertainty], dict[Hashable, Array]]:
        """Calculate the first-order uncertainty of each of `values`, and its drift in the window.

        The scatter of a result is that of its own linearised series, so sensors that wander
        together are allowed for.
        """
        names = list(values)
        varying = self.deviations[:, group.points]
        slopes = sensitivities(group.measurement(equations), group.inputs, names, varying)
        by_point = np.array([slopes[name] for name in names]).transpose(2, 0, 1)
        scatter, drifts = np.zeros((2, len(names), len(group.points)))
        for position, point in enumerate(group.points):
            window = self.windows[point]
            if len(window.rows) > 1:
                rows = np.array([series[window.rows] for series in series_of(window.log)])
                rows -= self.means[: len(rows), point, None]
                series = by_point[position, :, : len(rows)] @ np.where(np.isnan(rows), 0, rows)
                scatter[:, position], drifts[:, position] = error_of_mean(series), drift(series)
        found = {
            name: first_order(values[name], slopes[name], group.inputs, scatter[index])
            for index, name in enumerate(names)
        }
        return found, dict(zip(names, drifts, strict=True))

    def exact(self, used: Collection[str]) -> list[str]:
        """List the readings that are used and have no stated accuracy."""
        stated = {s.reading for s, a in zip(self.inputs, self.accuracies, strict=True) if a}
        names = [
            source.label if source.reading in stated else source.reading
            for source, accuracy in zip(self.inputs, self.accuracies, strict=True)
            if source.reading in used and not accuracy and not source.is_error
        ]
        correlations = [n for n in ("h_coolant", "Nu_coolant") if n in self.rig.equations]
        if not stated & {"h_coolant", "Nu_coolant"}:
            names += [name for name in correlations if name in used]
        return list(dict.fromkeys(names))

    def unused_notes(self, used: Collection[str]) -> list[str]:
        """Name what the description gives and the calculation does not need."""
        rig = self.rig
        given = dict.fromkeys([*self.logs[0].channels, *rig.constants, *rig.equations])
        carried = [name for name in given if name in CARRIED and not rig.is_own(name)]
        needed = {*used, *carried, "p_coolant"}
        notes = []
        if idle := [name for name in given if name not in needed]:
            notes.append(f"This calculation does not use {listed(idle)}.")
        named = {name for source in self.inputs for name in (source.reading, source.label)}
        absent = [name for name in rig.accuracy if name not in named or name in DERIVED]
        if absent := [name for name in absent if name not in (*needed, *idle)]:
            notes.append(
                f"[accuracy] has no effect for {listed(absent)}: there is no such reading."
            )
        return notes

    def _error_inputs(self) -> list[Input]:
        """An accuracy that is stated for an equation's result is an error added to it."""
        rig, logged = self.rig, logged_inputs(self.rig, self.logs[0])
        named = {name for source in logged for name in (source.reading, source.label)}
        errors = []
        for name in rig.accuracy:
            if name in named:
                continue
            if name in rig.equations:
                steps = rig.equations[name]
                errors += [Input(name, name, step.to_si.offset, is_error=True) for step in steps]
            elif name in DERIVED:
                errors.append(Input(name, name, is_error=True))
            elif name not in READINGS:
                hint = suggestion(name, [*named, *READINGS])
                raise FilmwiseError(
                    f"[accuracy] has '{name}', which is no reading or sensor.{hint}"
                )
        if self.calibration:
            errors += [Input(COOLANT_MODEL, label, is_error=True) for label in ("ln C", "n")]
        return errors

    def _siblings(self, index: int) -> list[int]:
        reading = self.inputs[index].reading
        return [i for i, source in enumerate(self.inputs) if source.reading == reading]

    def _accuracy(self, index: int) -> Accuracy | None:
        source, stated = self.inputs[index], self.rig.accuracy
        if source.reading == COOLANT_MODEL and self.calibration:
            term = self._siblings(index).index(index)
            u = max(self.calibration.covariance[term][term], 0) ** 0.5
            return Accuracy("from the Wilson plot", fixed=u, k=1)
        # A sensor's own entry goes before its reading's, unless its header is a reading's name.
        by_header = source.label in stated and source.label not in READINGS
        name = source.label if by_header else source.reading
        if name not in stated:
            return None
        entries, siblings = as_list(stated[name]), self._siblings(index)
        if len(entries) not in (1, len(siblings)):
            raise FilmwiseError(
                f"[accuracy] {name} has {len(entries)} entries, but it has {len(siblings)} sensors."
            )
        quantity = self.rig.quantity(source.reading)
        channels = self.logs[0].channels.get(source.reading)
        if quantity is None and channels and channels[0].unit:
            quantity = Quantity(source.reading, "", channels[0].unit)
        return parse_accuracy(name, entries[siblings.index(index) % len(entries)], quantity)

    def _correlation(self) -> Array:
        matrix = np.eye(len(self.inputs))
        known = [name for source in self.inputs for name in (source.reading, source.label)]
        for stated in self.rig.correlations:
            if unknown := [name for name in stated.between if name not in known]:
                hint = suggestion(unknown[0], known)
                raise FilmwiseError(
                    f"[[correlation]] names '{unknown[0]}', which is no input.{hint}"
                )
            members = [
                index
                for index, source in enumerate(self.inputs)
                if source.reading in stated.between or source.label in stated.between
            ]
            if len(members) < 2:
                raise FilmwiseError(f"[[correlation]] needs two sensors, not {stated.between}.")
            for i, j in combinations(members, 2):
                matrix[i, j] = matrix[j, i] = stated.r
        if np.linalg.eigvalsh(matrix)[0] < -1e-9:
            raise FilmwiseError(
                "The stated correlations contradict each other. If a goes with b, and b with c, "
                "then a must go with c too: name all three in one [[correlation]]."
            )
        if self.calibration:
            (var_ln_C, covariance), (_, var_n) = self.calibration.covariance
            if var_ln_C * var_n > 0:
                matrix[-1, -2] = matrix[-2, -1] = covariance / np.sqrt(var_ln_C * var_n)
        return matrix

    def _means(self) -> tuple[Array, Array]:
        means, deviations = np.zeros((2, len(self.inputs), len(self)))
        logged = len(series_of(self.logs[0]))
        means[:logged], deviations[:logged] = window_means(self.windows)
        for index, value in enumerate(self.rig.constants.values(), logged):
            means[index] = value
        return means, deviations

    def _groups(self) -> Iterator[Group]:
        common = Setup(self.rig, self.inputs, calibration=self.calibration)
        pressure = DEFAULT_PRESSURE
        if "p_coolant" in self.rig:  # a liquid's properties hardly depend on it
            pressure = float(f"{np.nanmedian(Values(common, self.means)['p_coolant']):.2g}")
        pairs = list(zip(self.labels("fluid"), self.labels("coolant"), strict=True))
        for (fluid, coolant), points in _positions(pairs).items():
            setup = replace(common, fluid=fluid, coolant=coolant, p_coolant=pressure)
            dropped, findings = screen_sensors(Values(setup, self.means[:, points]), points)
            self.findings += findings
            absent = [tuple(s for s, at in dropped.items() if at[i]) for i in range(len(points))]
            for sensors, members in _positions(absent).items():
                yield self._group(points[members], replace(setup, dropped=sensors))

    def _group(self, points: np.ndarray, setup: Setup) -> Group:
        means = self.means[:, points]
        nominal, u = Values(setup, means), np.zeros(means.shape)
        for index, (source, accuracy) in enumerate(zip(self.inputs, self.accuracies, strict=True)):
            if accuracy is None:
                continue
            size = means[index]
            if source.is_error and accuracy.relative:
                size = nominal.each(source.reading)[self._siblings(index).index(index)]
            u[index] = np.nan_to_num(accuracy.standard_uncertainty(size - source.zero))
        rectangular = np.array([bool(a and a.k is None) for a in self.accuracies])
        return Group(points, setup, Inputs(means, u, rectangular, self.correlation))


def _positions(keys: Sequence[tuple]) -> dict[tuple, np.ndarray]:
    found: dict[tuple, list[int]] = {}
    for position, key in enumerate(keys):
        found.setdefault(key, []).append(position)
    return {key: np.array(positions) for key, positions in found.items()}


def _check_geometry(rig: Rig) -> None:
    sizes = dict(rig.constants)
    if "d" in sizes:
        sizes["d/2"] = sizes["d"] / 2
    for smaller, larger in [
        ("d", "d_outer"),
        ("d_outer", "d_shell"),
        ("d/2", "r_1"),
        ("r_1", "r_2"),
    ]:
        if smaller not in sizes or larger not in sizes:
            continue
        may_be_equal = smaller in ("d", "d/2")
        if sizes[larger] < sizes[smaller] or (sizes[larger] == sizes[smaller] and not may_be_equal):
            raise FilmwiseError(
                f"{larger} ({1e3 * sizes[larger]:g} mm) must be larger than {smaller} "
                f"({1e3 * sizes[smaller]:g} mm)."
            )
