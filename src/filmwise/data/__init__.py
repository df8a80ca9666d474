"""Files and DataFrames in, a validated Dataset out."""

from filmwise.data.bundled import BundledSet
from filmwise.data.dataset import Dataset, Provenance, Reading
from filmwise.data.reader import (
    Source,
    Table,
    as_given,
    bundled_sets,
    csv_text,
    duplicates,
    open_tables,
    parse_value,
    read,
    to_frame,
)

__all__ = [
    "BundledSet",
    "Dataset",
    "Provenance",
    "Reading",
    "Source",
    "Table",
    "as_given",
    "bundled_sets",
    "csv_text",
    "duplicates",
    "open_tables",
    "parse_value",
    "read",
    "to_frame",
]
