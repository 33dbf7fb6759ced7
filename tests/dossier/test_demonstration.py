"""The demonstration's dossier, as files, as a PDF and in a browser."""

import re
import shutil

import pandas as pd
import pypdf
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import cli, indices, outside, pdf_text

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("demonstration")]
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def dossier(demo, tmp_path_factory):
    out = tmp_path_factory.mktemp("demonstration") / "dossier"
    cli("report", demo.submission, "--inputs", demo.inputs, "--out", out)
    return out


def test_the_contract_of_the_data_files(dossier):
    table = indices(dossier)
    assert (
        ",".join(table)
        == "model,scenario,output,x,y,hour,measure,method,factor,value,low,high,status"
    )
    assert (table.value.notna() == (table.status == "ok")).all()
    assert len(table.query("output == 'wind' and measure == 'prcc'")) == 2 * 845 * 4
    agreement = pd.read_csv(dossier / "tables/agreement.csv")
    assert len(agreement.query("output == 'wind'")) == 3 * 13 * 4
    in_the_eye = agreement.query("x == 30 and y == 0 and hour == 2 and second_analysis == 'UA'")
    assert set(in_the_eye.second_ranks) == {"2 2 1 2"}
    assert "indices" in pd.ExcelFile(dossier / "results.xlsx", engine="openpyxl").sheet_names


def test_numbers_in_the_pdf_are_those_of_the_tables(dossier):
    text = " ".join(pdf_text(dossier / "dossier.pdf").split())
    scalars = indices(dossier).query(
        "output == 'total_loss' and measure in ('src', 'pcc', 'epr', 'shapley', 'sobol_first')"
    )
    for row in scalars.itertuples():
        places = 1 if row.measure == "epr" else 3
        value, low, high = (
            f"{round(v, places) + 0.0:.{places}f}" for v in (row.value, row.low, row.high)
        )
        assert f"{value} ({low} to {high})" in text
    assert len(scalars) == 46 and not re.search(r"\b(nan|inf|None)\b", text)


def test_the_pdf_is_a_letter_sized_archival_document(dossier):
    reader = pypdf.PdfReader(dossier / "dossier.pdf")
    assert [float(side) for side in reader.pages[0].mediabox[2:]] == [612, 792]
    assert re.search(
        rb'part(="|>)3.*conformance(="|>)A', reader.xmp_metadata.stream.get_data(), re.S
    )
    assert b"<pdfuaid:part>1<" in reader.xmp_metadata.stream.get_data()
    assert reader.attachments["indices.csv"] == [(dossier / "tables/indices.csv").read_bytes()]
    assert "Summary" in reader.outline[0].title
    assert len(outside("pdfimages", "-list", dossier / "dossier.pdf").splitlines()) == 2  # a header
    first = pdf_text(dossier / "dossier.pdf", "-f", "2", "-l", "2")
    assert all(
        words in first
        for words in (
            "rankine",
            "CONFIDENTIAL",
            "The files passed",
            "What to ask on site",
            "Page 1",
        )
    )
    assert max((dossier / f"dossier.{end}").stat().st_size for end in ("pdf", "html")) < 15e6


def test_no_page_is_half_empty(dossier):
    pages = pdf_text(dossier / "dossier.pdf", "-bbox").split("<page")[2:-1]
    assert (
        min(
            max(y for y in map(float, re.findall(r'yMax="([\d.]+)"', page)) if y < 745)
            for page in pages
        )
        > 792 / 2
    )


def test_page_one_is_full_and_stands_alone(dossier):
    words = pdf_text(dossier / "dossier.pdf", "-f", "2", "-l", "2", "-bbox")
    assert max(y for y in map(float, re.findall(r'yMax="([\d.]+)"', words)) if y < 745) > 660
    second = pdf_text(dossier / "dossier.pdf", "-f", "3", "-l", "3").split()
    assert " ".join(second[2:]).startswith("2 How to read this dossier")


def test_the_pdf_has_only_the_shipped_fonts(dossier):
    fonts = outside("pdffonts", dossier / "dossier.pdf").splitlines()[2:]
    assert fonts and all("DejaVu" in font for font in fonts)


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium")):
        pytest.skip("chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def page(browser, dossier):
    page, problems, address = browser.new_page(), [], (dossier / "dossier.html").as_uri()
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on(
        "request",
        lambda r: (
            r.url == address or r.url.startswith(("data:", "blob:")) or problems.append(r.url)
        ),
    )
    page.goto(address)
    yield page
    page.close()
    assert problems == []


def test_any_vertex_can_be_picked_by_mouse_or_keyboard(page, dossier):
    explorer = page.locator(".explorer").first
    explorer.locator("select").select_option("Category 5")
    explorer.locator(".vertex").nth(64).click()
    expect(explorer.locator(".chosen")).to_contain_text("Vertex (180, 15)")
    explorer.locator(".map").press("ArrowRight")
    expect(explorer.locator(".chosen")).to_contain_text("Vertex (165, 15)")
    src = indices(dossier).query(
        "scenario == 'cat5' and x == 165 and y == 15 and hour == 0 and measure == 'src' and "
        "factor == 'Rmax'"
    )
    expect(explorer.locator(".curves svg").first).to_contain_text(
        f"Rmax {round(src.value.item(), 3):g}"
    )


def test_the_hours_play(page):
    explorer = page.locator(".explorer").first
    before = explorer.locator(".map").inner_html()
    explorer.get_by_role("button", name="Play").press("Enter")
    expect(explorer.locator("output")).not_to_have_text("0")
    explorer.get_by_role("button", name="Pause").click()
    assert explorer.locator(".map").inner_html() != before


def test_a_table_sorts_and_downloads(page):
    table = page.locator("#total_loss-correlations")
    table.get_by_role("button", name="Pearson").press("Enter")
    cells = table.locator("tbody td:nth-child(3)").all_inner_texts()
    shown = [float(text.split()[0]) for text in cells]
    assert shown == sorted(shown) and shown[0] < 0
    with page.expect_download() as download:
        table.get_by_role("button", name="Download").click()
    assert pd.read_csv(download.value.path()).Pearson.round(3).tolist() == shown


def test_contents_stay_in_view_and_terms_explain_themselves(page):
    term = page.locator("#methods abbr", has_text="SRC").first
    shown = "term => getComputedStyle(term, '::after').content"
    assert term.evaluate(shown) == "none"
    term.focus()
    assert "Standardized regression coefficient" in term.evaluate(shown)
    expect(page.get_by_role("navigation").get_by_text("Summary")).to_be_in_viewport()


def test_a_figure_unfolds_into_its_numbers(page, dossier):
    plotted = page.locator('.plotted[data-name="at-a-glance"]')
    plotted.locator("summary").click()
    expect(plotted.locator("tbody tr")).to_have_count(8)
    epr = indices(dossier).query("output == 'total_loss' and measure == 'epr'").value
    shown = plotted.locator("tbody td:nth-child(3)").all_inner_texts()
    assert list(map(float, shown)) == pytest.approx(list(epr), rel=1e-5)


def test_it_reads_without_javascript(browser, dossier):
    page = browser.new_context(java_script_enabled=False).new_page()
    page.goto((dossier / "dossier.html").as_uri())
    images = page.evaluate("[...document.images].map(i => i.naturalWidth > 0 && i.alt.length > 20)")
    assert all(images) and len(images) == len(list((dossier / "figures").iterdir()))
    assert page.evaluate("[...document.links].every(a => document.getElementById(a.hash.slice(1)))")
    expect(page.locator(".explorer").first).to_be_hidden()
