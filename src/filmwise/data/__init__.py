"""Files and DataFrames in, a validated Dataset out."""

from filmwise.data.bundled import BundledSet, bundled_sets
from filmwise.data.dataset import Dataset, Provenance, Reading
from filmwise.data.duplicates import duplicates
from filmwise.data.opening import Source, open_tables
from filmwise.data.output import as_given, csv_text, to_frame
from filmwise.data.reader import parse_value, read
from filmwise.data.table import Table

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
