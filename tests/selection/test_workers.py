import gc
import os
import signal
import subprocess
import sys
import threading
import time
import weakref
from functools import partial
from types import SimpleNamespace

import pytest
from joblib import Parallel, delayed

import filmwise
from filmwise.api.ranking import run
from filmwise.api.settings import Settings
from filmwise.selection.processes import MOST_GROWTH
from filmwise.selection.workers import Task, Workers
from tests.simulated import condensation

MODELS = ["refit:shah1979", "refit:akers1959", "power_law", "anchored"]


def ranked(**options):
    return filmwise.rank(models=MODELS, folds=2, **options).attrs["ranking"]


@pytest.fixture(scope="module")
def alone():
    return ranked()


def test_the_seed_and_not_the_jobs_decides_the_numbers(alone):
    assert ranked(jobs=2) == alone
    assert ranked(seed=1) != alone


def test_the_scores_of_the_first_screen_are_those_of_the_whole_ranking():
    def scores(brief, jobs):
        settings = Settings(models=("network", "refit:shah1979"), folds=2, jobs=jobs)
        results = run(settings, brief=brief).results
        return [(r.name, r.predicted.tolist(), r.in_range.tolist(), r.tied) for r in results]

    assert scores(brief=True, jobs=2) == scores(brief=False, jobs=1)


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


def pid_once_another_process_has_one(folder):
    (folder / str(os.getpid())).touch()
    while len(list(folder.iterdir())) < 2:
        time.sleep(0.02)
    return os.getpid()


def test_other_processes_take_part(tmp_path):
    tasks = [Task("", partial(pid_once_another_process_has_one, tmp_path))] * 4
    found = dict(Workers(jobs=2).run(tasks))
    assert sorted(found) == [0, 1, 2, 3]
    assert len(set(found.values()) - {os.getpid()}) == 2


def test_quick_tasks_share_one_process_and_the_others_show_the_progress(tmp_path):
    work = partial(pid_once_another_process_has_one, tmp_path)
    batch, others = [Task("", work, 50, shares_a_worker=True)] * 3, [Task("", work)] * 2
    shares = []
    workers = Workers(jobs=2, progress=lambda label, done: shares.append(done))
    pids = dict(workers.run([*batch, *others]))
    assert pids[0] == pids[1] == pids[2] != os.getpid()
    assert 0.5 in shares


def test_progress_names_what_is_unfinished():
    said = []
    tasks = [Task(name, int, effort) for name, effort in [("gp", 1), ("ann", 2), ("gp", 1)]]
    list(Workers(jobs=1, progress=lambda *report: said.append(report)).run(tasks))
    assert said == [("fitting ann and gp", 0), ("fitting gp", 0.5), ("fitting gp", 0.75)]


def test_the_callers_own_joblib_work_goes_on_meanwhile(tmp_path):
    def once_released(number):
        while number and not (tmp_path / "released").exists():
            time.sleep(0.02)
        return number

    theirs = Parallel(2, return_as="generator")(delayed(once_released)(n) for n in range(8))
    assert next(theirs) == 0
    assert dict(Workers(jobs=2).run([Task("", int)] * 2)) == {0: 0, 1: 0}
    (tmp_path / "released").touch()
    assert list(theirs) == list(range(1, 8))


def test_a_task_that_raises_leaves_the_next_call_unharmed():
    with pytest.raises(ZeroDivisionError):
        list(Workers(jobs=2).run([Task("", lambda: 1 / 0), Task("", partial(time.sleep, 100))]))
    assert os.getpid() not in dict(Workers(jobs=2).run([Task("", os.getpid)] * 2)).values()


def test_a_daemon_starts_no_process(monkeypatch):
    monkeypatch.setattr("multiprocessing.current_process", lambda: SimpleNamespace(daemon=True))
    assert set(dict(Workers(jobs=2).run([Task("", os.getpid)] * 2)).values()) == {os.getpid()}


