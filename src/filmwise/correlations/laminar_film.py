"""Gravity-driven laminar films: Nusselt's theory and its forms for stratified flow."""

from filmwise.correlations.catalogue import Reference, correlation
from filmwise.correlations.geometry import DOWNFLOW
from filmwise.graph import Expr
from filmwise.state import State

NUSSELT = Reference("Nusselt", 1916, "Z. VDI", "60", "541-546, 569-575", seen=True)


@correlation(reference=NUSSELT, verified="A", valid={"Re_l": (0, 1800)})
def nusselt_horizontal(s: State, *, c: float = 0.728) -> Expr:
    """Mean round a horizontal tube, for a laminar film in still vapour.

    Nusselt's own figure is 0.725; ASHRAE prints 0.729.
    """
    return c * s.N


@correlation(reference=NUSSELT, verified="A", valid={"Re_l": (0, 1800)}, geometry=DOWNFLOW)
def nusselt_vertical(s: State, *, c: float = 2 * 2**0.5 / 3) -> Expr:
    """Mean over the cooled length L of a vertical wall, for a laminar film in still vapour."""
    return c * s.at(d=s.L).N


@correlation(
    reference=Reference("Chato", 1962, "ASHRAE Journal", "4(2)", "52-60", seen=True),
    verified="A",
    valid={"Re_vo": (0, 35000)},
)
def chato1962(s: State, *, c: float = 0.555, c_Ja: float = 0.375) -> Expr:
    """Stratified flow, the pool at the bottom taken as inactive. Independent of G and x.

    Also printed with 0.68 for 0.375, or with no Jakob term.
    """
    return c * s.N * (1 + c_Ja * s.Ja) ** 0.25


@correlation(
    reference=Reference("Jaster and Kosky", 1976, "Int. J. Heat Mass Transfer", "19", "95-99"),
    verified="B",
    fluids="steam",
)
def jaster_kosky1976(s: State, *, c: float = 0.728, m: float = 0.75) -> Expr:
    """The stratified limit only, weighted by Zivi's void fraction; from a 12.5 mm tube.

    The exponent 0.75 is unverified: the one source consulted has none, which is taken as a
    misprint.
    """
    return c * s.a_zivi**m * s.N
