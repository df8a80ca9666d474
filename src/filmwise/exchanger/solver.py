"""The length and the pressure along a tube, for a given outlet.

The tube is cut into cells of known heat, and each cell's length follows from its heat flux.
Integrating over the heat, and not over z, puts the dew and bubble points on the edges of cells,
and needs no h at x = 0 or 1, where many correlations have none. Where the pressure or the length
acts back on the heat flux, the whole profile is found again until it settles (Picard's method).
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from typing import Protocol

import numpy as np

from filmwise.coolant.liquids import Properties
from filmwise.coolant.log_mean import log_mean
from filmwise.data.dataset import Dataset

VAPOUR, TWO_PHASE, LIQUID = range(3)
PINCH = 1e-3  # K. Streams that come closer than this have met.
MOST_PASSES = 60
NEARLY_SETTLED = 1e-4  # is accepted after MOST_PASSES: a jump can keep one cell swinging
# A cell is split where its resistance is off its neighbours' trend by this share of the total.
ROUGH, SPLIT = 2e-4, 16


class Stop(IntEnum):
    """Why a case has no profile."""

    NONE = 0
    PINCH = 1
    PINCH_BY_PRESSURE = 2
    PRESSURE = 3
    BOILING = 4
    NO_H = 5
    NO_FRICTION = 6
    NO_PROPERTIES = 7


@dataclass(frozen=True)
class Section:
    """The refrigerant at some points of some tubes. Each array has an entry for each point."""

    cases: np.ndarray
    data: Dataset  # what a model reads. The properties are those at saturation.
    zone: np.ndarray
    T: np.ndarray  # K, of the bulk
    superheat: np.ndarray  # K; negative for a subcooled liquid
    bulk: Properties | None = None  # of the one phase, outside the two-phase zone


@dataclass(frozen=True)
class Transfer:
    """The heat transfer at the points of a `Section`."""

    q: np.ndarray  # W/m2
    heat: np.ndarray  # W for each metre of tube
    dT: np.ndarray  # K, from the bulk to the wall
    dT_film: np.ndarray  # K, across the condensate; NaN where the wall has none
    q_film: np.ndarray  # W/m2, the part of q that the model's h carries


class Stream(Protocol):
    """A refrigerant, whose `position` falls as it gives off heat."""

    zones: np.ndarray  # of the cells
    p_in: np.ndarray

    def edges(self, cases: np.ndarray, end: np.ndarray, p: np.ndarray) -> np.ndarray:
        """Place the edges of the cells from the inlet to `end`, given the pressure at each."""

    def at(
        self, cases: np.ndarray, position: np.ndarray, p: np.ndarray, zone: np.ndarray | None = None
    ) -> Section:
        """Find the state at some points. With no `zone`, a model's inputs may be left out."""

    def heat(self, section: Section, fall: np.ndarray) -> np.ndarray:
        """Calculate the heat [W] that a `fall` in position gives off."""


