"""A reduction in words and tables: its findings, its budget, and the files of its folder."""

import numpy as np

from filmwise.data import csv_text
from filmwise.notes import listed
from filmwise.reduction.budget import SCATTER, advise, budget_lines, budget_table, shares
from filmwise.reduction.propagation import COVERAGE_FACTOR
from filmwise.reduction.readings import Array
from filmwise.reduction.results import REPORTED, Reduced, methods_text, points_table, windows_table
from filmwise.report.markup import Table, latex_tables, markdown, markdown_tables

# Each result's heading, and whether its uncertainty is given as a share of it.
_COLUMNS = {
    "h": ("h, %", True),
    "x": ("x", False),
    "q": ("q, %", True),
    "dT": ("ΔT, K", False),
    "G": ("G, %", True),
}


def paper_budget(reduced: Reduced) -> Table | None:
    """Make the table of a paper: each source's expanded contribution to each result."""
    sources = [line.source for line in shares(reduced)[0]] if "h" in reduced.values else []
    if not sources:
        return None
    kept = reduced.kept
    lines = {name: {each.source: each for each in budget_lines(reduced, name)} for name in REPORTED}

    def shown(name: str, expanded: Array) -> Array:
        is_relative = _COLUMNS[name][1]
        return expanded[kept] * (100 / reduced.values[name][kept] if is_relative else 1)

    def cell(name: str, value: float) -> str:
        decimals = {"x": 4, "dT": 3}.get(name, 2)
        return f"{value:.{decimals}f}" if round(value, decimals) else "–"

    rows = []
    for source in sources:
        parts = {n: COVERAGE_FACTOR * np.sqrt(lines[n][source].variance) for n in REPORTED}
        medians = [cell(name, np.nanmedian(shown(name, part))) for name, part in parts.items()]
        rows.append([source, lines["h"][source].accuracy, *medians])
    totals = {name: shown(name, reduced.uncertainties[name].expanded) for name in REPORTED}
    for label, level in [("median", 0.5), ("least", 0.0), ("greatest", 1.0)]:
        cells = [cell(name, np.quantile(total, level)) for name, total in totals.items()]
        rows.append([f"Combined, {label}", "", *cells])

    notes = ["An accuracy with no k is a limit, taken as a rectangular distribution."]
    if reduced.angles:
        notes.append("The values are those of the perimeter means.")
    if reduced.exact:
        notes.append(f"Taken as exact: {listed(reduced.exact)}.")
    return Table(
        f"Uncertainty budget at a coverage factor of 2. Each source's contribution is the median "
        f"over {kept.sum()} points.",
        ["Source", "Accuracy", *(heading for heading, _ in _COLUMNS.values())],
        rows,
        "ll" + "r" * len(REPORTED),
        notes,
    )


def advice_sentences(reduced: Reduced) -> list[str]:
    """Say which sensor is most worth improving, and what is taken as exact."""
    sentences = []
    if not any(reduced.campaign.accuracies):
        return [
            "No accuracy is stated, so every reading is taken as exact, and the uncertainty is "
            f"too small. Add these to [accuracy]: {listed(reduced.exact)}."
        ]
    if advice := advise(reduced) if "h" in reduced.values else None:
        gain = f"from {100 * advice.now:.1f} % to {100 * advice.halved:.1f} %"
        if advice.sources == [SCATTER]:
            sentences.append(
                f"Most worth improving: the {SCATTER}. Windows four times as long would lower "
                f"the typical uncertainty of h {gain}."
            )
        else:
            sentences.append(
                f"Most worth improving: {listed(advice.sources)}. Half the error there would "
                f"lower the typical uncertainty of h {gain}."
            )
    if reduced.exact:
        sentences.append(f"Taken as exact, since no accuracy is stated: {listed(reduced.exact)}.")
    return sentences


def monte_carlo_sentence(reduced: Reduced) -> str:
    """Say how the check of the linear formula for the uncertainty came out."""
    if not any(reduced.campaign.accuracies) or not reduced.kept.any() or "h" not in reduced.values:
        return ""
    flags = [uncertainty.by_monte_carlo for uncertainty in reduced.uncertainties.values()]
    opening = (
        "The uncertainty was calculated twice: by a formula, and by random trials (Monte Carlo)."
    )
    if count := int((np.any(flags, axis=0) & reduced.kept).sum()):
        return f"{opening} At {count} of the points they differ, and the trials' result is used."
    return (
        f"{opening} The two agree. This checks the calculation, and does not show that h is right."
    )


def reduction_files(reduced: Reduced) -> dict[str, str | bytes]:
    """Make the files of `reduce --out FOLDER`."""
    from filmwise.report.figures.reduction import figure_files, reduction_figures

    files: dict[str, str | bytes] = {"windows.csv": csv_text(windows_table(reduced))}
    said = [finding.sentence() for finding in reduced.findings]
    said += [*advice_sentences(reduced), monte_carlo_sentence(reduced), *reduced.notes]
    files["checks.md"] = "".join(f"- {markdown(sentence)}\n" for sentence in said if sentence)
    if "h" in reduced.values:
        points = points_table(reduced)
        files["points.csv"] = csv_text(points)
        files["methods.md"] = markdown(methods_text(reduced)) + "\n"
        files["budget.csv"] = csv_text(budget_table(reduced))
    if reduced.angles:
        files["perimeter_means.csv"] = csv_text(points_table(reduced, perimeter_means=True))
    if table := paper_budget(reduced):
        files |= {"budget.md": markdown_tables([table]), "budget.tex": latex_tables([table])}
    return files | figure_files(reduction_figures(reduced))
