"""whole commands with a warm property cache, against importing CoolProp"""

import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.common import show, simulated_measurements, timed

RIG = Path(__file__).parents[1] / "examples" / "simulated_rig.csv"
ROUNDS = 5
# An installed package has its bytecode, and a clone gets it on the first run.
WITH_BYTECODE = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}


def seconds(*arguments: str) -> float:
    command = [sys.executable, *arguments]
    options = {"check": True, "capture_output": True, "env": WITH_BYTECODE}
    return timed(lambda: subprocess.run(command, **options))[0]


def run() -> None:
    with TemporaryDirectory() as folder:
        many = Path(folder, "simulated_5000.csv")
        simulated_measurements(5000).to_csv(many, index=False)
        goals = {
            ("--help",): 0.1,
            ("rank", "-m", "published"): 1,
            ("rank",): 3.5,
            ("rank", str(RIG)): 6,
            ("rank", str(many)): 14,
        }
        seconds("-m", "filmwise", "rank", str(many))  # it fills the caches
        imports, times = [], {arguments: list[float]() for arguments in goals}
        for arguments in [*goals] * ROUNDS:  # in turns, so that a busy moment slows both alike
            imports.append(seconds("-c", "import CoolProp"))
            times[arguments].append(seconds("-m", "filmwise", *arguments))
    show("import CoolProp", median(imports), "s")
    for arguments, most in goals.items():
        own = median(times[arguments])
        show(f"filmwise {' '.join(Path(word).name for word in arguments)}", own, "s")
        show("over the import", own / median(imports), most=most)
