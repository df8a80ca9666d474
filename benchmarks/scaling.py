"""the default `rank`, and `rank --out`, on 10,000 and on 100,000 simulated rows"""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from benchmarks.common import show, simulated_measurements

INTERVAL = 0.5  # seconds between two readings of the memory


def time_and_memory(*arguments: str | Path) -> tuple[float, float, float]:
    """Run the command. Give its wall time, and the peak GB of one process and of all together."""
    start, one, together = time.perf_counter(), 0, 0
    silent = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    command = psutil.Popen([sys.executable, "-m", "filmwise", *arguments], **silent)
    while command.poll() is None:
        with suppress(psutil.NoSuchProcess):
            sizes = [each.memory_full_info() for each in (command, *command.children())]
            one = max(one, *(size.rss for size in sizes))
            # Linux tells each process's share of the libraries that they have in common.
            together = max(together, sum(getattr(size, "pss", size.rss) for size in sizes))
        time.sleep(INTERVAL)
    if command.returncode:
        raise subprocess.CalledProcessError(command.returncode, command.args)
    return time.perf_counter() - start, one / 1e9, together / 1e9


def run() -> None:
    with TemporaryDirectory() as folder:
        data, out = Path(folder, "simulated.csv"), Path(folder, "results")
        for label, options in {"rank": (), "rank --out": ("--out", out)}.items():
            times = []
            for rows in (10_000, 100_000):
                simulated_measurements(rows).to_csv(data, index=False)
                seconds, one, together = time_and_memory("rank", data, *options)
                show(f"{label}, {rows:,} rows", seconds, "s")
                times.append(seconds)
            show("ratio", times[1] / times[0], most=10)
            show("peak memory of any one process", one, "GB", most=2)
            show("peak memory of all processes together", together, "GB", most=2)
        show("report.html", (out / "report.html").stat().st_size / 1e6, "MB", most=10)
