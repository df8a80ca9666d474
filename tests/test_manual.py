"""The manual's examples run as printed."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def run_blocks(page, folder):
    """What each Python block and each command printed."""
    printed = []
    for language, block in re.findall(r"```(python|sh)\n(.*?)```", page.read_text("utf-8"), re.S):
        lines = (["-m", *shlex.split(line)] for line in block.splitlines())
        for arguments in [["-c", block]] if language == "python" else lines:
            command = [sys.executable, *arguments]
            done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
            assert done.returncode == 0, done.stderr
            printed.append(done.stdout)
    return printed


def test_the_tutorial_exports_what_it_predicts(tmp_path):
    printed = run_blocks(ROOT / "docs" / "tutorial.md", tmp_path)
    header, row = next(text for text in printed if ",predicted," in text).splitlines()
    predicted = float(row.split(",")[header.split(",").index("predicted")])
    assert float(printed[-1]) == pytest.approx(predicted, rel=2e-3)  # its properties are fits
    assert (tmp_path / "results" / "report.html").is_file()


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_python_examples_run(page, tmp_path):
    assert run_blocks(ROOT / page, tmp_path)


def test_links_lead_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    links = [
        page.parent / link
        for page in pages
        for link in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    ]
    assert links
    assert [link for link in links if not os.path.exists(link)] == []
