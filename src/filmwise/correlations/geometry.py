"""The kinds of tube that a correlation is offered for."""

from collections.abc import Callable
from dataclasses import dataclass

from filmwise.graph import Expr, absolute
from filmwise.state import State

# Degrees by which a tube may miss the horizontal or the vertical and still count as such.
TILT = 5.0


@dataclass(frozen=True)
class Geometry:
    description: str
    holds: Callable[[State], Expr]  # may read only quantities that have a default


def _smooth(s: State) -> Expr:
    return absolute(s.inclination) <= 90


SMOOTH = Geometry("smooth tubes", _smooth)
HORIZONTAL = Geometry(
    "smooth horizontal tubes", lambda s: _smooth(s) & (absolute(s.inclination) <= TILT)
)
DOWNFLOW = Geometry(
    "downflow in smooth vertical tubes", lambda s: _smooth(s) & (s.inclination <= TILT - 90)
)
