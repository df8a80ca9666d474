"""The report: one HTML file that needs nothing else."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from filmwise.codegen import printed_digits, text_equations
from filmwise.correlations import CATALOGUE
from filmwise.correlations.catalogue import VERIFICATION
from filmwise.model import wording as model_wording
from filmwise.model.digits import interval_digits
from filmwise.notes import listed
from filmwise.report import bibliography, grids, wording
from filmwise.report.entries import (
    best_published,
    comparisons,
    entries,
    featured,
    mark_notes,
    shuffled_entries,
    tied_count,
)
from filmwise.report.equations import as_html, printable
from filmwise.report.grids import Grid
from filmwise.report.payload import payload
from filmwise.report.points import Points
from filmwise.report.scope import equation_passage, equation_scope
from filmwise.report.sweeps import curve_notes
from filmwise.report.tables import filled_columns, summary_table
from filmwise.selection.advice import expectation
from filmwise.selection.results import MARKS, SIGNS, TIE, TIE_SIGN, Ranking
from filmwise.version import __version__

ASSETS = Path(__file__).parent / "assets"


def page(ranking: Ranking, splits: Sequence[Grid], points: Points, fingerprint: str) -> str:
    """Write the page. `fingerprint` is that of the data as they were read."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters.update(
        percent=wording.percent,
        signed=wording.signed,
        share=wording.share,
        span=wording.span,
        counted=wording.counted,
        listed=listed,
        shade=grids.shade,
        number=_number,
        printed_digits=printed_digits,
        interval_digits=interval_digits,
        text_equations=text_equations,
        typeset_equations=lambda model: Markup(as_html(model)),
        units=wording.typeset_units,
        subscripts=_subscripts,
    )
    environment.tests["printable"] = printable
    environment.globals.update(
        CATALOGUE=CATALOGUE,
        VERIFICATION=VERIFICATION,
        MARKS=MARKS,
        SIGNS=SIGNS,
        TIE=TIE,
        TIE_SIGN=TIE_SIGN,
        STEPS=grids.STEPS,
        SHADES=grids.SHADES,
        FIRST_DARK=grids.FIRST_DARK,
        doubts=bibliography.doubts,
        version=__version__,
        wording=wording,
        about_model=model_wording,
        expectation=expectation,
        comparisons=comparisons,
        equation_passage=equation_passage,
        equation_scope=equation_scope,
    )
    shown = entries(ranking)
    shuffled = shuffled_entries(ranking, shown)
    results = [entry.result for entry in shown]
    shuffled_means = [entry.result.scores.mean_deviation for entry in shuffled or shown]
    return environment.get_template("report.html").render(
        ranking=ranking,
        data=ranking.data,
        entries=shown,
        featured=featured(shown),
        published=best_published(shown),
        summary=summary_table(ranking),
        curve_notes=curve_notes(points.data, ranking.target),
        fingerprint=fingerprint,
        tied=tied_count(ranking, shown),
        footnotes=mark_notes(shown),
        columns=filled_columns(ranking),
        reach=wording.reach([(r.interval or [r.scores.mean_deviation])[-1] for r in results]),
        places={entry.name: place for place, entry in enumerate(shown)},
        shuffled=sorted(
            shuffled,
            key=lambda e: (e.result.shuffled_deviation or 0) - e.result.scores.mean_deviation,
        ),
        shuffled_reach=2 * wording.reach(shuffled_means),
        grids=[grid for grid in splits if len(grid.sizes) > 1],
        points=points,
        cited=bibliography.cited(ranking),
        payload=payload(ranking, shown, points),
    )


def _subscripts(text: str) -> Markup:
    """Lower the subscripts in a set point's label, and keep each setting on one line."""
    safe = re.sub(r"\b([A-Za-z])_(\w+)(?= = | is )", r"\1<sub>\2</sub>", str(escape(text)))
    return Markup(safe.replace(" = ", "&nbsp;=&nbsp;"))


def _number(value: float | None, digits: int = 6) -> str:
    if value is None or math.isnan(value):
        return wording.BLANK
    return f"{value:.{digits}g}".replace("inf", "∞").replace("-", "−")
