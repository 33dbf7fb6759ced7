"""A `--templates` folder: a reviewer's own words, styles and pages."""

import shutil
from dataclasses import replace

import pypdf
import pytest

import auditor
from auditor.dossier.folder import Contents, write_folder
from auditor.dossier.single import dossier
from tests.support import ROOT, html_text, pdf_text

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("shore")]


def page_one(shore, tmp_path, files, formats=("html",)):
    """Write the summary alone, with these files as templates."""
    for name, content in files.items():
        path = tmp_path / "ours" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())

    def summary(document, _):
        return replace(document, sections=document.sections[:1])

    contents = Contents(dossier(shore.results, None, finish=summary), [shore.results], {})
    if no_pdf := write_folder(tmp_path / "out", contents, formats, tmp_path / "ours"):
        raise no_pdf
    return tmp_path / "out"


def test_a_sentence_a_page_and_a_style_are_changed_without_python(shore, tmp_path):
    files = {
        "sections/summary.toml": '\ufeffdrivers = "Sway on <b>{{ output }}"',
        "heading.html": "<h3>Ours: {{ block.text }}</h3>",
        "figures.mplstyle": "axes.facecolor: 123456",
    }
    out = page_one(shore, tmp_path, files)
    text = html_text(out / "dossier.html")
    assert "Ours: Sway on <b>total loss" in text and "The files passed" in text
    assert "#123456" in (out / "figures/summary-cdf.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("sections/sumary.toml", "", "the nearest is summary"),
        ("sections/summary.toml", 'driver = "x"', "the nearest is drivers"),
        ("sections/summary.toml", 'drivers = "{{ outpt }}"', "summary.toml: drivers: 'outpt'"),
        ("sections/summary.toml", "drivers = 3", "must be text"),
        ("sections/summary.toml", 'drivers = "é"'.encode("cp1252"), "UTF-8"),
        ("figures.mplstyle", "# é".encode("cp1252"), "UTF-8"),
        ("heading.html", "{% if %}", "heading.html, line 1"),
    ],
)
def test_a_mistake_is_named(shore, tmp_path, name, content, message):
    with pytest.raises(auditor.InputError, match=message):
        page_one(shore, tmp_path, {name: content})


def test_a_template_fetches_no_file(shore, tmp_path):
    (image := tmp_path / "logo.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg"/>')
    with pytest.raises(auditor.InputError, match="no file or URL"):
        page_one(shore, tmp_path, {"heading.html": f'<img src="{image.as_uri()}">'}, ["pdf"])


@pytest.mark.parametrize("release", [1, 2])
def test_a_whole_copy_of_a_releases_templates_works(basin, basin_dossier, tmp_path, release):
    shutil.unpack_archive(ROOT / f"tests/fixtures/templates-{release}.zip", tmp_path / "old")
    out = tmp_path / "out"
    auditor.report(basin.submission, basin.inputs, out, templates=tmp_path / "old")
    assert release > 1 or '<html lang="en">' in (out / "dossier.html").read_text(encoding="utf-8")
    for text in (html_text(out / "dossier.html"), pdf_text(out / "dossier.pdf")):
        assert all(words in text for words in ("What drives flow", "Reviewer 6", "Glossary"))
    metadata = pypdf.PdfReader(out / "dossier.pdf").xmp_metadata.stream.get_data()
    assert release > 1 or b"pdfuaid" not in metadata  # nobody has checked that layout
    for table in (basin_dossier / "tables").iterdir():
        assert table.read_bytes() == (out / "tables" / table.name).read_bytes()
