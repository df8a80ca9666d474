import ht
import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from filmwise.correlations import CATALOGUE
from tests.correlations.points import CONDITIONS, R134A, REFERENCE, STEAM, peer, value

SMOOTH = [c[2:] for c in REFERENCE if c.startswith("h_") and REFERENCE[c].notna().all()]
SMOOTH.remove("lv")

# Thome, Engineering Data Book III, chapter 8: propane at 2 C.
PROPANE = {
    **{"d": 0.015, "G": 200, "x": 0.5, "dT": 12, "p": 507e3, "p_crit": 4264e3, "rho_l": 528},
    **{"rho_v": 11.0, "mu_l": 1.345e-4, "mu_v": 7.5e-6, "k_l": 0.108, "cp_l": 2470},
    **{"h_lv": 373100},
}


@pytest.mark.parametrize("name", SMOOTH)
def test_reference_values(name):
    # The table locates the minimum of thome2003's G_wavy on a grid.
    tolerance = 1e-3 if name == "thome2003" else 1e-6
    assert value(name, CONDITIONS) == approx(REFERENCE[f"h_{name}"].to_numpy(), rel=tolerance)


@pytest.mark.parametrize(
    ("name", "branches"),
    [
        ("akers1959", {"high", "low"}),
        ("traviss1973", {"Re_low", "Re_mid", "Re_high", "F1>1", "F1<=1"}),
        ("shah2009", {"I", "II"}),
        *((f"shah{v}", {"I", "II", "III"}) for v in ("2009_vertical", 2013, 2016, "2016_vertical")),
        ("shah2022", {"I", "II", "III"}),
        ("dobson_chato1998", {"G", "Fr_so", "Fr_lo<=0.7", "Fr_lo>0.7"}),
        ("thome2003", {"annular", "wavy", "stratified"}),
        ("cavallini2006", {"dT_free", "dT_dependent"}),
        ("kim_mudawar2013", {"annular", "slug", "tt", "tv", "vt", "vv"}),
    ],
)
def test_the_reference_points_reach_every_branch(name, branches):
    assert branches <= set("/".join(REFERENCE[f"branch_{name}"]).split("/"))


@pytest.mark.parametrize(
    ("name", "function"),
    [
        ("akers1959", ht.condensation.Akers_Deans_Crosser),
        ("boyko_kruzhilin1967", ht.condensation.Boyko_Kruzhilin),
        ("cavallini_zecchin1974", ht.condensation.Cavallini_Smith_Zecchin),
        ("shah1979", ht.condensation.Shah),
    ],
)
def test_against_ht(name, function):
    assert value(name, CONDITIONS) == approx(peer(function, CONDITIONS), rel=1e-10)


@pytest.mark.parametrize(
    ("name", "published"), [("akers1959", 2516), ("shah1979", 4283), ("dobson_chato1998", 4768)]
)
def test_data_book_example(name, published):
    assert value(name, PROPANE) == approx(published, rel=1e-3)  # the book rounds Pr_l


def test_hewitt_examples():
    # Hewitt, Shires and Bott, Process Heat Transfer, pages 578 and 589, as ht quotes them.
    wall = {"dT": 20, "L": 0.1, "rho_l": 585, "rho_v": 7, "k_l": 0.091, "mu_l": 158.9e-6}
    assert value("nusselt_vertical", wall, h_lv=776900) == approx(1482.2, abs=0.05)
    tube = {"G": 500, "d": 0.03, "x": 0.85, "rho_l": 582.9, "rho_v": 6.36, "k_l": 0.098}
    assert value("boyko_kruzhilin1967", tube, mu_l=159e-6, cp_l=2520) == approx(10598.7, abs=0.05)


def test_boyko_kruzhilin_by_wall_material():
    # ht has the constant 0.021; Gorin 2016 gives 0.024 and 0.032.
    per_constant = peer(ht.condensation.Boyko_Kruzhilin, R134A) / 0.021
    found = value("boyko_kruzhilin1967_wall", R134A, wall_kind=[1, 2, 0])
    assert found == approx(per_constant * [0.024, 0.032, np.nan], nan_ok=True)


@pytest.mark.parametrize(("angle", "share"), [(45, 0), (-30, 0), (-60, 0.5), (-90, 1)])
def test_shah2016_passes_from_horizontal_to_downflow(angle, share):
    level, down = REFERENCE[["h_shah2016", "h_shah2016_vertical"]].to_numpy().T
    expected = level + share * (down - level)
    assert value("shah2016", CONDITIONS, inclination=angle) == approx(expected, rel=1e-6)


