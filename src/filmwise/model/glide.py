"""Which models ignore the temperature glide of a blend, and what the user is told about it."""

from collections.abc import Sequence

import numpy as np

from filmwise.correlations import CATALOGUE
from filmwise.correlations.glide import CORRECTED, LEAST_GLIDE
from filmwise.data.dataset import Dataset
from filmwise.model.model import Model
from filmwise.notes import listed
from filmwise.saturation import find_fluid

MOST_NAMED = 4
TYPICAL_T_SAT = 313.15  # K


def rows_with_glide(data: Dataset) -> np.ndarray:
    """Find the rows whose glide is too large to treat the blend as a pure fluid."""
    if data.plain or "glide" not in data.columns:
        return np.zeros(len(data), dtype=bool)
    return data.columns["glide"] >= LEAST_GLIDE


def ignores_glide(model: Model) -> bool:
    """Tell whether a model of h, or a member of its consensus, treats a blend as a pure fluid."""
    if model.plain or model.target != "h" or model.follows_tube:
        return False
    if (model.expression.op, model.expression.data) == ("named", "consensus") and _pure(model):
        return True
    return "glide" not in model.inputs


def typical_state(fluid: str) -> Dataset:
    """Make one row of a fluid's glide: at 40 °C, or else as near to that as the fluid allows."""
    found = find_fluid(fluid)
    T_sat = np.array([max(found.T_min, min(TYPICAL_T_SAT, 0.9 * found.T_crit))])
    columns = {"fluid": np.array([found.name], dtype=object), "T_sat": T_sat}
    return Dataset(columns | found.saturated(T_sat, ["glide"]), np.array([""]), np.array([1]))


def glide_notes(models: Sequence[Model], data: Dataset | str | None) -> list[str]:
    """Warn of the models that ignore a blend's glide, and name their corrected forms.

    `data` are the rows that the models are used on. Where there are no rows, as in an export,
    give the name of the fluid, or None if it may be any fluid.
    """
    ignoring = [model for model in models if ignores_glide(model)]
    if data is None:
        blends, consequence = "a blend", ""
        ignoring = [model for model in ignoring if not _is_for_steam(model)]
    else:
        data = typical_state(data) if isinstance(data, str) else data
        rows = rows_with_glide(data) if ignoring else np.array([False])
        if not rows.any():
            return []
        data = data.take(rows)
        # A model that was learned from these very blends has their glide in its constants.
        ignoring = [model for model in ignoring if model.built_on or not _was_fitted(model, data)]
        blends, consequence = _describe_blends(data), _consequence(ignoring, data)
    if not ignoring:
        return []

    verb = "ignores" if len(ignoring) == 1 else "ignore"
    names = listed([m.name for m in ignoring], MOST_NAMED)
    warning = f"{names} {verb} the temperature glide of {blends}."
    return [" ".join(filter(None, [warning, consequence, _remedy(ignoring)]))]


def _pure(model: Model) -> list[str]:
    """List the pure-fluid correlations of h that the model is built on."""
    entries = [CATALOGUE[name] for name in model.built_on if name in CATALOGUE]
    return [entry.id for entry in entries if entry.target == "h" and not entry.corrects]


def _is_for_steam(model: Model) -> bool:
    return any(CATALOGUE[name].fluids.startswith("steam") for name in _pure(model))


def _was_fitted(model: Model, data: Dataset) -> bool:
    """Tell whether the model was fitted to every fluid of `data`."""
    fitted_to = model.details.get("properties", {})  # the source for each fluid of its data
    seen = model.details.get("intervals", {}).get("seen", {}).get("fluid", [])
    return "fluid" in data and set(data.label_texts("fluid")) <= {*fitted_to, *seen}


def _describe_blends(data: Dataset) -> str:
    """Name the blends, with the largest glide among the rows."""
    if "fluid" not in data or not all(names := data.label_texts("fluid")):
        return "this blend"
    row = int(data["glide"].argmax())
    glide, T_sat = data["glide"][row], data.numbers("T_sat")[row]
    size = f"{glide:.1f} K" if np.isnan(T_sat) else f"{glide:.1f} K at {T_sat - 273.15:.0f} °C"
    if len(names) > 1:
        return f"{listed(names, MOST_NAMED)}, which reaches {size}"
    return f"{names[0]}, which is {size}"


def _consequence(models: Sequence[Model], data: Dataset) -> str:
    if all(_was_fitted(model, data) for model in models):
        return "The fit partly compensates for this."
    if "h" in data.columns:
        return ""  # the measurements tell which way the model is off
    return "A glide lowers h, so the predicted h is probably too high."


def _remedy(models: Sequence[Model]) -> str:
    """Name the corrected forms, or else a model that has the correction."""
    forms = list(dict.fromkeys(form for model in models for form in _corrected_forms(model)))
    if not forms:
        tubes = [CATALOGUE[name].geometry for model in models for name in _pure(model)]
        alike = [name for name in CORRECTED.values() if CATALOGUE[name].geometry in tubes]
        examples = " or ".join([*alike[:1], "consensus"])
        return f"Use a model that is corrected for glide, such as {examples}."
    if len(models) == 1 and models[0].built_on != (models[0].name,) and models[0].kind != "refit":
        return f"Build it on {listed(forms, MOST_NAMED)} instead."
    subject = "form is" if len(forms) == 1 else "forms are"
    return f"The corrected {subject} {listed(forms, MOST_NAMED)}."


def _corrected_forms(model: Model) -> list[str]:
    prefix = "refit:" if model.kind == "refit" else ""
    return [prefix + CORRECTED[name] for name in _pure(model) if name in CORRECTED]
