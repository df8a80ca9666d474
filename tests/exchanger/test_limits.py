"""Cases that cannot be met, bad input, and the command."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx

import filmwise
from filmwise import FilmwiseError
from tests.exchanger.cases import NO_WATER, STEAM_AND_AIR, TUBE, WATER, case, table

SETTINGS = [word for name, v in (TUBE | WATER).items() for word in ("--set", f"{name}={v}")]


def warming(T_end):
    """The heat that takes a kilogram of water from 25 degC to `T_end`, by CoolProp."""
    return np.diff(PropsSI("H", "T", [298.15, T_end], "P|liquid", 2e5, "Water"))[0]


def test_a_case_that_cannot_be_met_gives_its_limit_and_stops_no_other():
    cases = pd.DataFrame({"m_coolant [g/s]": [100, 20, 3, 100], "T_sat [degC]": [40, 40, 150, 20]})
    cases["fluid"] = ["R134a", "R134a", "water", "R134a"]
    found = table("shah1979", cases, x_out=0, friction="none")
    assert found["L"][0] == approx(case("shah1979", x_out=0, friction="none")["L"])
    assert found["L"][1:].isna().all() and found["reason"][0] == ""
    for reason, words in zip(found["reason"][1:], ["pinch", "boil", "not colder"], strict=True):
        assert words in reason
    boiling = PropsSI("T", "P", 2e5, "Q", 0, "Water")
    limits = [0.02 * warming(313.15), 0.003 * warming(boiling)]
    assert found["Q_limit"][1:3].tolist() == approx(limits, rel=1e-3)


def test_a_tube_that_is_far_too_long_is_rated_at_its_pinch():
    starved = case("shah1979", L="10 m", m_coolant=0.004, friction="none")
    assert starved["Q"] == approx(0.004 * warming(313.15), rel=2e-4)
    cold = case("shah1979", L="60 m")
    assert 298.15 < cold["T_out"] < 298.16
    for found, length in (starved, 10), (cold, 60):
        assert "pinch" in found["warning"]
        assert found["L_condensing"] + found["L_subcooling"] == approx(length)


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"L": "10 m", "m_coolant": 0.004}, "coolant warms.*The limit is a duty of 250"),
        ({"L": "30 m", "m_coolant": 0.02, "arrangement": "parallel"}, "coolant warms"),
        ({"x_out": 0, "x_in": 1.05}, "superheated vapour, give its temperature T_in"),
        ({"x_out": 0, "x_in": -0.1}, "x_in cannot be below 0"),
        ({"x_out": -0.05}, "give subcooling or T_out"),
        ({"x_out": 1.1, "T_in": "60 degC"}, "give its temperature T_out"),
        ({"L": "9 m", "fluid": "water", "T_sat": "100 degC", "G": 250}, "pressure runs out"),
        ({"x_out": 0, "T_coolant_in": "-5 degC"}, "water freezes at 0.0"),
        ({"x_out": 0, "T_coolant_in": "-20 degC", "coolant": "MEG 20 %"}, "freezes"),
        ({"T_out": "20 degC"}, "pinch"),
        ({"T_out": "39.95 degC"}, "Give x_out or subcooling"),
        ({"T_out": "40 degC", "T_in": "60 degC"}, "equals T_sat"),
        ({"x_out": 0, "T_in": "30 degC"}, "is liquid"),
        ({"x_out": 0, "T_in": "60 degC", "x_in": 1}, "not both"),
        ({"x_out": 0.5, "x_in": 0.4}, "Nothing condenses"),
        ({}, "Give L to rate"),
        ({"L": "2 m", "x_out": 0}, "only one of"),
        ({"L": "2 m", "Q": "2 kW"}, "Q is a result"),
        ({"L": "2 m", "d_outer": "7 mm"}, "smaller than the inside"),
        ({"L": "2 m", "d_outer": None}, "d_outer"),
        ({"L": "2 m", "h_coolant": None}, "h_coolant, or d_shell"),
        ({"L": "2 m", "T_outside": "20 degC"}, "not both"),
        ({"L": "2 m", "dT": 5, **NO_WATER}, "filmwise march"),
        ({"L": "2 m", "tubes": 2.5}, "whole number"),
        ({"L": "2 m", "m_coolant": "-1 kg/s"}, "not above 0"),
        ({"L": "2 m", "m_coolant": "1 m"}, "wrong dimension"),
        ({"L": "2 m", "R_foulng": 1e-4}, "Did you mean 'R_fouling'"),
        ({"L": "2 m", "flow": "parallel"}, "Did you mean 'arrangement'"),
        ({"L": "2 m", "arrangement": "cross"}, "not one of"),
        ({"L": "2 m", "coolant": "oil"}, "Unknown coolant"),
        ({"L": "2 m", "twist": 3}, "kind of tube"),
        ({"L": "2 m", "friction": "shah1979"}, "predicts h"),
    ],
)
def test_refusals(changed, message):
    with pytest.raises(FilmwiseError, match=message):
        case("shah1979", **changed)


def test_a_gas_cannot_be_condensed():
    with pytest.raises(FilmwiseError, match="gas does not condense"):
        case("kuhn1997", x_out=0, **STEAM_AND_AIR)
    with pytest.raises(FilmwiseError, match="pinch"):
        case("kuhn1997", x_out=0.1001, **STEAM_AND_AIR)


def test_a_model_with_no_value_is_named_with_its_limit():
    with pytest.raises(FilmwiseError, match=r"has no value.*x = 0\.[45]"):
        case("h = 3000 * (x - 0.5)^0.1", x_out=0)
    with pytest.raises(FilmwiseError, match="Fit it first"):
        case("h = b1 * x", x_out=0)


def test_cases_are_read_like_any_other_data(caplog):
    cases = pd.DataFrame({"Tw": [25.0, "warm", 20.0], "p_in [bar]": 10, "oil": 1, "L [m]": 2})
    settings = {n: v for n, v in (TUBE | WATER).items() if n not in ("T_sat", "T_coolant_in")}
    options = {"set": settings, "columns": {"T_coolant_in": "Tw [degC]"}}
    assert "warm" in filmwise.condenser("h = 3000", cases, **options)["reason"][1]
    found = filmwise.condenser("h = 3000", cases, skip_bad_rows=True, **options)
    expected = case("h = 3000", T_sat=None, p="10 bar", L="2 m", T_coolant_in="20 degC")
    assert found["Q"][1] == approx(expected["Q"])
    assert "not used: 'oil'" in caplog.text


def test_a_header_may_end_in_its_unit_or_spell_the_quality_out():
    cases = pd.DataFrame({"T_in_C": [60, None], "quality": [None, 0.5]})
    found = table("h = 3000", cases, x_out=0)
    expected = [case("h = 3000", x_out=0, **inlet)["Q"] for inlet in ({"T_in": 60}, {"x_in": 0.5})]
    assert found["Q"].tolist() == approx(expected)


def test_the_new_names_mean_nothing_to_other_commands():
    rows = pd.DataFrame({"x": [0.5], "h [W/m2K]": [3000], "d_outer [mm]": [10]})
    assert filmwise.load(rows, set={"fluid": "R134a", "T_sat": "40 degC"})["d_outer"][0] == 10


def test_the_command(run, tmp_path):
    command = ("condenser", "shah1979", *SETTINGS, "--set", "x_out=0")
    (row,) = json.loads(run(*command, "--friction", "none", "--format", "json").out)
    assert row["dp"] == 0 and row["L_low"] < row["L"] < row["L_high"]
    assert {"Q", "T_coolant_out", "T_out", "x_out", "charge"} < row.keys()

    screen = run(*command, "--out", "design").out
    assert screen.startswith("Length needed") and len(screen.splitlines()) <= 24
    assert (tmp_path / "design" / "profile.png").read_bytes().startswith(b"\x89PNG")
    along, whole = (pd.read_csv(tmp_path / "design" / f"{n}.csv") for n in ("profile", "cases"))
    assert along[["z", "Q"]].iloc[-1].tolist() == approx(whole[["L", "Q"]].iloc[0].tolist())

    (tmp_path / "pinched.csv").write_text("m_coolant [kg/s]\n0.01\n0.005\n")
    run(*command, "pinched.csv", "--out", "design")
    assert not (tmp_path / "design" / "profile.png").exists()  # it showed the earlier design

    (tmp_path / "cases.csv").write_text("m_coolant [kg/s]\n0.1\n0.01\n")
    assert "Case 3: There is a pinch" in run(*command, "cases.csv").out
    assert "pinch" in run(*command, "--set", "m_coolant=0.01", code=2).err


def test_the_manual_prints_what_the_command_does(run, tmp_path, capsys):
    page = (Path(__file__).parents[2] / "docs" / "condenser.md").read_text("utf-8")
    blocks = re.findall(r"```(\w+)\n(.*?)```", page, re.S)
    (tmp_path / "condenser.toml").write_text(dict(blocks)["toml"])
    command, _, screen = dict(blocks)["console"].partition("\n")
    assert run(*command.split()[2:]).out == screen
    for language, block in blocks:
        if language == "python":
            exec(block, {})
    assert "There is a pinch" in capsys.readouterr().out