def test_a_task_leaves_no_reference_cycle_behind():
    def work():
        cycle = Held()
        cycle.itself = cycle
        return weakref.ref(cycle)

    class Held:
        pass

    gc.disable()
    try:
        assert Task("", work)()() is None
    finally:
        gc.enable()


def test_quick_tasks_alone_start_no_process():
    tasks = [Task("", os.getpid, shares_a_worker=True)] * 2
    assert set(dict(Workers(jobs=2).run(tasks)).values()) == {os.getpid()}


def test_joblib_still_has_the_limit_that_a_worker_raises():
    from joblib.externals.loky import process_executor

    def limit():
        return process_executor._MAX_MEMORY_LEAK_SIZE

    assert limit() < MOST_GROWTH
    assert dict(Workers(jobs=2).run([Task("", limit)] * 2)) == {0: MOST_GROWTH, 1: MOST_GROWTH}


def test_the_task_of_a_process_that_dies_is_done_here():
    caller = os.getpid()

    def fatal_elsewhere():
        return os.getpid() == caller or os._exit(1)

    assert dict(Workers(jobs=2).run([Task("", fatal_elsewhere)] * 2)) == {0: True, 1: True}


def test_a_task_that_cannot_be_sent_is_done_here():
    lock = threading.Lock()
    assert dict(Workers(jobs=2).run([Task("", lock.locked)] * 2)) == {0: False, 1: False}


def test_a_frozen_program_starts_no_process(monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    assert set(dict(Workers(jobs=2).run([Task("", os.getpid)] * 2)).values()) == {os.getpid()}


def test_a_cluster_with_no_workers_says_that_it_waits(monkeypatch):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 0, "processes": False, "host": "127.0.0.1", "protocol": "tcp"}
    with distributed.LocalCluster(dashboard_address=None, **options) as cluster:
        said = []
        monkeypatch.setattr(
            "filmwise.selection.workers.tell", lambda notes: (said.extend(notes), cluster.scale(1))
        )
        found = dict(Workers(cluster=cluster.scheduler_address).run([Task("", lambda: 7)]))
    assert found == {0: 7}
    assert "no workers" in said[0]


UNGUARDED = """
import os, time
from filmwise.selection.workers import Task, Workers

print("script", flush=True)

def wait():
    os.write(1, b"%d\\n" % os.getpid())  # in one piece, since both workers write
    time.sleep(100)

list(Workers(jobs=2).run([Task("", wait)] * 2))
"""


@pytest.mark.skipif(os.name == "nt", reason="it signals a process group")
@pytest.mark.parametrize("stop", ["Ctrl-C", "SIGTERM"])
def test_a_script_needs_no_main_guard_and_its_workers_end_with_it(tmp_path, stop):
    psutil = pytest.importorskip("psutil")
    (tmp_path / "script.py").write_text(UNGUARDED)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    restore = partial(signal.signal, signal.SIGINT, signal.default_int_handler)
    command = [sys.executable, tmp_path / "script.py"]
    with subprocess.Popen(command, start_new_session=True, preexec_fn=restore, **pipes) as script:
        first, *pids = (script.stdout.readline().strip() for _ in range(3))
        workers = [psutil.Process(int(pid)) for pid in set(pids)]
        if stop == "Ctrl-C":
            os.killpg(script.pid, signal.SIGINT)
        else:
            script.terminate()
        rest, errors = script.communicate(timeout=120)  # the pipes close when all have ended
    assert (first, rest, len(workers)) == ("script", "", 2)
    assert errors.count("KeyboardInterrupt") == (stop == "Ctrl-C")
    assert not any(w.is_running() and w.status() != psutil.STATUS_ZOMBIE for w in workers)


def test_a_ranking_evaluates_each_published_model_once(monkeypatch):
    from filmwise.model import prediction

    calls, evaluate = [], prediction.predictions
    monkeypatch.setattr(
        prediction, "predictions", lambda *given: calls.append(given[0]) or evaluate(*given)
    )
    table = filmwise.rank(condensation(12), ["published", "best_published", "consensus"])
    assert len(set(calls)) >= len(table) - 1
    assert calls.count(filmwise.load_model("thome2003").expression) == 1
