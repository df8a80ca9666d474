import pytest

from filmwise.errors import FilmwiseError
from filmwise.saturation import find_fluid, is_fluid
from filmwise.saturation.names import canonical_name
from filmwise.saturation.sources import spellings

SPELLINGS = {
    "R134a": ["R-134a", "r134a", " R 134A ", "HFC-134a", "R‑134a", "Р134а", "811-97-2"],
    "Water": ["steam", "Steam", "H2O", "R718", "water/steam", "водяна пара"],
    "R22": ["Freon 22", "фреон-22", "HCFC-22"],
    "R141b": ["R141B", "R-141b"],
    "Propane": ["R290", "R290 (propane)"],
    "R1234ze(E)": ["R1234ze(E)", "r1234zee"],
    "R1234ze(Z)": ["R-1234ze(Z)"],
    "R410A": ["r410a", "R-410A"],
    "R454B": ["R-454B", "R454B.mix"],
}


@pytest.mark.parametrize(("name", "spelled"), SPELLINGS.items())
def test_spellings(name, spelled):
    assert {canonical_name(spelling) for spelling in spelled} == {name}


def test_every_name_means_itself():
    assert [name for name in spellings() if canonical_name(name) != name] == []


@pytest.mark.parametrize("cell", ["", "R32/R125", "R2-2", "C2H6O", "mm", "22", 22, None])
def test_not_a_fluid(cell):
    assert not is_fluid(cell)


def test_a_misspelling_gets_a_hint_and_no_guess():
    with pytest.raises(FilmwiseError, match=r"Unknown fluid 'amonia'\. Did you mean 'Ammonia'"):
        find_fluid("amonia")
