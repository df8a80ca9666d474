"""The command line: options in, results out. Nothing heavy is imported before a command runs."""

import os
import sys

from filmwise.errors import FilmwiseError
from filmwise.notes import command_line
from filmwise.process import collect_garbage_seldom

BAD_INPUT = 2


def main() -> None:
    from filmwise.cli.commands import app

    collect_garbage_seldom()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        with command_line():
            app(prog_name="filmwise")
    except FilmwiseError as error:
        from filmwise.cli.console import complain

        complain(f"Error: {error}")
        sys.exit(BAD_INPUT)
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
