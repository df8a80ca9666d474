"""The models as a reader meets them: under the names of the literature, and each only once."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from filmwise.correlations import CATALOGUE
from filmwise.data.groups.folds import ROWS
from filmwise.learners.names import REFIT
from filmwise.learners.registry import registered
from filmwise.model.model import Model
from filmwise.model.wording import describe_comparisons
from filmwise.notes import listed
from filmwise.report.wording import ASSUMPTION, holding_out, mark_note, rows_used
from filmwise.selection.results import MARKS, SIGNS, Ranking, Result

EQUATION = "Fitted equation"


@dataclass(frozen=True, eq=False)
class Entry:
    result: Result
    label: str
    place: int  # its rank
    recommended: bool
    twins: tuple[str, ...] = ()  # labels of the models that predict the same on these rows
    names: tuple[str, ...] = ()  # its own name and theirs

    @property
    def name(self) -> str:
        return self.result.name

    @property
    def fitted(self) -> bool:
        return self.result.fitted_deviation is not None

    @property
    def signs(self) -> str:
        return "".join(SIGNS[mark] for mark in self.result.marks)

    @property
    def marked(self) -> str:
        return f"{self.label} {self.signs}".strip()


def label(model: Model) -> str:
    """Name a model as the literature does. A model that the user named keeps that name."""
    own = model.name.removeprefix(REFIT) if model.kind == "refit" else model.name
    if own in model.built_on and own in CATALOGUE:
        cited = CATALOGUE[own].label
        return cited + {"refit": ", refitted", "formula": ", fitted"}.get(model.kind, "")
    if own != model.name:
        return f"{own}, refitted"
    if _typed(model):
        return EQUATION
    entry = registered().get(own)
    return entry.label if entry and model.kind != "published" else own


def _typed(model: Model) -> bool:
    """Tell whether the model is an equation that the user typed."""
    return model.kind == "formula" and "=" in model.name


def every_entry(ranking: Ranking) -> list[Entry]:
    """Make an entry for each ranked model. Labels that would be alike are numbered."""
    labels = [label(result.model) for result in ranking.results]
    total, seen, found = Counter(labels), Counter[str](), []
    for result, text in zip(ranking.results, labels, strict=True):
        seen[text] += 1
        if total[text] > 1:
            text = f"{text} {seen[text]}"
        recommended = result.name == ranking.recommended
        found.append(Entry(result, text, ranking.ranks[result.name], recommended))
    return found


def entries(ranking: Ranking) -> list[Entry]:
    """Make one entry for each set of models that predict the same."""
    by_name, found = {entry.name: entry for entry in every_entry(ranking)}, []
    for result, names in ranking.distinct:
        twins = tuple(by_name[name].label for name in names)
        found.append(replace(by_name[result.name], twins=twins, names=(result.name, *names)))
    return found


def featured(among: Sequence[Entry]) -> Entry:
    """Choose the model that is shown where there is room for only one."""
    return next((entry for entry in among if entry.recommended), among[0])


def best_published(among: Sequence[Entry]) -> list[Entry]:
    """Find the best published correlation. The list is empty if none was ranked."""
    return [entry for entry in among if entry.result.model.kind == "published"][:1]


def unfitted(among: Sequence[Entry]) -> list[Entry]:
    """Find the published form of the recommended refit, if it was ranked."""
    form = featured(among).result.comparisons["published_form"]
    if form is None:
        return []
    others = [entry for entry in among if entry is not featured(among)]
    return [entry for entry in others if form["model"] in entry.names]


def leaders(among: Sequence[Entry], most: int) -> list[Entry]:
    """Choose the best models, always with the recommended one and its published rivals."""
    wanted = [featured(among), *best_published(among), *unfitted(among)]
    chosen = list(dict.fromkeys([*wanted, *among]))[:most]
    return [entry for entry in among if entry in chosen]


def shuffled_entries(ranking: Ranking, among: Sequence[Entry]) -> list[Entry]:
    """Select the models that were also scored on shuffled rows."""
    if ranking.hold_out == ROWS:
        return []
    return [entry for entry in among if entry.result.shuffled_deviation is not None]


def tied_count(ranking: Ranking, among: Sequence[Entry]) -> int:
    """Count the models that tie with the best; none where the groups are too few to tell."""
    if not ranking.can_tell or len(among) == 1:
        return 0
    return sum(entry.result.tied for entry in among)


def mark_notes(shown: Sequence[Entry]) -> list[str]:
    """Explain the marks of `shown`, and any assumption behind their scores."""
    used = {mark for entry in shown for mark in entry.result.marks}
    notes = [mark_note(mark) for mark in MARKS if mark in used]
    if any(entry.result.dT_span for entry in shown):
        notes.append(ASSUMPTION)
    return notes


def footnotes(shown: Sequence[Entry]) -> list[str]:
    """Write the notes that the labels of `shown` need."""
    notes = mark_notes(shown) + definitions(shown)
    for entry in shown:
        if entry.twins:
            notes.append(
                f"These give the same predictions as {entry.label}: {listed(entry.twins)}."
            )
    return notes


def definitions(shown: Sequence[Entry]) -> list[str]:
    """Say what the models with a general label, such as "Consensus", consist of."""
    notes = []
    for entry in shown:
        model = entry.result.model
        if _typed(model):
            notes.append(f"{entry.label} is {model.name}.")
        elif model.name == "best_published":
            notes.append(
                f"{entry.label} is the correlation that is best in each training set. "
                f"On all points that is {listed(_cited(model))}."
            )
        elif model.kind in ("baseline", "network") and (parts := _cited(model)):
            notes.append(f"{entry.label} is built on {listed(parts)}.")
    return notes


def basis(ranking: Ranking, shown: Sequence[Entry]) -> list[str]:
    """Write the sentences that end the caption of any figure of `shown`."""
    return scoring_notes(ranking, shown) + footnotes(shown)


def scoring_notes(ranking: Ranking, shown: Sequence[Entry]) -> list[str]:
    """Say which rows were scored and, if any of `shown` was fitted, what was held out."""
    sentences = rows_used(ranking)
    if any(entry.fitted for entry in shown):
        sentences += holding_out(ranking)
    return sentences


def comparisons(ranking: Ranking, entry: Entry) -> list[str]:
    """Set a fitted model against the published correlations, which are named by their authors."""
    against = {}
    for role, found in entry.result.comparisons.items():
        if found and found["model"] in CATALOGUE:
            found = found.copy()
            found["model"] = CATALOGUE[found["model"]].label
        against[role] = found
    return list(describe_comparisons(against, ranking.hold_out))


def _cited(model: Model) -> list[str]:
    """Name the correlations that a model is built on."""
    return [CATALOGUE[name].label for name in model.built_on if name in CATALOGUE]
