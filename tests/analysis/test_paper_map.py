"""Every display that docs/paper-map.md names is in the dossier that it says."""

import re
from fnmatch import filter as matching

import numpy as np
import pytest

from auditor.dossier.document import Text
from auditor.dossier.single import dossier
from tests.exact_models import analyzed
from tests.support import ROOT, answers, drawn

PAGE = (ROOT / "docs/paper-map.md").read_text(encoding="utf-8")
_, *PARTS = re.split(r"Standard `([\w-]+)`, model `([\w-]+)`", PAGE)
NAMED = {
    standard: (model, re.findall(r"`((?:figures|tables)/[^`]+)`", text))
    for standard, model, text in zip(PARTS[::3], PARTS[1::3], PARTS[2::3], strict=True)
}
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("paper-map")]


@pytest.fixture(scope="module")
def document_of():
    documents = {}

    def document(standard):
        if standard not in documents:
            inputs = drawn(standard)
            results = analyzed(inputs, answers(inputs, NAMED[standard][0]), resamples=100)
            documents[standard] = dossier(results, None)
        return documents[standard]

    return document


def table(document, name):
    return next(own for own in document.tables if own.name == name)


def test_the_page_has_five_sources():
    assert PAGE.count("\n## ") == 5 and sum(len(names) for _, names in NAMED.values()) > 60


@pytest.mark.parametrize("standard", NAMED)
def test_each_item_is_in_its_dossier(document_of, standard):
    document = document_of(standard)
    files = [f"figures/{figure.name}.svg" for figure in document.figures]
    files += [f"tables/{own.name}.csv" for own in document.tables]
    assert [name for name in NAMED[standard][1] if not matching(files, name)] == []


def test_the_moments_are_those_printed_in_table_2(document_of):
    rows = table(document_of("demo-2001"), "distributions").rows
    printed = [(985, 2.04), (910, 4.08), (16, 1.87), (8.67, 1.25), (15, 2.04), (1013, 1.22)]
    np.testing.assert_allclose([row[-2:] for row in rows], printed, atol=0.005)


def test_peaks_are_counted_in_classes_of_5_mph(document_of):
    inputs = drawn("demo-2001")
    peaks = answers(inputs, "rankine", ["wind"])["cat5", "sa", "wind"].max(axis=1)
    rows = table(document_of("demo-2001"), "wind-equal-classes").rows
    counted = {start: cat5 for start, _, cat5 in rows if cat5}
    assert counted == pytest.approx(
        dict(zip(*np.unique(peaks // 5 * 5, return_counts=True), strict=True))
    )


def test_a_flood_dossier_speaks_of_no_storm_and_names_early_and_late_drivers(document_of):
    document = document_of("river-flood")
    blocks = [item for block in document.blocks() for item in getattr(block, "items", [block])]
    words = [block.text for block in blocks if isinstance(block, Text)]
    words += [part.caption for part in (*document.tables, *document.figures)]
    words += [figure.alt for figure in document.figures]
    text = " ".join(words)
    assert not re.findall(r"coast|storm|hurricane|landfall|\btrack|\bwind", text, re.IGNORECASE)
    assert "duration of the wave leads both early (hour 0) and late" in text
    assert table(document, "held-values").rows[-1] == ["foundation", "slab", "slab"]
    assert "No vertex has a known leader" not in text  # though foundation has no SRC
