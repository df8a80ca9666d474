import tomllib

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.optimize import brentq

import filmwise
from benchmarks import simulated_rig as simulated
from filmwise import FilmwiseError
from filmwise.coolant.calibration import load_calibration

KANTOR = {
    "set": {
        **dict.fromkeys(["fluid", "coolant"], "water"),
        **dict.fromkeys(["cp_tube", "cp_coolant"], "4.18 kJ/(kg K)"),
        **dict.fromkeys(["rho_tube", "rho_coolant"], "1 kg/L"),
    },
    "columns": {
        "V_dot": "Hot Flow",
        "V_coolant": "Cold Flow",
        "T_in": "H Inlet",
        "T_out": "H Outlet",
        "T_coolant_in": "C Inlet",
        "T_coolant_out": "C Outlet",
    },
}


@pytest.fixture
def water_rig(example):
    description = tomllib.loads((example / "water_runs.toml").read_text("utf-8"))
    del description["columns"]
    return description


@pytest.fixture(scope="module")
def exact_runs():
    return simulated.water_runs(np.random.default_rng(0), noise=0)


def values(fit):
    return {name: constant["value"] for name, constant in fit.constants.items()}


def test_kantors_runs_give_his_ua_and_constants(outside):
    path = outside / "kantor_double_pipe.csv"
    fit = filmwise.wilson(path, KANTOR, weights="equal")
    authors = pd.read_csv(path)["author UA (kW/K)"]
    assert fit.runs["UA"].to_numpy() / 1e3 == pytest.approx(authors, abs=1e-6)
    found = values(fit)
    assert [found["R_wall"], found["A"], found["B"]] == pytest.approx(
        [0.141716, 115.292, 186.347], rel=5e-6
    )
    assert fit.runs["run"].max() == 8


def test_a_negative_wall_resistance_is_a_warning(outside):
    fit = filmwise.wilson(outside / "kantor_double_pipe.csv", KANTOR, weights="equal", free="n")
    assert values(fit)["n"] == pytest.approx(0.51, abs=0.005)
    assert fit.constants["n"]["stderr"] > 0.05  # taking the 24 rows as independent gives 0.03
    assert any("wall's resistance comes out negative" in warning for warning in fit.warnings)


def test_exact_runs_give_both_true_correlations(exact_runs, water_rig):
    fit = filmwise.wilson(simulated.with_units(exact_runs), water_rig, free=["n", "n_tube"])
    found = values(fit)
    assert [found[name] for name in ("C", "n", "C_tube", "n_tube")] == pytest.approx(
        [0.031, 0.8, 0.024, 0.8], rel=2e-3
    )


def test_the_uncertainty_covers_the_truth_under_common_errors(exact_runs, water_rig):
    rng, covered = np.random.default_rng(0), []
    for _ in range(60):
        runs = exact_runs.copy()
        runs.iloc[:, :2] *= (
            1 + rng.uniform(-1, 1, 2) * [0.002, 0.005] + rng.normal(0, 1e-3, (12, 2))
        )
        runs.iloc[:, 2:] += rng.uniform(-0.03, 0.03, 4) + rng.normal(0, 0.005, (12, 4))
        fit = filmwise.wilson(simulated.with_units(runs), water_rig)
        covered.append(abs(values(fit)["C"] / 0.031 - 1) / fit.uncertainty)
    assert np.mean(np.array(covered) < 1) >= 0.9
    assert np.std(covered) > 0.2  # and it is not needlessly wide: a half-normal has 0.3


def test_a_film_is_not_a_constant_resistance():
    """10 K overall on 1 m², h_coolant = 5000 w^0.8 and q = 4500 dT^0.75, with no noise."""
    w = np.linspace(1, 3, 9)
    q = np.array(
        [
            brentq(lambda q, w=each: q / (5000 * w**0.8) + (q / 4500) ** (4 / 3) - 10, 1, 1e5)
            for each in w
        ]
    )
    rise = q / (w * 4e6)  # so small that the overall difference stays 10 K
    runs = pd.DataFrame(
        {"m_coolant [kg/s]": 1e3 * w, "T_coolant_in [K]": 303 - rise / 2}
        | {"T_coolant_out [K]": 303 + rise / 2}
    )
    rig = {"set": {"T_sat": "313 K", "cp_coolant": "4000 J/(kg K)"}}

    def coolants_constant(fit):
        return 1e3 / values(fit)["B"] * 1000**0.8

    assert coolants_constant(filmwise.wilson(runs, rig)) == pytest.approx(5000, rel=1e-4)
    original = filmwise.wilson(runs, rig, tube="constant", weights="equal")
    assert coolants_constant(original) == pytest.approx(1.24 * 5000, rel=0.01)
    assert "--tube film fits these runs at least as well" in original.warnings[0]


