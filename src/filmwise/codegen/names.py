"""Users' text made safe: as one line, as ASCII, as an identifier."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain, count

LONGEST = 50  # Fortran and MATLAB allow 63 characters, and a suffix may follow

_ROMANISED = (
    "а:a б:b в:v г:g ґ:g д:d е:e є:ye ж:zh з:z и:i і:i к:k л:l м:m н:n о:o п:p р:r с:s т:t у:u "
    "ф:f х:kh ц:ts ч:ch ш:sh щ:shch ъ: ы:y ь: э:e ю:yu я:ya ß:ss ø:o ł:l æ:ae °:deg –:- —:- −:-"
)
_LATIN = {pair[0]: pair[2:] for pair in _ROMANISED.split()}


def one_line(text: object) -> str:
    """`text` without line breaks or control characters."""
    return " ".join("".join(c if c.isprintable() else " " for c in str(text)).split())


def romanised(text: str) -> str:
    """`text` in ASCII: accents dropped, Greek and Cyrillic spelt out, the rest as code points."""

    def spell(c: str) -> str:
        if c.isascii():
            return c
        greek = re.fullmatch(r"GREEK \w+ LETTER (\w+)", unicodedata.name(c, ""))
        latin = greek[1].lower().replace("lamda", "lambda") if greek else _LATIN.get(c.lower())
        if latin is None:
            return f"U+{ord(c):04X}"
        return latin.capitalize() if c.isupper() else latin

    letters = unicodedata.normalize("NFKD", one_line(text))
    return "".join(spell(c) for c in letters if not unicodedata.combining(c))


def identifier(text: str) -> str:
    """A name that has a legal form in every target language."""
    word = re.sub(r"\W+", "_", romanised(text)).strip("_")[:LONGEST]
    return word if word[:1].isalpha() else f"v{word}"


class Names:
    """Hands out names that differ from each other and from the `reserved` ones."""

    def __init__(self, reserved: Iterable[str] = (), ignore_case: bool = False) -> None:
        self._key = str.lower if ignore_case else str
        self._taken = {self._key(name) for name in reserved}
        self._untried: dict[str, Iterator[str]] = {}

    def new(self, wanted: str) -> str:
        numbered = chain([wanted], (f"{wanted}_{i}" for i in count(2)))
        candidates = self._untried.setdefault(wanted, numbered)
        name = next(c for c in candidates if self._key(c) not in self._taken)
        self._taken.add(self._key(name))
        return name
