"""The publications that the catalogue cites. Their table is the TOML file beside this module."""

import tomllib
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any, Literal


@dataclass(frozen=True)
class Reference:
    """Only the fields that are known.

    `seen` means that they were checked against a published listing, not that the paper was read.
    """

    authors: str  # surnames, joined by " and "
    year: int | None
    venue: str = ""  # a journal, or as `kind` says a conference, a publisher or an institution
    volume: str = ""  # with the issue in brackets, or a report's number
    pages: str = ""
    title: str = ""
    seen: bool = False
    doi: str = ""
    initials: tuple[str, ...] = ()  # or given names; one for each author
    kind: Literal["", "inproceedings", "book", "techreport"] = ""

    @property
    def names(self) -> list[tuple[str, str]]:
        """Each author's surname and initials."""
        return list(zip_longest(self.authors.split(" and "), self.initials, fillvalue=""))

    @property
    def label(self) -> str:
        """As a paper's text cites it: Dobson and Chato (1998)."""
        authors = self.authors if len(self.names) < 3 else f"{self.names[0][0]} et al."
        return f"{authors} ({self.year})" if self.year else authors

    @property
    def in_full(self) -> str:
        return self._written([f"{initials} {surname}".strip() for surname, initials in self.names])

    def __str__(self) -> str:
        return self._written([surname for surname, _ in self.names])

    def _written(self, names: list[str]) -> str:
        *others, last = names
        authors = f"{', '.join(others)} and {last}" if others else last
        head, place = f"{authors} {self.year or ''}", f"{self.venue} {self.volume}"
        parts = [head, self.title, place, self.pages, self.doi and f"doi:{self.doi}"]
        return ", ".join(filter(None, map(str.strip, parts)))


def _reference(authors: str, year: int | None = None, **fields: Any) -> Reference:
    """The table writes authors as BibTeX does: "Dobson, M. K. and Chato, J. C."."""
    surnames, _, initials = zip(*(n.partition(", ") for n in authors.split(" and ")), strict=True)
    return Reference(" and ".join(surnames), year, initials=initials, **fields)


_TABLE = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
REFERENCES = {key: _reference(**entry) for key, entry in _TABLE.items()}
GORIN_2016 = REFERENCES["gorin2016"]
