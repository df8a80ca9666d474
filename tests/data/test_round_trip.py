"""Random tables, written in random dialects and units, read back as the same numbers."""

import csv
import io

import numpy as np
import openpyxl
from hypothesis import given, seed, settings
from hypothesis import strategies as st

LB, FT = 0.45359237, 0.3048
BTU = 4186.8 * LB / 1.8

# For each quantity: its headers, its range in SI, and units as (size in SI, zero in SI).
QUANTITIES = {
    "d": (
        ["d", "D", "Inner diameter", "d_i"],
        (1e-3, 0.05),
        {"m": (1, 0), "mm": (1e-3, 0), "in": (FT / 12, 0)},
    ),
    "G": (
        ["G", "Mass flux", "mass velocity"],
        (20, 2000),
        {"kg/m²s": (1, 0), "kg/(m2 s)": (1, 0), "lbm/hr-ft2": (LB / 3600 / FT**2, 0)},
    ),
    "x": (["x", "Quality", "Vapor quality"], (0.05, 0.95), {"-": (1, 0), "%": (0.01, 0)}),
    "T_sat": (
        ["T_sat", "Tsat", "Saturation temperature"],
        (250, 350),
        {"K": (1, 0), "°C": (1, 273.15), "degF": (1 / 1.8, 459.67 / 1.8)},
    ),
    "dT": (["dT", "delta T"], (0.5, 20), {"K": (1, 0), "°C": (1, 0), "°F": (1 / 1.8, 0)}),
    "h": (
        ["h", "HTC", "alpha"],
        (300, 30000),
        {"W/m2K": (1, 0), "kW m-2 K-1": (1e3, 0), "Btu/hr-ft2-F": (BTU * 1.8 / 3600 / FT**2, 0)},
    ),
}
STYLES = ["{} [{}]", "{} ({})", "{}, {}", "{} / {}", "row"]
MARKS = [(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0")]  # decimal and thousands


@st.composite
def tables(draw):
    """The rows of a sheet, and the numbers in SI that they stand for."""
    size, style = draw(st.integers(1, 6)), draw(st.sampled_from(STYLES))
    columns = [["Fluid", *[""] * (style == "row"), *["R134a"] * size]]
    expected = {}
    for name, (headers, (low, high), units) in QUANTITIES.items():
        header, unit = draw(st.sampled_from(headers)), draw(st.sampled_from(list(units)))
        expected[name] = draw(st.lists(st.floats(low, high), min_size=size, max_size=size))
        scale, zero = units[unit]
        top = [header, unit] if style == "row" else [style.format(header, unit)]
        columns.append([*top, *((value - zero) / scale for value in expected[name])])
    rows = [list(row) for row in zip(*draw(st.permutations(columns)), strict=True)]
    heading = rows[:-size]
    if size > 1:
        rows[-1:-1] = draw(st.sampled_from([[], [[]], [["# a pause"]], [[], *heading]]))
    above = draw(st.sampled_from([[], [["Rig 2: smooth tube"], []], [["Runs", 6.0], []]]))
    return above + rows, expected


def spelt(rows, marks, form):
    swap = str.maketrans({".": marks[0], ",": marks[1]})
    return [[c if isinstance(c, str) else format(c, form).translate(swap) for c in r] for r in rows]


def assert_same(data, expected):
    for name, values in expected.items():
        np.testing.assert_allclose(data[name], values, rtol=1e-6, err_msg=name)


@seed(1)
@settings(max_examples=150, deadline=None, database=None)
@given(
    table=tables(),
    separator=st.sampled_from([",", ";", "\t", "|", "aligned"]),
    marks=st.sampled_from(MARKS),
    form=st.sampled_from([",.10f", ".9E"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_text(load, tmp_path_factory, table, separator, marks, form, quoting, newline, encoding):
    rows, stream = spelt(table[0], marks, form), io.StringIO()
    if separator == "aligned":
        stream.writelines("".join(cell.ljust(48) for cell in row) + newline for row in rows)
    else:
        csv.writer(stream, delimiter=separator, quoting=quoting, lineterminator=newline).writerows(
            rows
        )
    path = tmp_path_factory.getbasetemp() / "random.txt"
    path.write_bytes(stream.getvalue().encode(encoding))
    assert_same(load(path), table[1])


@seed(1)
@settings(max_examples=25, deadline=None, database=None)
@given(table=tables(), marks=st.none() | st.sampled_from(MARKS), margin=st.integers(0, 2))
def test_workbook(load, tmp_path_factory, table, marks, margin):
    book = openpyxl.Workbook()
    for row in spelt(table[0], marks, ",.10f") if marks else table[0]:
        book.active.append([None] * margin + row)
    path = tmp_path_factory.getbasetemp() / "random.xlsx"
    book.save(path)
    assert_same(load(path), table[1])
