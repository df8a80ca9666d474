import numpy as np
import pytest

from filmwise.correlations import REGIME_MAPS
from filmwise.correlations.regimes import gorin_sereda
from filmwise.saturation import find_fluid
from filmwise.state import State
from tests.correlations.points import CONDITIONS, R134A, REFERENCE, STEAM, computed


def regimes(drawn, conditions, **changed):
    drawn = REGIME_MAPS.get(drawn, drawn)
    return [drawn.labels[int(i)] for i in computed(drawn.expression, conditions, **changed)]


def test_branches_of_the_reference_table():
    names = {"dT_free": "dT-independent", "dT_dependent": "dT-dependent"}
    assert regimes("cavallini", CONDITIONS) == [names[b] for b in REFERENCE["branch_cavallini2006"]]
    names = {"stratified-wavy": "wavy", "intermittent": "annular"}
    found = [names.get(label, label) for label in regimes("el_hajal", CONDITIONS)]
    assert found == list(REFERENCE["branch_thome2003"])


def test_el_hajal_data_book_example():
    # Engineering Data Book III, chapter 8: R410A at 40 C in an 8 mm tube.
    c = find_fluid("R410A").saturated([313.15]) | {"d": 0.008}
    x = np.linspace(0.05, 0.95, 19)
    assert set(regimes("el_hajal", c, G=30, x=x)) == {"stratified"}
    assert regimes("el_hajal", c, G=200, x=[0.39, 0.43, 0.8]) == [
        "stratified-wavy", "intermittent", "annular",
    ]  # fmt: skip
    assert set(regimes("el_hajal", c, G=500, x=x)) == {"intermittent", "annular"}


def test_soliman_data_book_example():
    # The sheet has Fr_so = 31.0 for the book's propane at G = 200, and it goes as G^1.04.
    c = {"d": 0.015, "x": 0.5, "rho_l": 528, "rho_v": 11.0, "mu_l": 1.345e-4, "mu_v": 7.5e-6}
    G = 200 * (7 / 31.0) ** (1 / 1.04)
    assert regimes("soliman", c, G=[0.99 * G, 1.01 * G]) == ["wavy", "annular"]


# Steam at 40 m/s, where the sheet has Fr = 4900.
Re_v = STEAM["rho_v"] * 40 * 0.017 / STEAM["mu_v"]
SHEAR = 4900 * 0.079 * Re_v**-0.25


def steam_with_film(Re_film):
    G = 40 * STEAM["rho_v"] + 4 * np.asarray(Re_film) * STEAM["mu_l"] / 0.017
    return STEAM | {"d": 0.017, "G": G, "x": 40 * STEAM["rho_v"] / G}


def test_gorin_sereda_limits():
    films = np.outer([(SHEAR / 7.36) ** 3, (SHEAR / 0.86) ** 3], [0.95, 1.05]).ravel()
    assert regimes("gorin_sereda", steam_with_film(films)) == [
        "annular", "intermediate", "intermediate", "gravity-driven",
    ]  # fmt: skip


def test_entrainment_and_suction_move_the_annular_limit():
    c = steam_with_film(8 * (SHEAR / 7.36) ** 3)
    # Either an eighth of the film or twice the friction brings it back to the limit.
    assert regimes("gorin_sereda", c, entrained=[0.86, 0.89]) == ["intermediate", "annular"]
    q = STEAM["h_lv"] * 40 * STEAM["rho_v"] / (17.5 * Re_v**0.25)
    sucked = gorin_sereda(State(), suction=True)
    assert regimes(sucked, c, q=[0.95 * q, 1.05 * q]) == ["intermediate", "annular"]


def test_entrainment_limits():
    c = STEAM
    w_v = np.array([2.4e-4, 2.5e-4, 3.9e-4, 4.1e-4]) * c["sigma"] / c["mu_v"]
    G = w_v * (c["rho_l"] * c["rho_v"]) ** 0.5
    assert regimes("entrainment", c, G=G, x=1) == ["none", "up to 40 %", "up to 40 %", "over 40 %"]


def test_film():
    G = np.array([999, 1001]) * 2 * R134A["mu_l"] / 0.008
    assert regimes("film", R134A, G=G) == ["laminar", "turbulent"]


@pytest.mark.parametrize("name", REGIME_MAPS)
@pytest.mark.parametrize("lacking", ["G", "x"])
def test_a_blank_names_no_regime(name, lacking):
    assert np.isnan(computed(REGIME_MAPS[name].expression, R134A, **{lacking: np.nan}))


@pytest.mark.parametrize("name", REGIME_MAPS)
def test_each_end_has_its_neighbours_regime_or_none(name):
    ends = computed(REGIME_MAPS[name].expression, R134A, x=[0, 1])
    near = computed(REGIME_MAPS[name].expression, R134A, x=[1e-9, 1 - 1e-9])
    assert ((ends == near) | np.isnan(ends)).all()
