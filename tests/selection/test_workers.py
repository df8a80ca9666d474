import json
import threading

import pytest

import filmwise
from filmwise.selection import tuning
from tests.simulated import plain

MODELS = ["refit:shah1979", "refit:akers1959", "power_law", "anchored"]


def ranked(**options):
    return filmwise.rank(models=MODELS, folds=2, **options).attrs["ranking"]


@pytest.fixture(scope="module")
def alone():
    return ranked()


def test_the_seed_and_not_the_jobs_decides_the_numbers(alone):
    assert ranked(jobs=2) == alone
    assert ranked(seed=1) != alone


def test_a_cluster_that_loses_a_worker_gives_the_same_numbers(alone):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with distributed.LocalCluster(dashboard_address=None, **options) as cluster:
        killed, finished = [], threading.Event()

        def kill_a_busy_worker():
            while not killed and not finished.wait(0.02):
                busy = {w.name for w in list(cluster.scheduler.workers.values()) if w.processing}
                for name in sorted(busy)[:1]:
                    cluster.workers[name].process.process._process.kill()
                    killed.append(name)

        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        try:
            found = ranked(cluster=cluster.scheduler_address)
        finally:
            finished.set()
            killer.join()
    assert killed
    assert found == alone


def test_interrupted_tuning_resumes_where_it_stopped(tmp_path, monkeypatch):
    frame, score, calls = plain(lambda x, z: x * z, 24, noise=0.1), tuning._score, []
    options = {"target": "y", "folds": 2, "tune": 3}
    straight = filmwise.fit("ann", frame, **options)

    def counted(*arguments):
        calls.append(arguments)
        if len(calls) == 5:
            raise KeyboardInterrupt
        return score(*arguments)

    monkeypatch.setattr(tuning, "_score", counted)
    with pytest.raises(KeyboardInterrupt):
        filmwise.fit("ann", frame, out=tmp_path / "m.json", **options)
    assert len(json.loads((tmp_path / "m.tuning.json").read_text())) == 4
    resumed = filmwise.fit("ann", frame, out=tmp_path / "m.json", **options)
    assert len(calls) == 3 * 3 + 1  # three studies, and the trial that was cut short
    assert resumed.details == straight.details
