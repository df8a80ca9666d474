"""What calamine does not tell about a zipped workbook: its size, and merged cells in ods."""

import re
import zipfile
from pathlib import Path
from xml.etree.ElementTree import iterparse

from filmwise.data.limits import check_size
from filmwise.errors import FilmwiseError

Merge = tuple[tuple[int, int], tuple[int, int]]  # the row and column of two corners, from 0

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d+)"[^>/]*><(?!/)')
_MOST_EMPTY_CELLS = 50_000_000


def check_archive(file: str, path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        check_size(file, unpacked=sum(member.file_size for member in archive.infolist()))
        for member in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]*\.xml", member):
                _check_extent(file, archive, member)


def _check_extent(file: str, archive: zipfile.ZipFile, member: str) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far away would exhaust memory."""
    letters, height, filled = {b"A"}, 0, 0
    with archive.open(member) as stream:
        while chunk := stream.read(1 << 22):
            if cells := _FILLED_CELL.findall(chunk):
                letters.update(column for column, _ in cells)
                height, filled = max(height, int(cells[-1][1])), filled + len(cells)
    last = max(letters, key=lambda column: (len(column), column))
    width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))
    check_size(file, columns=width)
    if width * height - filled > _MOST_EMPTY_CELLS:
        raise FilmwiseError(
            f"{file} has a nearly empty sheet that reaches to column {last.decode()} and row "
            f"{height}. Delete the stray cells."
        )


def ods_merges(path: Path, sheet: str) -> list[Merge]:
    if not zipfile.is_zipfile(path):
        return []
    merges, row, column, current = [], 0, 0, None
    with zipfile.ZipFile(path) as archive:
        if "content.xml" not in archive.namelist():
            return []
        for event, node in iterparse(archive.open("content.xml"), ("start", "end")):
            tag = node.tag.removeprefix(_TABLE)
            if event == "start":
                if tag == "table":
                    current, row = node.get(f"{_TABLE}name"), 0
            elif tag == "table-row":
                row, column = row + int(node.get(f"{_TABLE}number-rows-repeated", 1)), 0
                node.clear()
            elif tag in ("table-cell", "covered-table-cell"):
                height = int(node.get(f"{_TABLE}number-rows-spanned", 1))
                if height > 1 and current == sheet:
                    merges.append(((row, column), (row + height - 1, column)))
                column += int(node.get(f"{_TABLE}number-columns-repeated", 1))
    return merges