def test_a_condensing_film_gives_the_annuluss_correlation():
    """A simulated film with q = 4000 dT^0.75, in an annulus with C = 0.031."""
    T_sat, area = PropsSI("T", "P", 1e6, "Q", 0, "R134a"), np.pi * 0.008 * 0.8
    R_wall = np.log(10 / 8) / (2 * np.pi * 390 * 0.8)
    rows = []
    for m, dT in zip(np.linspace(0.02, 0.14, 6), [4, 7, 5, 6, 4, 7], strict=True):
        Q = 4000 * dT**0.75 * area
        rows.append(simulated.coolant_readings(Q, (T_sat, T_sat), dT / Q + R_wall, m, "Water"))
    runs = pd.DataFrame(rows).assign(p_in=1e6)
    description = simulated.description(runs) | {"equations": {}, "accuracy": {}}
    fit = filmwise.wilson(simulated.with_units(runs), description)
    assert values(fit)["C"] == pytest.approx(0.031, rel=1e-4)


def test_runs_that_are_too_alike_are_refused(exact_runs, water_rig):
    runs = simulated.with_units(exact_runs)
    with pytest.raises(FilmwiseError, match="too alike to separate"):
        filmwise.wilson(runs[::4], water_rig)
    with pytest.raises(FilmwiseError, match="2 different runs"):
        filmwise.wilson(runs[:2], water_rig)


def test_condensing_runs_at_many_mass_fluxes_are_refused(log, rig):
    with pytest.raises(FilmwiseError, match=r"negative resistance.*at one mass flux"):
        filmwise.wilson(log, rig, set={"d_shell": "13 mm"})


@pytest.mark.parametrize("free", [[], ["n"]])
def test_the_saved_correlation_and_its_uncertainty_go_on_into_h(example, tmp_path, free):
    path = tmp_path / "coolant.json"
    fit = filmwise.wilson(
        example / "water_runs.csv", example / "water_runs.toml", free=free, out=path
    )
    readings, truth = simulated.steady_states(3, "no wall")
    description = simulated.description(readings) | {"accuracy": {}, "equations": {}}
    points = filmwise.reduce(simulated.with_units(readings), description, coolant_model=path)
    assert (np.abs(points["h"] / truth["h"] - 1) < points["uncertainty"]).all()

    # By hand: u(h)/h is u(h_coolant)/h_coolant times the ratio of the two resistances.
    T = (readings["T_coolant_in"] + readings["T_coolant_out"]) / 2
    outside = list(map(simulated.annulus_coefficient, readings["m_coolant"], T))
    expected = fit.uncertainty * 0.8 * truth["h"] / outside
    assert points["uncertainty"].to_numpy() == pytest.approx(expected, rel=0.3 if free else 0.01)


def test_a_doubt_about_the_runs_is_saved_with_the_correlation(exact_runs, water_rig, tmp_path):
    runs = exact_runs.assign(m_dot=1.15 * exact_runs["m_dot"])  # so the two duties differ
    filmwise.wilson(simulated.with_units(runs), water_rig, out=tmp_path / "coolant.json")
    assert "duties differ" in " ".join(load_calibration(tmp_path / "coolant.json").notes)


@pytest.mark.parametrize(
    ("flow", "side"), [("coolant_flows", "of the coolant"), ("tube_flows", "in the tube")]
)
def test_a_laminar_run_is_a_warning(exact_runs, water_rig, flow, side):
    def warnings(runs):
        return " ".join(filmwise.wilson(simulated.with_units(runs), water_rig).warnings)

    assert "laminar" not in warnings(exact_runs)
    slow = simulated.water_runs(np.random.default_rng(0), noise=0, **{flow: (0.006, 0.08, 0.13)})
    assert f"The flow {side} is laminar" in warnings(slow)


def test_a_folder_keeps_no_correlation_of_an_earlier_fit(exact_runs, water_rig, tmp_path):
    runs, folder = simulated.with_units(exact_runs), tmp_path / "plot_1.5"
    filmwise.wilson(runs, water_rig, out=folder)
    assert (folder / "coolant.json").exists()
    del water_rig["set"]["d_shell"]  # without it there is no correlation to save
    filmwise.wilson(runs, water_rig, out=folder)
    assert (folder / "runs.csv").exists()
    assert not (folder / "coolant.json").exists()
