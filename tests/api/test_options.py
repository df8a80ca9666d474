"""Options are declared once, and nothing that a caller gives is dropped."""

import inspect
import json

import pytest

import filmwise
from filmwise import FilmwiseError
from filmwise.api.manifest import MANIFEST, write_results
from filmwise.api.settings import FITTING
from filmwise.notes import command_line, for_caller

TUBE = {"fluid": "R134a", "d": "8mm", "G": 300, "T_sat": "40degC"}


@pytest.mark.parametrize("function", [filmwise.rank, filmwise.study, filmwise.fit])
def test_each_declared_option_is_in_the_signature_and_on_the_command_line(function, run):
    names = {*inspect.signature(function).parameters} - {"model", "models"}
    assert names == {*FITTING, "config"} - {"models"}
    assert "--max-constants N" in run("fit", "-h").out


def test_a_python_caller_is_told_of_keywords_and_the_command_of_flags(run):
    with pytest.raises(FilmwiseError, match="`folds=` must be from 2 to 4"):
        filmwise.rank(models="refit:shah1979", folds=9)
    assert "--folds must be" in run("rank", "-m", "refit:shah1979", "--folds", "9", code=2).err


@pytest.mark.parametrize(
    ("typed", "called"),
    [
        ("Give --set fluid=R22 --set d=8.5mm.", 'Give `set={"fluid": "R22", "d": "8.5mm"}`.'),
        ('Add --column "h=alpha exp".', 'Add `columns={"h": "alpha exp"}`.'),
        ("Use --loss squared, or --hold-out.", 'Use `loss="squared"`, or `hold_out=`.'),
        ("Run `filmwise fit ann --out m.json`.", "Run `filmwise fit ann --out m.json`."),
        ("--set dT=15 K has no effect", '`set={"dT": "15 K"}` has no effect'),
        ("Give --plugin FILE.py.", "Give --plugin FILE.py."),
    ],
)
def test_the_spelling_of_an_option_follows_the_caller(typed, called):
    assert for_caller(typed) == called
    with command_line():
        assert for_caller(typed) == typed


def test_two_spellings_of_one_option_are_refused(tmp_path):
    (tmp_path / "c.toml").write_text('model = "shah1979"\nmodels = ["akers1959"]')
    calls = [
        lambda: filmwise.rank(model="shah1979", models="akers1959"),
        lambda: filmwise.rank(None, "shah1979", model="akers1959"),
        lambda: filmwise.rank(config=tmp_path / "c.toml"),
    ]
    for call in calls:
        with pytest.raises(FilmwiseError, match="given twice"):
            call()


def test_a_case_overrides_what_is_set(caplog):
    found = filmwise.compare(set=TUBE, cases=[{"G": 100}, {"G": 600}, {}], x=[0.5])
    assert list(found["G"]) == [100, 600, 300]
    assert "use their own value" in caplog.text


def test_compare_makes_no_folder_of_a_picture_name(tmp_path):
    with pytest.raises(FilmwiseError, match=r"\.png, \.pdf"):
        filmwise.compare(set=TUBE, out=tmp_path / "h.jpg")
    assert not list(tmp_path.iterdir())


def test_a_pint_quantity_keeps_its_unit_in_set():
    import pint

    units = pint.UnitRegistry()
    given = {"d": 0.315 * units.inch, "T_sat": units.Quantity(104, "degF")}
    given["G"] = 30 * units("g/(cm^2 s)")
    found = filmwise.compare(set=TUBE | given, models="shah1979")["shah1979"]
    expected = filmwise.compare(set=TUBE | {"d": "8.001mm"}, models="shah1979")["shah1979"]
    assert list(found) == pytest.approx(list(expected))


def test_a_second_ranking_leaves_nothing_of_the_first(tmp_path, no_figures, monkeypatch):
    drawn = {"figures/by_fluid.png": b"first", "figures/parity.png": b"first"}
    monkeypatch.setattr("filmwise.report.ranking_files", lambda ranking: drawn)
    filmwise.rank(models="shah1979", out=tmp_path)
    (tmp_path / "figures" / "mine.png").write_text("the user's")
    del drawn["figures/by_fluid.png"]
    filmwise.rank(config=tmp_path / "config.toml", out=tmp_path)
    assert {path.name for path in (tmp_path / "figures").iterdir()} == {"mine.png", "parity.png"}


def test_a_file_that_was_edited_or_is_an_input_or_lies_elsewhere_stays(tmp_path, caplog):
    folder = tmp_path / "results"
    write_results(folder, {"edited": "a", "input": "a", "old": "a"}, [], "rank")
    (folder / "edited").write_text("b")
    (tmp_path / "outside").write_text("a")
    manifest = json.loads((folder / MANIFEST).read_text())
    manifest["rank"]["../outside"] = manifest["rank"]["old"]
    (folder / MANIFEST).write_text(json.dumps(manifest))

    write_results(folder, {"new": "a"}, [folder / "input"], "rank")
    assert {path.name for path in folder.iterdir()} == {"edited", "input", "new", MANIFEST}
    assert (tmp_path / "outside").exists()
    assert "were kept: edited." in caplog.text
    write_results(folder, {"new": "a"}, [], "rank")
    assert caplog.text.count("were kept: edited.") == 2


def test_what_the_user_wrote_is_copied_before_it_is_replaced(tmp_path, caplog):
    (tmp_path / "cases.csv").write_text("the user's")
    (tmp_path / "same.csv").write_text("first")
    write_results(tmp_path, dict.fromkeys(["cases.csv", "same.csv"], "first"), [], "condenser")
    (tmp_path / "cases.csv").write_text("edited")
    write_results(tmp_path, dict.fromkeys(["cases.csv", "same.csv"], "second"), [], "condenser")
    assert {path.name: path.read_text() for path in tmp_path.glob("*.csv")} == {
        "cases.csv": "second",
        "cases.earlier1.csv": "the user's",
        "cases.earlier2.csv": "edited",
        "same.csv": "second",
    }
    assert "It is kept as cases.earlier2.csv." in caplog.text


def test_the_folder_of_an_earlier_release_is_overwritten_as_it_was(tmp_path):
    (tmp_path / "ranking.csv").write_text("old")
    write_results(tmp_path, {"ranking.csv": "new"}, [], "rank", ["figures/*"])
    assert {path.name for path in tmp_path.iterdir()} == {"ranking.csv", MANIFEST}


def test_old_figures_that_no_manifest_lists_are_named(tmp_path, caplog, no_figures):
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures" / "by_fluid.png").touch()
    filmwise.rank(models="shah1979", out=tmp_path)
    assert "not from this run, and were kept: figures/by_fluid.png" in caplog.text
