"""A reduction on the terminal: the points, what the checks found, and what to do next."""

import math
import shlex
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from filmwise.api.manifest import is_folder
from filmwise.api.reducing import Reduction
from filmwise.cli import console
from filmwise.reduction.coolant_side import TAKEN_AS_EXACT
from filmwise.reduction.results import Reduced
from filmwise.reduction.sections import Section
from filmwise.reduction.windows import Averaging
from filmwise.report.reduction import advice_sentences, monte_carlo_sentence

MOST_ROWS = 30
_HOW = {
    Section.OUTER_WALL: "h comes from the sensors on the outer wall.",
    Section.NO_WALL: "h comes from the overall resistance, less the wall's and the coolant's.",
    Section.THICK_WALL: "h comes from the sensors in the thick wall. This table has its perimeter "
    "means, and the points have a row for each angle phi.",
    Section.BALANCE: "The description has no wall sensors and no coefficient of the coolant, so "
    "there is an energy balance but no h. For h, give T_wall_outer or h_coolant.",
}


def show_template(path: Path, logs: Sequence[str], command: str) -> None:
    console.say(f"Wrote {path}: a description of the rig, which lists the log's channels.")
    console.say("Open it in a text editor and fill it in. Then run:")
    print(f"  filmwise {command} {shlex.join([*logs, '--config', str(path)])} --out results")


def show(result: Reduction, format: str | None, out: str | None) -> None:
    reduced = result._reduced
    remarks = [*result.checks, *advice_sentences(reduced)]
    if format in ("csv", "json"):
        console.print_frame(result.points, format)
        for remark in remarks:
            console.complain(f"Note: {remark}")
        return

    console.say(f"{_count(reduced)} {_HOW[reduced.section]}")
    print()
    if reduced.section is Section.BALANCE:
        _show_balances(reduced)
    elif reduced.kept.any():
        _show_points(reduced)
        for finding in reduced.findings:
            if finding.label == TAKEN_AS_EXACT:  # too important for a place in the list below
                console.say(f"Warning: {finding.text}")
                print()
                remarks.remove(finding.sentence())
        console.say(_legend(reduced))
        print()
    if not result.checks:
        remarks.insert(0, "The checks of the sensors, pressures and temperatures found nothing.")
    if balance := _balance_sentence(reduced):
        remarks.insert(0, balance)
    console.say_each(filter(None, [*remarks, monte_carlo_sentence(reduced)]))
    print()
    _show_next_step(reduced, out)


def _count(reduced: Reduced) -> str:
    campaign, kept = reduced.campaign, reduced.kept
    files = [log.file for log in campaign.logs]
    place = files[0] if len(files) == 1 else f"{len(files)} files or sheets"
    text = f"{len(kept):,} steady {'point' if len(kept) == 1 else 'points'} in {place}"
    if any(window.averaging is Averaging.DETECTED for window in campaign.windows):
        averaged = sum(len(window.rows) for window in campaign.windows)
        logged = sum(len(log.rows) for log in campaign.logs)
        text += f", from {100 * averaged / logged:.0f} % of the rows"
    return f"{text}." if kept.all() else f"{text}: {kept.sum():,} kept, {(~kept).sum():,} left out."


def _show_points(reduced: Reduced) -> None:
    values, points = reduced.values, np.flatnonzero(reduced.kept)
    shares = 100 * reduced.uncertainties["h"].expanded / values["h"]
    warned = reduced.remarks(excluding=False)
    rows = [
        [
            f"{point + 1}{'!' if warned[point] else ' '}",
            f"{values['G'][point]:.1f}",
            f"{values['x_in'][point]:.3f}",
            f"{values['x_out'][point]:.3f}",
            f"{values['T_sat'][point] - 273.15:.2f}",
            f"{values['dT'][point]:.2f}",
            f"{values['q'][point] / 1e3:.2f}",
            f"{values['h'][point]:.0f}",
            f"±{console.figure(shares[point])} %",
        ]
        for point in points[:MOST_ROWS]
    ]
    headers = ["Point", "G", "x_in", "x_out", "T_sat", "dT", "q", "h", "Uncertainty"]
    units = ["", "kg/(m2 s)", "", "", "°C", "K", "kW/m2", "W/(m2 K)", "of h"]
    if "Re_coolant" in values:
        headers.append("Re of")
        units.append("coolant")
        for row, point in zip(rows, points, strict=False):
            row.append(f"{values['Re_coolant'][point]:.0f}")
    _show_table(headers, [units, *rows], len(points))


