import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from filmwise.cli import main

# Keeps the tests out of the user's own cache, yet spares each run the tabulation of its fluids.
os.environ.setdefault("FILMWISE_CACHE", str(Path(__file__).parents[1] / ".pytest_cache" / "fluids"))
# The tests share out the cores themselves. Those of the workers ask for `jobs`.
os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")


@pytest.fixture(scope="session")
def outside():
    """The folder of other people's data files; docs/development.md says where to get them."""
    folder = os.environ.get("FILMWISE_TEST_DATA")
    if not folder:
        pytest.skip("FILMWISE_TEST_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def command(*arguments, code=0):
        monkeypatch.setattr(sys, "argv", ["filmwise", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        assert stop.value.code == code, err
        return SimpleNamespace(out=out, err=err)

    return command


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing is slow, and has tests of its own."""
    monkeypatch.setattr("filmwise.report.ranking_files", lambda ranking: {})


@pytest.fixture
def stack_sizes(monkeypatch):
    """The number of networks in each stack that has been trained."""
    from filmwise.learners.network import ensemble

    train, sizes = ensemble.train_ensemble, []

    def counted(inputs, targets, *rest):
        sizes.append(len(targets))
        return train(inputs, targets, *rest)

    monkeypatch.setattr(ensemble, "train_ensemble", counted)
    return sizes
