"""Publications that more than one family cites."""

from filmwise.correlations.catalogue import Reference

EL_HAJAL_2003 = Reference(
    "El Hajal and Thome and Cavallini", 2003, "Int. J. Heat Mass Transfer", "46", "3349-3363"
)
GORIN_2016 = Reference(
    "Gorin",
    2016,
    title="Condensation inside smooth horizontal tubes: comparison of theoretical solutions and "
    "experimental data",
    seen=True,
)
GORIN_SEREDA_2018 = Reference(
    "Gorin and Sereda",
    2018,
    "Herald of Khmelnytskyi National University",
    "2018(3)",
    title="Research findings of hydrodynamics and heat transfer in condensing inside horizontal "
    "plain tubes",
    seen=True,
)
