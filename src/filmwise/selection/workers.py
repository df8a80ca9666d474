"""Running independent tasks here, on several cores or on a Dask cluster, with the same results."""

import gc
import multiprocessing
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from importlib import import_module
from typing import Any, Generic, TypeVar

from filmwise.errors import FilmwiseError
from filmwise.notes import listed, tell

T = TypeVar("T")
Progress = Callable[[str, float], None]  # what is under way, and the share of the work that is done

WORTH_PROCESSES = 100  # the effort from which starting processes pays
MOST_NAMED = 2  # of the unfinished tasks, in a report of progress


@dataclass(frozen=True)
class Task(Generic[T]):
    label: str
    work: Callable[[], T]
    effort: float = 1.0  # as a learner's
    libraries: tuple[str, ...] = ()  # with threads of their own, which it may load
    # It takes less time than importing its libraries, so all such tasks go to one worker.
    shares_a_worker: bool = False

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

    def run(self, tasks: Sequence[Task[T]], activity: str = "fitting") -> Iterator[tuple[int, T]]:
        """Run the tasks, and yield each one's position and result as it finishes."""
        if not tasks:
            return
        # With the heavy ones first, no core is left alone with a long task at the end.
        numbered = sorted(enumerate(tasks), key=lambda pair: -pair[1].effort)
        efforts = [task.effort for task in tasks]
        if self.cluster:
            finished = _on_cluster(numbered, self.cluster)
        elif (processes := self._processes(tasks)) > 1:
            finished = _on_this_machine(numbered, processes)
            # Those that share a worker finish all at once. Only the others show the pace.
            efforts = [0 if task.shares_a_worker else task.effort for task in tasks]
        else:
            finished = ((index, task()) for index, task in numbered)

        unfinished, done, total = Counter(task.label for _, task in numbered), 0.0, sum(efforts)
        self._report(activity, unfinished, 0)
        for index, result in finished:
            unfinished -= Counter([tasks[index].label])
            done += efforts[index]
            self._report(activity, unfinished, done / total)
            yield index, result

    def _report(self, activity: str, unfinished: Counter[str], share: float) -> None:
        """Tell the caller what is still to be done."""
        if self.progress and unfinished:
            self.progress(f"{activity} {listed(list(unfinished), MOST_NAMED)}", share)

    def _processes(self, tasks: Sequence[Task[T]]) -> int:
        """Choose how many processes to use."""
        if len(tasks) < 2 or all(task.shares_a_worker for task in tasks):
            return 1
        if multiprocessing.current_process().daemon:  # it may have no children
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


def _run(tasks: Sequence[Numbered]) -> list[tuple[int, Any]]:
    """Run some tasks in turn, and return the position and the result of each."""
    return [(index, task()) for index, task in tasks]


def _on_this_machine(tasks: Sequence[Numbered], processes: int) -> Iterator[tuple[int, Any]]:
    """Run tasks in other processes."""
    from filmwise.selection.processes import in_processes

    batches = [[(index, task)] for index, task in tasks if not task.shares_a_worker]
    if sharing := [(index, task) for index, task in tasks if task.shares_a_worker]:
        batches.insert(0, sharing)
    for results in in_processes([partial(_run, batch) for batch in batches], processes):
        yield from results


def _on_cluster(tasks: Sequence[Numbered], address: str) -> Iterator[tuple[int, Any]]:
    """Run tasks on the workers of a Dask scheduler."""
    from joblib import Parallel, delayed, parallel_config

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
            parallel = Parallel(
                n_jobs=-1, return_as="generator_unordered", batch_size=1, pre_dispatch="all"
            )
            for results in parallel(delayed(_run)([task]) for task in tasks):
                yield from results
