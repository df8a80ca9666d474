"""Filmwise's own pool of worker processes.

It is not joblib's shared pool: replacing that would wait for whatever the caller has running in it.
"""

import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from functools import lru_cache
from typing import TypeVar

from joblib.externals.loky import ProcessPoolExecutor, process_executor

from filmwise.process import collect_garbage_seldom

T = TypeVar("T")

IDLE_SECONDS = 300  # until then a worker, with its imports, waits for the caller's next call
MOST_GROWTH = 10**9  # bytes; a worker that has grown by more is replaced
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# A worker has died, or another thread's error has ended the pool.
CLOSED = (BrokenExecutor, process_executor.ShutdownExecutorError)


def in_processes(calls: Sequence[Callable[[], T]], processes: int) -> Iterator[T]:
    """Make the calls in other processes, and yield the results as they come.

    A call that cannot be sent, or whose worker dies, is made in this process.
    """
    pool = _pool(processes, os.getpid())
    try:
        pending = {pool.submit(call): call for call in calls}
    except CLOSED:  # since the last call
        _close(pool)
        yield from (call() for call in calls)
        return

    try:
        for future in as_completed(pending):
            call, error = pending.pop(future), future.exception()
            if isinstance(error, CLOSED):
                _close(pool)
            is_lost = isinstance(error, (*CLOSED, pickle.PicklingError))
            yield call() if is_lost else future.result()
    finally:
        if pending:  # after an error or Ctrl-C
            _close(pool)


@lru_cache(maxsize=1)
def _pool(processes: int, parent: int) -> ProcessPoolExecutor:
    """Start a pool, or give that of the last call. A forked child cannot use its parent's."""
    return ProcessPoolExecutor(
        processes,
        timeout=IDLE_SECONDS,
        initializer=_prepare_worker,
        initargs=(parent,),
        env=ONE_THREAD,
    )


def _close(pool: ProcessPoolExecutor) -> None:
    """End the workers at once, so that the next call starts new ones."""
    _pool.cache_clear()
    pool.shutdown(kill_workers=True)


def _prepare_worker(parent: int) -> None:
    """Set up a new worker. It leaves Ctrl-C to its parent, and ends when that is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
    collect_garbage_seldom()
    # loky would take the imports for a leak, and start a new worker that has to repeat them.
    process_executor._MAX_MEMORY_LEAK_SIZE = MOST_GROWTH
