"""Running independent tasks here, on several cores or on a Dask cluster, with the same results."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from filmwise.errors import FilmwiseError

T = TypeVar("T")
Progress = Callable[[str, int, int], None]  # what is under way, tasks done, tasks in all


@dataclass(frozen=True)
class Workers:
    jobs: int = 1
    cluster: str | None = None
    progress: Progress | None = None

    def run(self, tasks: Sequence[tuple[str, Callable[[], T]]]) -> Iterator[T]:
        """The result of each labelled task, in order."""
        if not tasks:
            return
        with self._backend() as results_of:
            results = results_of([task for _, task in tasks])
            for done, (label, _) in enumerate(tasks):
                if self.progress:
                    self.progress(label, done, len(tasks))
                yield next(results)
            next(results, None)  # lets joblib see its work through

    @contextmanager
    def _backend(self) -> Iterator[Callable[[list[Callable[[], T]]], Iterator[T]]]:
        if self.jobs == 1 and not self.cluster:
            yield lambda tasks: map(_single_threaded, tasks)
            return
        from joblib import Parallel, delayed, parallel_config

        def results_of(tasks: list[Callable[[], T]]) -> Iterator[T]:
            parallel = Parallel(-1 if self.cluster else self.jobs, return_as="generator")
            return parallel(delayed(_single_threaded)(task) for task in tasks)

        if self.cluster:
            with _client(self.cluster), parallel_config(backend="dask"):
                yield results_of
        else:
            yield results_of


def _single_threaded(task: Callable[[], T]) -> T:
    """The last digits of a sum depend on how many threads share it."""
    import scipy.linalg  # noqa: F401  a library is limited only if it is loaded already
    import sklearn  # noqa: F401

    with _thread_pools().limit(limits=1):
        return task()


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise FilmwiseError('--cluster needs Dask: pip install "filmwise[cluster]".') from error
    try:
        return Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise FilmwiseError(f"Cannot reach a Dask scheduler at {address}: {error}") from error