def test_local_film_averages_to_the_mean_of_ht():
    c = STEAM | {"dT": 5}
    mean = ht.condensation.Nusselt_laminar(
        373.15, 368.15, c["rho_v"], c["rho_l"], c["k_l"], c["mu_l"], c["h_lv"], L=0.5
    )
    integral, _ = quad(lambda z: value("nusselt_vertical_local", c, z=z)[0], 0, 0.5)
    assert integral / 0.5 == approx(mean, rel=1e-6)
    # The film at the foot carries all that has condensed, and there h is 3/4 of the mean.
    Gamma = mean * 5 * 0.5 / c["h_lv"]
    assert value("nusselt_film", c, d=0.02, x=0.5, G=8 * Gamma / 0.02) == approx(0.75 * mean)


N = REFERENCE["h_nusselt_horizontal"][0] / 0.728


@pytest.mark.parametrize("degrees", [1, 45, 89, 90, 91, 135, 179])
def test_perimeter_against_quadrature(degrees):
    phi = np.radians(degrees)
    integral, _ = quad(lambda t: np.sin(t) ** (1 / 3), 0, phi)
    expected = N * np.sin(phi) ** (1 / 3) / (2 * integral) ** 0.25
    assert value("nusselt_perimeter", R134A, phi=[phi, 2 * np.pi - phi]) == approx(expected, 1e-6)


def test_perimeter_mean_and_ends():
    integral, _ = quad(lambda phi: value("nusselt_perimeter", R134A, phi=phi)[0], 0, np.pi)
    assert integral / np.pi == approx(0.728 * N, rel=1e-4)  # Nusselt's mean
    top, bottom, no_angle = value("nusselt_perimeter", R134A, phi=[0, np.pi, -1])
    assert top == approx((2 / 3) ** 0.25 * N, rel=1e-6)  # I tends to 3/4 phi^(4/3)
    assert np.isnan(bottom) and np.isnan(no_angle)


def test_sigmoids_against_plain_arithmetic():
    # Equation 2 of Gorin 2016, written out in plain arithmetic.
    c = R134A
    a = 1 / (1 + 0.28 * (c["rho_v"] / c["rho_l"]) ** 0.36 * (c["mu_l"] / c["mu_v"]) ** 0.07)
    psi = 200 * c["mu_l"] / (c["rho_l"] * (1 - a) * c["sigma"])
    Re_eq = 200 * c["d"] / c["mu_l"] * (1 + (c["rho_l"] / c["rho_v"]) ** 0.5)
    Pr = c["mu_l"] * c["cp_l"] / c["k_l"]
    h = 2207.661 / (1 + np.exp(6.857 * psi - 0.171e-4 * Re_eq - 0.37 * Pr + 3.213))
    h *= c["k_l"] / c["d"]
    assert value("ann_sigmoid", c) == approx(h)
    constants = {**CATALOGUE["power_sigmoid"].start, "b2": 0.1}
    assert value("power_sigmoid", c, constants) == approx(h * Re_eq**0.1)


def test_silver_bell_ghaly_data_book_example():
    # The book corrects dobson_chato1998 for a 5 K glide: it prints 4160, and its steps give 4167.
    blend = {"glide": 5, "cp_v": 1880, "k_v": 0.0159, "h_lv": 383975}
    assert value("dobson_chato1998_glide", PROPANE | blend) == approx(4167, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "pure"),
    [
        ("silver_bell_ghaly", "shah2009"),
        *((f"{n}_glide", n) for n in ("cavallini2006", "dobson_chato1998", "thome2003")),
    ],
)
def test_glide_adds_the_vapour_resistance_to_the_reference_values(name, pure):
    c = CONDITIONS
    Re_v, Pr_v = c["G"] * c["x"] * c["d"] / c["mu_v"], c["mu_v"] * c["cp_v"] / c["k_v"]
    h_v = 0.023 * Re_v**0.8 * Pr_v**0.4 * c["k_v"] / c["d"]
    expected = 1 / (
        1 / REFERENCE[f"h_{pure}"].to_numpy() + c["x"] * c["cp_v"] * 6 / c["h_lv"] / h_v
    )
    assert value(name, c, glide=6) == approx(expected, rel=1e-3 if pure == "thome2003" else 1e-6)