class Wall(Protocol):
    """What takes the heat away."""

    @property
    def reads_length(self) -> bool:
        """Tell whether the heat flux depends on z or on the tube's length."""

    def difference(
        self, cases: np.ndarray, position: np.ndarray, T: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Calculate the driving difference [K] at the edges, and tell where a coolant boils."""

    def transfer(self, section: Section, difference: np.ndarray) -> Transfer:
        """Calculate the heat flux that the driving `difference` gives."""


class Losses(Protocol):
    """What changes the pressure."""

    @property
    def acts_back(self) -> bool:
        """Tell whether the stream feels the change."""

    def gradients(self, section: Section, transfer: Transfer) -> np.ndarray:
        """Calculate friction and gravity [Pa/m] and the local losses [Pa], as (3, points)."""

    def momentum(self, section: Section) -> np.ndarray:
        """Calculate the flux of momentum [Pa]."""


@dataclass(frozen=True)
class Tube:
    stream: Stream
    wall: Wall
    losses: Losses | None
    tolerance: float = 1e-6  # on the relative change of the pressure and the length in a pass


@dataclass(frozen=True)
class Profile:
    """Arrays (cases, edges), but for `stop`. Lengths and losses count from the inlet."""

    position: np.ndarray
    p: np.ndarray
    z: np.ndarray
    difference: np.ndarray
    friction: np.ndarray
    gravity: np.ndarray
    local: np.ndarray  # Pa m: over the length, it gives the loss
    acceleration: np.ndarray
    stop: np.ndarray

    @property
    def length(self) -> np.ndarray:
        return self.z[:, -1]

    @property
    def loss(self) -> np.ndarray:
        """Add up the pressure losses, with the local ones spread evenly."""
        local = self.local / np.maximum(self.z[:, -1:], 1e-300)
        return self.friction + self.gravity + local + self.acceleration

    def take(self, rows: np.ndarray) -> "Profile":
        return Profile(*(getattr(self, each.name)[rows] for each in fields(self)))

    def put(self, rows: np.ndarray, other: "Profile") -> None:
        for each in fields(self):
            getattr(self, each.name)[rows] = getattr(other, each.name)


# The position of the outlet, from the cases and the pressure there.
Outlet = Callable[[np.ndarray, np.ndarray], np.ndarray]


def crowded(cells: int) -> np.ndarray:
    """Give edges from 0 to 1 that crowd at both ends, where h may vanish or diverge."""
    return (1 - np.cos(np.linspace(0, np.pi, cells + 1))) / 2


def solve(
    tube: Tube, cases: np.ndarray, outlet: Outlet, idle_to: np.ndarray | None = None
) -> Profile:
    """Find the profile of each case, from its inlet to its `outlet`.

    With `idle_to`, the cell at the pinch is stretched to give the tube that length.
    """
    acts_back = tube.losses is not None and tube.losses.acts_back
    p = np.repeat(tube.stream.p_in[cases, None], len(tube.stream.zones) + 1, axis=1)
    z = np.full(p.shape, np.nan)
    split = np.zeros((len(cases), len(tube.stream.zones)), dtype=bool)
    idle_to = np.full(len(cases), np.nan) if idle_to is None else idle_to

    profile, split = _one_pass(tube, cases, outlet, p, z, split, idle_to)
    if not (acts_back or tube.wall.reads_length):
        return profile

    # The first pass has no pressure loss, so the second one has the last word on a pinch.
    pinched_at_first = profile.stop == Stop.PINCH
    rows = np.flatnonzero(profile.stop != Stop.BOILING)
    if acts_back:
        rows = np.flatnonzero(np.isin(profile.stop, (Stop.NONE, Stop.PINCH)))
    change = np.zeros(len(cases))
    for _ in range(MOST_PASSES):
        if not rows.size:
            break
        before = profile.take(rows)
        p = before.p[:, :1] - before.loss if acts_back else before.p
        after, split[rows] = _one_pass(
            tube, cases[rows], outlet, p, before.z, split[rows], idle_to[rows]
        )
        profile.put(rows, after)
        change[rows] = _change(before, after, acts_back)
        failed = (after.stop != Stop.NONE) & acts_back
        rows = rows[(change[rows] > tube.tolerance) & ~failed]

    if acts_back:
        profile.stop[rows[change[rows] > NEARLY_SETTLED]] = Stop.PRESSURE
        profile.stop[profile.stop == Stop.PINCH] = Stop.PINCH_BY_PRESSURE
        profile.stop[pinched_at_first & (profile.stop != Stop.NONE)] = Stop.PINCH
    return profile


def _change(before: Profile, after: Profile, acts_back: bool) -> np.ndarray:
    """Measure the largest relative change of a pass, over the cells that have values."""
    moved = np.nan_to_num(np.abs(after.z - before.z)).max(axis=1)
    change = moved / np.maximum(np.nanmax(after.z, axis=1), 1e-12)
    if acts_back:
        change = np.fmax(change, np.abs(after.loss - before.loss).max(axis=1) / after.p[:, 0])
    return change


def _one_pass(
    tube: Tube,
    cases: np.ndarray,
    outlet: Outlet,
    p: np.ndarray,
    z: np.ndarray,
    split: np.ndarray,
    idle_to: np.ndarray,
) -> tuple[Profile, np.ndarray]:
    """Find the profile with `p` and `z` taken as known. Also give the cells that were split."""
    position = tube.stream.edges(cases, outlet(cases, p[:, -1]), p)
    edges = tube.stream.at(np.repeat(cases, p.shape[1]), position.ravel(), p.ravel())
    T = edges.T.reshape(p.shape)
    difference, boils = tube.wall.difference(cases, position, T)
    acceleration = np.zeros(p.shape)
    if tube.losses:
        momentum = tube.losses.momentum(edges).reshape(p.shape)
        acceleration = momentum - momentum[:, :1]

    nodes = _nodes(position, p, z, difference)
    sums = np.zeros((4, *split.shape))
    wide = position[:, :-1] > position[:, 1:]
    sums[:, wide] = _integrals(tube, cases, nodes, wide, np.where(split, SPLIT, 1))
    rough = wide & ~split & _rough(tube.stream.zones, nodes, sums[0])
    sums[:, rough] = _integrals(tube, cases, nodes, rough, np.full(split.shape, SPLIT))
    split = split | rough
    _stretch_pinch(sums, nodes, idle_to)

    z, friction, gravity, local = np.pad(np.cumsum(sums, axis=2), ((0, 0), (0, 0), (1, 0)))
    lost_state = np.isnan(difference).any(axis=1)
    causes = {
        Stop.PRESSURE: lost_state & ~(p.min(axis=1) > 0.5 * p[:, 0]),
        Stop.NO_PROPERTIES: lost_state,
        Stop.PINCH: difference.min(axis=1) < PINCH,
        Stop.BOILING: boils,
        Stop.NO_H: np.isnan(z[:, -1]),
        Stop.NO_FRICTION: np.isnan(friction[:, -1]),
    }
    stop = np.select(list(causes.values()), list(causes), Stop.NONE)
    return Profile(position, p, z, difference, friction, gravity, local, acceleration, stop), split


def _nodes(
    position: np.ndarray, p: np.ndarray, z: np.ndarray, difference: np.ndarray
) -> np.ndarray:
    """Stack what varies linearly within a cell, with the tube's length last."""
    length = np.broadcast_to(z[:, -1:], z.shape)
    return np.stack([position, p, z, np.maximum(difference, PINCH), length])


def _integrals(
    tube: Tube, cases: np.ndarray, nodes: np.ndarray, cells: np.ndarray, parts: np.ndarray
) -> np.ndarray:
    """Integrate 1 and the three losses over z, in each of `cells`, cut into its equal `parts`."""
    if not cells.any():
        return np.zeros((4, 0))
    counts = parts[cells]
    firsts = np.cumsum(counts) - counts
    rows, columns = np.repeat(np.nonzero(cells), counts, axis=1)
    step = (nodes[:, rows, columns + 1] - nodes[:, rows, columns]) / parts[rows, columns]
    start = nodes[:, rows, columns] + step * (np.arange(len(rows)) - np.repeat(firsts, counts))
    section, transfer = _between(tube, cases[rows], start, start + step, tube.stream.zones[columns])

    length = tube.stream.heat(section, -step[0]) / transfer.heat
    gradients = np.zeros((3, len(length)))
    if tube.losses:
        gradients = tube.losses.gradients(section, transfer)
    return np.add.reduceat(np.vstack([length, gradients * length]), firsts, axis=1)


def _between(
    tube: Tube, cases: np.ndarray, start: np.ndarray, end: np.ndarray, zone: np.ndarray
) -> tuple[Section, Transfer]:
    """Evaluate cells at their middle, with the logarithmic mean of the driving difference."""
    position, p, z, _, length = (start + end) / 2
    section = placed(tube.stream.at(cases, position, p, zone), z, length)
    return section, tube.wall.transfer(section, log_mean(start[3], end[3]))


def placed(section: Section, z: np.ndarray, length: np.ndarray) -> Section:
    """Tell a model where it is. It sees `z` only if the inlet's own z is given."""
    data = section.data
    given = data.numbers("L")
    data = data.with_columns(z=data.numbers("z") + z, L=np.where(np.isnan(given), length, given))
    return replace(section, data=data)


def cells_of(
    tube: Tube, cases: np.ndarray, profile: Profile
) -> tuple[Section, Transfer, np.ndarray]:
    """Evaluate the cells that have a width. The last array is the mask (cases, cells) of them."""
    nodes = _nodes(profile.position, profile.p, profile.z, profile.difference)
    wide = profile.position[:, :-1] > profile.position[:, 1:]
    rows, columns = np.nonzero(wide)
    start, end = nodes[:, rows, columns], nodes[:, rows, columns + 1]
    return *_between(tube, cases[rows], start, end, tube.stream.zones[columns]), wide


def at_edges(
    tube: Tube, cases: np.ndarray, profile: Profile
) -> tuple[Section, Transfer, tuple[np.ndarray, np.ndarray]]:
    """Evaluate the start of each cell and the end of each zone. Also give their indices."""
    zones = tube.stream.zones
    wide = profile.position[:, :-1] > profile.position[:, 1:]
    closes_zone = np.append(np.diff(zones) != 0, True)
    rows, cells, at_end = np.nonzero(np.stack([wide, wide & closes_zone], axis=-1))
    edges = cells + at_end
    nodes = _nodes(profile.position, profile.p, profile.z, profile.difference)[:, rows, edges]
    return *_between(tube, cases[rows], nodes, nodes, zones[cells]), (rows, edges)


def _rough(zones: np.ndarray, nodes: np.ndarray, length: np.ndarray) -> np.ndarray:
    """Find the cells at a correlation's jump, or at any other sharp bend of the resistance."""
    position, difference = nodes[0], nodes[3]
    with np.errstate(all="ignore"):
        resistance = length * log_mean(difference[:, :-1], difference[:, 1:]) / -np.diff(position)
        steps = np.diff(np.log(resistance))
        steps[~np.isfinite(steps) | (np.diff(zones) != 0)] = 0
        bend = np.abs(np.diff(np.pad(steps, ((0, 0), (1, 1)))))
        return bend * length > ROUGH * length.sum(axis=1, keepdims=True)


def _stretch_pinch(sums: np.ndarray, nodes: np.ndarray, idle_to: np.ndarray) -> None:
    """Add the length that transfers no heat to the cell at the pinch, with its losses."""
    rows = np.flatnonzero(idle_to > sums[0].sum(axis=1))
    length, difference = sums[0, rows], nodes[3, rows]
    closeness = np.where(length > 0, np.minimum(difference[:, :-1], difference[:, 1:]), np.inf)
    cell = closeness.argmin(axis=1)
    sums[:, rows, cell] *= 1 + (idle_to[rows] - length.sum(axis=1)) / sums[0, rows, cell]
