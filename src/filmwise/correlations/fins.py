"""The shape of a microfin tube, and the diameters and areas that its results are stated on.

Fins are triangles standing on the root circle. Between bases, the heat flow per unit length and
the mass flow stay the same.
"""

from math import pi

from filmwise.correlations.catalogue import only_where
from filmwise.graph import Expr, cos, named, sin, sqrt, tan, where
from filmwise.state import State


def area_ratio(s: State) -> Expr:
    """Cavallini's Rx. A misprint has 1 - sin(apex)/2."""
    flanks = 2 * s.e * s.n_fin * (1 - sin(s.apex / 2)) / (pi * s.d * cos(s.apex / 2))
    return named("Rx", (flanks + 1) / cos(s.helix))


def _fin_section(s: State) -> Expr:
    return named("A_fins", s.n_fin * s.e**2 * tan(s.apex / 2))


def tip_diameter(s: State) -> Expr:
    root = where(s.d_kind > 1.5, s.d, sqrt(s.d**2 + 4 / pi * _fin_section(s)))
    return named("d_tip", where(s.d_kind < 0.5, s.d, root - 2 * s.e))


def flow_area(s: State) -> Expr:
    drawn = pi / 4 * (tip_diameter(s) + 2 * s.e) ** 2 - _fin_section(s)
    return named("A_true", where(s.A_flow > 0, s.A_flow, drawn))


def finned_perimeter(s: State) -> Expr:
    """The true inner area per unit length."""
    d_tip = tip_diameter(s)
    return named(
        "P_true", pi * where(s.eta_A > 0, s.eta_A * s.d, area_ratio(s.at(d=d_tip)) * d_tip)
    )


def stated_perimeter(s: State) -> Expr:
    """The area per unit length that the data's h and q refer to."""
    return named("P_stated", where(s.h_on_fins > 0.5, finned_perimeter(s), pi * s.d))


def mass_flow(s: State) -> Expr:
    return named("flow", s.G * where(s.G_on_fins > 0.5, flow_area(s), pi / 4 * s.d**2))


def on_basis(s: State, d: Expr, area: Expr) -> State:
    """The same flow with the diameter `d`, and with G on `area`."""
    return s.at(d=d, G=named("G_own", mass_flow(s) / area))


def as_stated(s: State, h: Expr, perimeter: Expr) -> Expr:
    """`h`, which refers to `perimeter`, on the area that the data use."""
    converted = named("h_own", h) * perimeter / stated_perimeter(s)
    return only_where((s.e > 0) & (s.n_fin > 0), converted)
