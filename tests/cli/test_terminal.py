"""What a person sees, and the slips that a person makes."""

import json
import sys
from types import SimpleNamespace

import pytest

from tests.simulated import condensation

TUBE = ("--set", "fluid=R134a", "--set", "d=8mm", "--set", "G=300", "--set", "T_sat=40degC")
MANY = ("-m", "published", "-m", "refit:shah2022", "-m", "power_law", "-m", "consensus")


def test_a_ranking_fits_one_screen_and_all_has_the_rest(run):
    lines = run("rank", *MANY).out.splitlines()
    assert len(lines) <= 40
    assert max(map(len, lines)) <= 80
    text = "\n".join(lines)
    assert text.startswith("Recommended: ")
    assert all(kind in text for kind in ("published", "refit", "formula", "baseline"))
    assert "shah2022 +3" in text
    assert "shah2013" not in text
    everything = run("rank", *MANY, "--all").out
    ranked = json.loads(run("rank", *MANY, "--format", "json").out)["ranking"]
    assert all(entry["model"] in everything for entry in ranked)
    assert max(map(len, everything.splitlines())) <= 80


def test_many_caveats_do_not_push_it_off_the_screen(run, monkeypatch):
    monkeypatch.setattr("filmwise.cli.ranking_view.caveats", lambda *_: ["long " * 100] * 30)
    lines = run("rank", "-m", "published").out.splitlines()
    assert len(lines) <= 40
    assert any("more: see --all" in line for line in lines)


def test_a_terminal_gets_rounded_numbers_with_units_and_a_pipe_gets_csv(run, monkeypatch):
    commands = ("predict", "shah1979", *TUBE, "--set", "x=0.5"), ("march", "shah1979", *TUBE)
    point, tube = commands[0], (*commands[1], "--set", "dT=5K")
    header, row = run(*point).out.splitlines()
    exact = float(row.split(",")[header.split(",").index("predicted")])
    assert len(run(*tube).out.splitlines()) == 102
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert f" {exact:.0f} " in run(*point).out
    shown = run(*tube).out
    assert "W/(m2 K)" in shown
    assert len(shown.splitlines()) < 40
    assert run(*point, "--format", "csv").out.splitlines() == [header, row]


def test_swapped_arguments_work(run, caplog):
    condensation(12, noise=0.05).to_csv("runs.csv", index=False)
    assert (
        run("fit", "runs.csv", "refit:shah1979").out == run("fit", "refit:shah1979", "runs.csv").out
    )
    assert "MODEL comes first" in caplog.text
    run("fit", "runs.csv", "h = b1 * shah1979", "--out", "m.json")
    assert run("predict", "runs.csv", "m.json").out == run("predict", "m.json", "runs.csv").out


@pytest.mark.parametrize(
    ("arguments", "fix"),
    [
        (("rank", "--fluid", "R134a"), "--set fluid=R134a"),
        (("predict", "shah2022", "--T_sat=40degC"), "--set T_sat=40degC"),
        (("rank", "dobson_chato_1998", "shah2022"), "-m shah2022"),
        (("fit", "dobson_chato_1998"), "MODEL comes before"),
    ],
)
def test_a_slip_is_told_what_to_type(run, arguments, fix):
    assert fix in run(*arguments, code=2).err


@pytest.mark.parametrize("command", [(), ("rank",), ("fit",), ("export",)])
def test_help_opens_with_examples(run, command):
    text = run(*command, "-h").out
    assert text.index("Examples:") < text.index("Options:")


def test_an_empty_column_option_takes_no_column(run):
    condensation(8).to_csv("runs.csv", index=False)
    ranked = run("rank", "runs.csv", "-m", "thome2003", "--column", "dT=").out
    assert "dT = 3 K is assumed" in ranked


def test_one_point_without_a_fluid_asks_for_it(run):
    assert "needs --set for fluid" in run("predict", "shah1979", *TUBE[2:], code=2).err


def test_the_first_screen_spares_fits_but_shows_the_same_numbers(run, monkeypatch, no_figures):
    from filmwise.selection.cross_validation import Split

    fits, training = [], Split.training
    monkeypatch.setattr(Split, "training", lambda s, data: fits.append(s) or training(s, data))
    models = ("-m", "refit:shah1979", "-m", "gp", "-m", "shah2022")
    brief = run("rank", *models).out
    assert len(fits) == 2 * (1 + 4)  # all rows, and each fluid held out
    full = run("rank", *models, "--out", "results").out
    assert brief[: brief.index("\n- ")] == full[: full.index("\n- ")]


def test_the_time_left_follows_the_pace_and_not_the_start(monkeypatch, capsys):
    from filmwise.cli import console

    clock = iter([0, 20, 30])  # 20 s of imports, and then a quarter of the work in 10 s
    monkeypatch.setattr(console, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    with console.progress() as update:
        update("gbm", 0.25)
        update("gp", 0.5)
    assert capsys.readouterr().err == "gbm\n50 %, about 20 s left: gp\n"
