"""Settings for the processes that Filmwise owns: the command, and its workers."""

import atexit
import gc

# New objects. At Python's 700, the garbage collector takes a fifth of the time of an import.
COLLECT_AFTER = 50_000


def collect_garbage_seldom() -> None:
    """Spare most runs of the garbage collector. A caller's own process is never changed so."""
    gc.set_threshold(COLLECT_AFTER)
    atexit.register(gc.freeze)  # the last collection would take a second, and free nothing useful
