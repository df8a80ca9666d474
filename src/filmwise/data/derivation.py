"""Quantities that others imply. Neither dT nor q ever comes from h: that would leak the answer."""

import numpy as np

from filmwise.data.draft import Draft
from filmwise.quantities import QUANTITIES

TOLERANCE = 0.05  # columns that differ by more contradict each other


def apply_choices(draft: Draft) -> None:
    """Set the numbers that labels such as a gas's name stand for."""
    for name in [n for n in draft.values if n in QUANTITIES and QUANTITIES[n].choices]:
        choices, labels = QUANTITIES[name].choices, draft.values[name]
        for number in dict.fromkeys(n for entry in choices.values() for n in entry if n != "names"):
            implied = np.full(len(labels), np.nan)
            for choice, entry in choices.items():
                implied[labels == choice] = entry.get(number, np.nan)
            draft.supply(number, implied, name, TOLERANCE)


def derive_conditions(draft: Draft) -> None:
    d, d_h = draft["d"], draft["d_h"]
    # A hydraulic diameter does not give the flow area.
    area = np.where(d == d_h, np.nan, np.pi / 4 * d**2)
    draft.supply("G", draft["m_dot"] / area, "m_dot and d", TOLERANCE)
    # Fins about halve the hydraulic diameter, and their correlations are written for the bore.
    lacking, finned = np.isnan(d) & ~np.isnan(d_h), (draft["e"] > 0) | (draft["n_fin"] > 0)
    if (lacking & finned).any():
        draft.notes.append("d_h cannot stand in for d in a finned tube. Give d at the fin tips.")
    if (lacking & ~finned).any():
        draft.put("d", np.where(finned, np.nan, d_h), "", "m", "d_h stands in")
        draft.notes.append("the hydraulic diameter d_h stands in for d.")
    x_in, x_out = draft["x_in"], draft["x_out"]
    draft.supply(
        "x", (x_in + x_out) / 2, "x_in and x_out", absolute=np.abs(x_in - x_out) / 2 + 0.01
    )
    draft.supply("dT", draft["T_sat"] - draft["T_wall"], "T_sat and T_wall", TOLERANCE, 0.2)


def derive_measured(draft: Draft, *, nusselt: bool) -> None:
    draft.supply("h", draft["q"] / draft["dT"], "q and dT", TOLERANCE)
    # The author's conductivity may well differ from ours.
    draft.supply("h", draft["Nu"] * draft["k_l"] / draft["d"], "Nu", 2 * TOLERANCE)
    if nusselt:
        draft.supply("Nu", draft["h"] * draft["d"] / draft["k_l"], "h", np.inf)
