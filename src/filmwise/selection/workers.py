"""Running independent tasks here, on several cores or on a Dask cluster, with the same results."""

import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import lru_cache
from importlib import import_module
from typing import Any, Generic, TypeVar

from filmwise.errors import FilmwiseError
from filmwise.notes import tell
from filmwise.process import collect_garbage_seldom

T = TypeVar("T")
Progress = Callable[[str, float], None]  # what is under way, and the share of the work that is done

WORTH_PROCESSES = 100  # the effort from which starting processes pays
MOST_GROWTH = 10**9  # bytes; a worker that has grown by more is replaced


@dataclass(frozen=True)
class Task(Generic[T]):
    label: str
    work: Callable[[], T]
    effort: float = 1.0  # as a learner's
    libraries: tuple[str, ...] = ()  # with threads of their own, which it may load
    # Its libraries take longer to import than it takes to run, so all such tasks share a process.
    batched: bool = False

    def __call__(self) -> T:
        """Do the work on one thread, since the last digits of a sum depend on how many share it."""
        for name in ("scipy.linalg", *self.libraries):  # only what is loaded can be limited
            import_module(name)
        with _thread_pools("sklearn" in sys.modules).limit(limits=1):
            result = self.work()
        # lmfit leaves the rows in reference cycles, and the collector counts objects, not bytes.
        gc.collect(generation=1)
        return result


Numbered = tuple[int, Task[Any]]  # a task with its position
Batch = Sequence[Numbered]  # tasks that one worker runs in turn


@lru_cache(maxsize=1)
def _thread_pools(with_sklearn: bool) -> Any:
    """Find the loaded thread pools. That is slow, so it is done again only for scikit-learn's."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@dataclass(frozen=True)
class Workers:
    jobs: int | None = None  # None: all cores, if the work is long enough
    cluster: str | None = None
    progress: Progress | None = None

    def run(self, tasks: Sequence[Task[T]]) -> Iterator[tuple[int, T]]:
        """Run the tasks, and yield each one's position and result as it finishes."""
        # With the heavy ones first, no core is left alone with a long task at the end.
        numbered = sorted(enumerate(tasks), key=lambda pair: -pair[1].effort)
        shares = [task.effort for task in tasks]
        if self.cluster and tasks:
            finished = _on_cluster(numbered, self.cluster)
        elif (processes := self._processes(tasks)) > 1:
            finished = _in_processes(numbered, processes)
            # The batch runs beside the other tasks, and only they can show how far the work is.
            shares = [0 if task.batched else task.effort for task in tasks]
        else:
            finished = ((index, task()) for index, task in numbered)

        done, total = 0.0, sum(shares)
        for index, result in finished:
            done += shares[index]
            if self.progress:
                self.progress(tasks[index].label, done / total)
            yield index, result

    def _processes(self, tasks: Sequence[Task[T]]) -> int:
        """Choose how many processes to use."""
        if len(tasks) < 2 or all(task.batched for task in tasks):
            return 1
        if getattr(sys, "frozen", False):  # a new process would start the host program again
            return 1
        if self.jobs not in (None, -1):
            return self.jobs or 1
        shared_out = multiprocessing.parent_process() is not None  # by the caller
        effort = sum(task.effort for task in tasks)
        if shared_out or (self.jobs is None and effort < WORTH_PROCESSES):
            return 1
        from joblib import cpu_count

        return cpu_count()


def _in_parallel(batches: Sequence[Batch], **options: Any) -> Iterator[tuple[int, Any]]:
    """Give each batch to one of joblib's workers, and yield the results as they come."""
    from joblib import Parallel, delayed

    parallel = Parallel(return_as="generator_unordered", batch_size=1, **options)
    with closing(parallel(delayed(_run)(batch) for batch in batches)) as finished:
        for results in finished:
            yield from results


def _run(batch: Batch) -> list[tuple[int, Any]]:
    """Run some tasks in turn, and return the position and the result of each."""
    return [(index, task()) for index, task in batch]


def _in_processes(tasks: Sequence[Numbered], processes: int) -> Iterator[tuple[int, Any]]:
    """Run tasks in other processes on this machine."""
    batches = [[(index, task)] for index, task in tasks if not task.batched]
    if together := [(index, task) for index, task in tasks if task.batched]:
        batches.insert(0, together)

    left = dict(tasks)
    options = {"initializer": _prepare_worker, "initargs": (os.getpid(),), "max_nbytes": None}
    with warnings.catch_warnings(), suppress(BrokenExecutor, pickle.PicklingError):
        warnings.filterwarnings("ignore", "A worker stopped while some jobs|.*cancelled")
        for index, result in _in_parallel(batches, backend="loky", n_jobs=processes, **options):
            del left[index]
            yield index, result
    # These are the tasks of a worker that died, or those that cannot be sent to one.
    for index, task in left.items():
        yield index, task()


def _prepare_worker(parent: int) -> None:
    """Set up a new worker. It leaves Ctrl-C to its parent, and ends when that is killed."""
    from joblib.externals.loky import process_executor

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    collect_garbage_seldom()
    # joblib would take the imports for a leak, and start a new worker that has to repeat them.
    process_executor._MAX_MEMORY_LEAK_SIZE = MOST_GROWTH
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _on_cluster(tasks: Sequence[Numbered], address: str) -> Iterator[tuple[int, Any]]:
    """Run tasks on the workers of a Dask scheduler."""
    from joblib import parallel_config

    try:
        from distributed import Client
    except ImportError as error:
        raise FilmwiseError('--cluster needs Dask: pip install "filmwise[cluster]".') from error
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise FilmwiseError(f"Cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        if not client.nthreads():
            tell([f"The scheduler at {address} has no workers. Waiting for one; Ctrl-C stops."])
            client.wait_for_workers(1)
        with parallel_config(backend="dask"):
            yield from _in_parallel([[task] for task in tasks], n_jobs=-1, pre_dispatch="all")
