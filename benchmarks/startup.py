"""whole commands with a warm property cache, against importing CoolProp"""

import subprocess
import sys

from benchmarks.common import show, timed


def seconds(*arguments: str, repeats: int = 3) -> float:
    command = [sys.executable, *arguments]
    return timed(lambda: subprocess.run(command, check=True, capture_output=True), repeats)[0]


def run() -> None:
    peer = seconds("-c", "import CoolProp")
    show("import CoolProp", peer, "s")
    for command, most, repeats in (
        ("rank -m published", 1, 3),
        ("--help", 0.1, 5),
        ("rank", 20, 1),
    ):
        own = seconds("-m", "filmwise", *command.split(), repeats=repeats)
        show(f"filmwise {command}", own, "s")
        show("over the import", own / peer, most=most)