def _legend(reduced: Reduced) -> str:
    """Explain the table, and claim a probability only for points that nothing speaks against."""
    warned = np.array(reduced.remarks(excluding=False), dtype=bool)[reduced.kept]
    sentences = [
        "G is the mass flux and x the vapour quality. dT is the saturation temperature less that "
        "of the inner wall, and h = q/dT."
    ]
    if warned.any():
        sentences.append(
            "A point with ! has a warning, and its true h may lie outside the uncertainty."
        )
    if not any(reduced.campaign.accuracies):
        sentences.append("The uncertainty is only that of the scatter in the readings.")
    elif warned.all():
        sentences.append(
            "The uncertainty (k = 2) covers only the stated accuracies and the scatter."
        )
    else:
        which = " of the other points" if warned.any() else ""
        sentences.append(
            f"If the stated accuracies and the equations are right, the true h{which} lies within "
            "the uncertainty with a probability of about 95 % (k = 2)."
        )
    return " ".join(sentences)


def _show_balances(reduced: Reduced) -> None:
    def number(value: float, pattern: str) -> str:
        return format(value, pattern) if math.isfinite(value) else "-"

    values, one_file = reduced.values, len(set(reduced.campaign.paths)) == 1
    rows = [
        [
            str(point + 1),
            window.log.file.partition(" [")[2][:-1] if one_file else window.log.file,
            number(values["Q"][point], ".0f"),
            number(values["Q_refrigerant"][point], ".0f"),
            number(100 * values["balance"][point], "+.1f"),
        ]
        for point, window in enumerate(reduced.campaign.windows[:MOST_ROWS])
    ]
    headers = ["Point", "", "Coolant, W", "Refrigerant, W", "Difference, %"]
    _show_table(headers, rows, len(reduced.campaign), left=2)


def _show_table(headers: list[str], rows: list[list[str]], count: int, left: int = 0) -> None:
    console.print_table(headers, rows, left)
    if count > MOST_ROWS:
        console.say(f"... and {count - MOST_ROWS:,} more.")
    print()


def _balance_sentence(reduced: Reduced) -> str:
    for name, other in [("balance", "the refrigerant's"), ("wall_balance", "the wall's")]:
        if name not in reduced.values:
            continue
        known = 100 * reduced.values[name][np.isfinite(reduced.values[name])]
        if not known.size:
            return "There is no energy balance, since the fluid is saturated where it is measured."
        return (
            f"Energy balance: the coolant's duty differs from {other} by {known.min():+.1f} % to "
            f"{known.max():+.1f} %."
        )
    return ""


def _show_next_step(reduced: Reduced, out: str | None) -> None:
    has_points = reduced.section is not Section.BALANCE and reduced.kept.any()
    if not out:
        console.say(
            "Nothing is saved yet. Add --out points.csv for the points, or --out results for a "
            "folder with the uncertainty budget and a figure of the log too."
        )
        return
    points = str(Path(out) / "points.csv") if is_folder(out) else out
    if is_folder(out):
        console.say(f"Saved in {out}. Check the windows in windows.csv and in the figures there.")
    else:
        console.say(f"Saved in {out}. For the budget and the figures, give --out a folder.")
    if has_points:
        print(f"Next: filmwise rank {shlex.quote(points)} --out ranking")
    elif reduced.section is not Section.BALANCE:
        console.say("No point is kept, so the table of points is empty.")
