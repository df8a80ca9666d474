"""Notes for the user, and the spelling of options in them.

Messages name an option as the command line does. A Python caller is told of its keyword.
"""

import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

# The flags that can be repeated are singular, and their keywords plural.
KEYWORDS = {"model": "models", "anchor": "anchors", "column": "columns", "fix": "fixed"}

_log = logging.getLogger("filmwise")
_on_command_line = ContextVar("on_command_line", default=False)

_NO_KEYWORD = ("all", "by", "format", "plugin")
_SWITCHES = ("skip-bad-rows", "equal-sources", "guard")
_FIT_AND_SAVE = re.compile(r'filmwise fit ("[^"]*") DATA --out (\w+\.json)')
_WITH_UNIT = re.compile(r"--set (\w+=[-+.\deE]+ [\w°/()^ ]{1,20}?)(?=[':]| has no effect)")
_QUOTED_TWICE = re.compile(r"'(`\w+=[^`]*`)'")
_PAIR = r"""(?:"[^"=]+=[^"]*"|[\w.]+=(?:[^\s,;]*[^\s,;.:')])?)"""
_OPTION = re.compile(
    r"(?P<command>filmwise [a-z]+[^`\n]*?(?=`|\. |\n|$))"  # a whole command stays as it is
    rf"|(?<![\w-])--(?P<table>set|column|start|fix|bounds) (?P<pairs>{_PAIR}"
    rf"(?: --(?P=table) {_PAIR})*)"
    r"|(?<![\w-])--(?P<flag>[a-z]+(?:-[a-z]+)*)(?: (?P<value>\"[^\"]*\"|all\b|squared\b))?"
)


def tell(notes: Iterable[str]) -> None:
    """Log each note once. They reach stderr unless the caller has configured logging."""
    for note in dict.fromkeys(notes):
        _log.warning("Note: %s", for_caller(note.removeprefix("DataFrame: ")))


def flag_of(keyword: str) -> str:
    """Give an option's flag, without its dashes."""
    singulars = {plural: flag for flag, plural in KEYWORDS.items()}
    return singulars.get(keyword, keyword).replace("_", "-")


@contextmanager
def command_line() -> Iterator[None]:
    """Mark the code within as run by the command, so that messages keep their flags."""
    token = _on_command_line.set(True)
    try:
        yield
    finally:
        _on_command_line.reset(token)


def for_caller(message: str) -> str:
    """Spell the options in a message as the caller writes them: --folds, or `folds=`."""
    if _on_command_line.get():
        return message
    message = _FIT_AND_SAVE.sub(r'`filmwise.fit(\1, data).save("\2")`', message)
    message = _WITH_UNIT.sub(r'--set "\1"', message)
    return _QUOTED_TWICE.sub(r"\1", _OPTION.sub(_as_keyword, message))


def counted(count: int, noun: str) -> str:
    """Write a count with its noun: "1 row", "1,200 rows"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(items: Sequence[str], most: int | None = None) -> str:
    """Join items as a sentence does, with semicolons if they have commas of their own.

    Those beyond `most` are counted, unless there is just one.
    """
    if most is not None and len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most:,} more"]
    if len(items) < 3:
        return " and ".join(items)
    if any(", " in item for item in items):
        return f"{'; '.join(items[:-1])}; and {items[-1]}"
    return f"{', '.join(items[:-1])} and {items[-1]}"


def _as_keyword(match: re.Match[str]) -> str:
    flag = match["table"] or match["flag"]
    if match["command"] or flag in _NO_KEYWORD:
        return match[0]
    keyword = KEYWORDS.get(flag, flag.replace("-", "_"))
    if match["table"]:
        pairs = (pair.strip('"').partition("=") for pair in match["pairs"].split(f" --{flag} "))
        entries = ", ".join(f'"{name}": "{value}"' for name, _, value in pairs)
        return f"`{keyword}={{{entries}}}`"
    if flag in _SWITCHES:
        return f"`{keyword}=True`"
    value = (match["value"] or "").strip('"')
    return f'`{keyword}="{value}"`' if value else f"`{keyword}=`"
