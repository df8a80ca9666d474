from docs.generate import DOCS, pages
from filmwise.correlations import CATALOGUE


def test_generated_pages_are_current():
    written = {*(DOCS / "catalogue").glob("*.md"), DOCS / "nomenclature.md"}
    expected = pages()
    stale = [
        p.name
        for p in written | set(expected)
        if not p.exists() or p.read_text("utf-8") != expected.get(p)
    ]
    assert not stale, "run python docs/generate.py"


def test_every_entry_has_a_section():
    text = "".join(pages().values())
    assert [name for name in CATALOGUE if f"\n## {name}\n" not in text] == []
