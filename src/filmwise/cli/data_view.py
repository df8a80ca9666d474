"""How data were read, on the terminal."""

from collections.abc import Mapping
from typing import Any

from filmwise.api import tell
from filmwise.api.checking import complete_table, findings
from filmwise.cli.console import digits, print_frame, print_json, print_table, say, say_each
from filmwise.data import Dataset
from filmwise.notes import counted, listed
from filmwise.selection.advice import FAR

MOST_LISTED = 20
MOST_LABELS = 6


def show(data: Dataset, format: str | None) -> None:
    tell(data.notes)
    if format == "csv":
        return print_frame(complete_table(data), format)
    found = findings(data)
    if format == "json":
        return print_json(found)
    size = counted(found["points"], "point")
    say(f"{size}, read as a plain table" if data.plain else size)
    for file in dict.fromkeys(reading.file for reading in data.readings):
        say(f"\n{file}")
        rows = ([r.header, r.name, r.unit, r.how] for r in data.readings if r.file == file)
        print_table(["header", "read as", "unit", "remark"], rows, left=4)
    if found["unused_text"]:
        _listed("Lines outside the table from which nothing is read", found["unused_text"])
    say("\nRanges")
    print_table(["", ""], ([name, _span(s)] for name, s in found["ranges"].items()), left=2)
    _listed("Duplicate rows", [f"{listed(rows, 5)} are the same" for rows in found["duplicates"]])
    far = [
        f"{point['where']}: {point['target']} is {point['times_the_median']:.3g} times the "
        "median prediction. Check the units."
        for point in found["far_from_every_correlation"]
    ]
    if not data.plain:
        _listed(f"Points more than a factor of {FAR:g} from every correlation", far)
    if found["properties"]:
        say("\nSource of the fluid properties")
        say_each(f"{fluid}: {source}" for fluid, source in found["properties"].items())
    return None


def _span(span: Mapping[str, Any]) -> str:
    if "labels" in span:
        labels = span["labels"]
        shown, more = ", ".join(labels[:MOST_LABELS]), len(labels) - MOST_LABELS
        return f"{shown} and {more} more" if more > 0 else shown
    ends = " to ".join(dict.fromkeys(digits(span[end]) for end in ("low", "high")))
    unit = "" if span["unit"] == "-" else span["unit"]
    text = f"{ends} {unit}".strip()
    return f"{text}, {span['blank']} blank" if span["blank"] else text


def _listed(title: str, items: list[str]) -> None:
    say(f"\n{title}: {len(items) or 'none'}")
    say_each(items[:MOST_LISTED])
    if len(items) > MOST_LISTED:
        say("  Add --format json to list them all.")
