"""The two PDF engines: the choice between them, and that they print the same."""

import html
import json
import random
import re
import shutil
import sys
from collections import Counter

import pypdf
import pytest

import auditor
from auditor.dossier.document import (
    Column,
    Document,
    Figure,
    Heading,
    Items,
    Section,
    Special,
    Table,
    Text,
)
from auditor.dossier.figures.chart import Chart
from auditor.dossier.pdf import print_pdf
from auditor.shipped_files import shipped_folder
from auditor.typesetting import engines
from auditor.typesetting.characters import SHIPPED_FONT, characters_of
from auditor.typesetting.signature_fields import BOX_WIDTH
from tests.archive.support import certified, sign_elsewhere
from tests.support import PASSPHRASE, cli, outside, pdf_text

pytestmark = pytest.mark.xdist_group("archive")
ENGINES = ("weasyprint", "typst")
EITHER_ENGINE = pytest.mark.parametrize(
    "engine", [pytest.param("weasyprint", marks=pytest.mark.slow), "typst"]
)
RARE = "\U00030edd"  # a Chinese character that hardly any font has
MARKUP = (
    '#panic("x") $a_b$ *c* _d_ `e` @f <g> \\ [h] // i /* j */ ~ -- --- ... "k" \'l\' = m + n '
    "<b>&amp; {{ 7 * 7 }} https://example.org"
)


def report(basin, out, *options, status=0):
    files = (basin.submission, "--inputs", basin.inputs)
    return cli("report", *files, "--out", out, "--format", "pdf", *options, status=status)


def provenance(folder):
    return json.loads((folder / "provenance.json").read_text(encoding="utf-8"))


@pytest.fixture
def both(basin_by_typst, basin_dossier):
    if not engines.loads("weasyprint"):
        pytest.skip("WeasyPrint does not load")
    return basin_dossier / "dossier.pdf", basin_by_typst.folder / "dossier.pdf"


@pytest.mark.slow
def test_without_weasyprint_typst_is_used_and_named(basin_by_typst):
    folder, said = basin_by_typst.folder, basin_by_typst.said
    record = provenance(folder)
    assert said.count("so Typst sets the PDF") == 1 and record["pdf_engine"] == "typst"
    assert "weasyprint" not in record["versions"]
    assert f"typst {record['versions']['typst']}" in " ".join(
        pdf_text(folder / "dossier.pdf").split()
    )


def bookmarks(outline):
    return [bookmarks(each) if isinstance(each, list) else each.title for each in outline]


def body_text(path):
    """What is printed, in the order in which it is drawn, less what depends on page breaks."""
    between_margins = ("-x", "0", "-y", "50", "-W", "612", "-H", "700")
    text = outside("pdftotext", "-raw", *between_margins, path, "-")
    text = re.sub(r"(\.\s*){4,}\d+", "", text)  # the contents' page numbers
    return re.sub(r"(weasyprint|typst)\s+[\d.]+", "", text)


@pytest.mark.slow
def test_both_have_the_same_text_bookmarks_and_attachments(both):
    ours, theirs = readers = list(map(pypdf.PdfReader, both))
    assert bookmarks(ours.outline) == bookmarks(theirs.outline) != []
    assert ours.metadata.title == theirs.metadata.title
    files = [dict(reader.attachments) for reader in readers]
    named = [json.loads(each.pop("provenance.json")[0])["pdf_engine"] for each in files]
    assert files[0] == files[1] and "indices.csv" in files[0] and named == list(ENGINES)
    first, second = (Counter(re.findall(r"\w+|\S", body_text(path))) for path in both)
    # A table that runs over to another page repeats its header there.
    tables = (both[0].parent / "tables").iterdir()
    headers = " ".join(path.read_text("utf-8-sig").partition("\n")[0] for path in tables)
    unequal = (first - second) + (second - first)
    assert first.keys() == second.keys()
    assert unequal.keys() <= set(re.findall(r"\w+|\S", headers))


@pytest.mark.slow
@pytest.mark.parametrize("engine", [0, 1], ids=ENGINES)
def test_either_is_signed_countersigned_and_archived(both, basin, tmp_path, engine):
    folder = shutil.copytree(both[engine].parent, tmp_path / "dossier")
    pdf, card, holder = folder / "dossier.pdf", *(certified(tmp_path, n) for n in ("card", "李 M"))
    assert list(pypdf.PdfReader(pdf).get_fields()) == [f"Reviewer {n}" for n in range(1, 7)]
    sign_elsewhere(pdf, card, "Reviewer 1")
    auditor.sign(folder, holder.p12, passphrase=PASSPHRASE)
    files = ("--submission", basin.submission, "--inputs", basin.inputs)
    cli("archive", folder, *files, "--key", holder.p12, "--out", tmp_path / "a.zip")
    result = auditor.verify(tmp_path / "a.zip", [card.pem, holder.pem], recompute=True)
    assert result.ok and [s.trust for s in result.pdf_signatures] == ["trusted", "trusted"]


def document_of(*blocks, subject="A model"):
    words = ("contents", "page", "section", "table", "figure", "continued", "reviewer", "signer")
    phrases = {word: word.title() for word in (*words, "download")}
    sections = [
        Section("summary", "Summary", blocks),
        Section("sign-off", "Sign-off", [Special("signatures", {"count": 2})]),
    ]
    return Document("dossier", "Audit", subject, [("Name", subject)], sections, phrases, "SECRET")


def label_figure(text):
    svg = (
        '<svg xmlns="http://www.w3.org/2000/svg" width="500pt" height="30pt" viewBox="0 0 500 30">'
        f"""<text x="5" y="20" style="font: 9px 'DejaVu Sans'">{text}</text></svg>"""
    )
    return Figure("label", "A label.", Chart([], width=500), "It reads well."), {"label": [svg]}


@pytest.fixture
def printed(tmp_path):
    def write(document, engine="typst", *, svgs=None, templates=None):
        pdf = print_pdf(document, svgs or {}, templates, {"a.csv": b"1\n"}, engine)
        (path := tmp_path / f"{engine}.pdf").write_bytes(pdf)
        return path

    return write


def squeezed(text):
    return "".join(text.split())


def test_users_text_is_never_markup(printed):
    table = Table("t", MARKUP, [Column(MARKUP, group=MARKUP)], [[MARKUP]])
    blocks = [Text(MARKUP, MARKUP, "t"), Items([Text(MARKUP)]), Heading(MARKUP), table]
    path = printed(document_of(*blocks, Special("review-panel", {"state": object()})))
    assert squeezed(outside("pdftotext", "-raw", path, "-")).count(squeezed(MARKUP)) == 8


def test_typed_text_keeps_its_lines_and_spaces_and_each_page_its_mark(printed):
    lines = [f"line {number}" for number in range(90)]
    typed = Text("a      b\r\n" + "\n".join(lines), style="typed")
    pages = [page.extract_text() for page in pypdf.PdfReader(printed(document_of(typed))).pages]
    assert len(pages) == 3 and all("SECRET" in page for page in pages)
    assert "a      b\n" in pages[1] and re.findall(r"(?m)^line \d+", "\n".join(pages)) == lines


def test_a_long_word_or_a_wide_table_stays_within_the_margins(printed):
    long = "W" * 150
    table = Table("t", long, [Column(long), Column("b"), Column("c", str)], [[long, long, 1.5]])
    path = printed(document_of(Text(long), Heading(long), table, subject=long))
    ends = re.findall(r'xMax="([\d.]+)"', pdf_text(path, "-bbox"))
    assert max(map(float, ends)) < 612 - 53


@pytest.mark.slow
def test_what_is_kept_on_one_page_runs_on_if_it_is_longer_than_one(printed):
    words = [f"w{number}" for number in range(3000)]
    long = " ".join(words)
    blocks = [Table("t", "Short.", [Column("a"), Column("b")], [["x", long]]), Text(long)]
    document = document_of(*blocks)
    document.sections[-1].blocks.insert(0, Text(long, style="typed"))
    path = printed(document)
    assert re.findall(r"w\d+", body_text(path)) == words * 3
    assert all(field["/Rect"][1] > 50 for field in signature_widgets(path))


def signature_widgets(path):
    return [each.get_object() for each in pypdf.PdfReader(path).root_object["/AcroForm"]["/Fields"]]


def test_a_long_table_repeats_its_header(printed):
    table = Table("t", "Runs.", [Column("Run number", str)], [[run] for run in range(80)])
    pages = pypdf.PdfReader(printed(document_of(table))).pages
    assert [page.extract_text().count("Run number") for page in pages] == [0, 1, 1]


@EITHER_ENGINE
def test_a_character_that_no_font_has_is_shown_by_number(printed, caplog, engine):
    figure, svgs = label_figure("in a figure: 明")
    text = "李\x00\x7f\ue000\ufeff\ud800\U0010ffff é"
    path = printed(document_of(Text(text), figure, subject="李"), engine, svgs=svgs)
    shown = "[U+674E][U+0000][U+007F][U+E000][U+FEFF][U+D800][U+10FFFF] é"
    assert shown in pdf_text(path) and "in a figure: [U+660E]" in pdf_text(path)
    assert "shows some characters by number" in caplog.text
    names = re.findall(r"(?m)^\w{6}\+(\S+)", outside("pdffonts", path))
    assert names and all(name.replace("-", "").startswith("DejaVuSans") for name in names)


@EITHER_ENGINE
def test_a_font_of_the_machine_supplies_what_ours_lack(printed, install_font, caplog, engine):
    install_font(f"李明{RARE}")
    figure, svgs = label_figure("drawn 明")
    path = printed(document_of(Text(f"by {RARE}", "bold 李"), figure), engine, svgs=svgs)
    text = squeezed(pdf_text(path))
    assert f"bold李by{RARE}" in text and "drawn明" in text and "by number" not in caplog.text


@EITHER_ENGINE
@pytest.mark.parametrize("table", ["glyf", "head", "hhea", "hmtx", "loca", "name"])
def test_a_damaged_font_neither_stops_the_pdf_nor_blanks_a_name(
    printed, install_font, engine, table
):
    install_font(RARE, damaged=table)
    figure, svgs = label_figure(f"drawn {RARE}")
    text = squeezed(pdf_text(printed(document_of(Text(f"by {RARE}"), figure), engine, svgs=svgs)))
    text = text.replace(f"[U+{ord(RARE):X}]", RARE)
    assert f"by{RARE}" in text and f"drawn{RARE}" in text


@pytest.mark.parametrize("installed", ["", "李"], ids=["no font", "a Chinese font"])
@pytest.mark.parametrize("seed", range(3))
def test_no_mixture_of_characters_stops_typst(printed, install_font, seed, installed):
    install_font(installed)
    generator = random.Random(seed)
    pool = [*sorted(characters_of(SHIPPED_FONT)), *map(chr, range(0x2000, 0x2070)), *"李 " * 200]
    line = "".join(generator.choices(pool, k=400))
    figure, svgs = label_figure(html.escape(line))
    table = Table("t", "", [Column(line[:20])], [[line]], "hashes")
    document = document_of(Text(line, line), table, figure, subject=line[:50])
    assert len(pypdf.PdfReader(printed(document, svgs=svgs)).pages) > 1


def test_a_cluster_that_typst_cannot_set_in_a_figure_is_shown_by_number(printed, caplog):
    cluster = "\U0001f06f\u20d0"
    figure, svgs = label_figure(f"é {cluster}")
    text = squeezed(pdf_text(printed(document_of(figure), svgs=svgs)))
    assert "é\U0001f06f[U+20D0]" in text and "all but Latin letters by number" in caplog.text


def test_a_label_that_typst_cannot_set_costs_the_text_no_letter(printed, install_font):
    install_font("李")
    figure, svgs = label_figure("first 李")  # a ligature, and a second font
    text = squeezed(pdf_text(printed(document_of(Text("by 李"), figure), svgs=svgs)))
    assert "by李" in text and "first李" in text.replace("[U+674E]", "李")


def test_the_same_document_gives_the_same_bytes(printed):
    figure, svgs = label_figure("x")
    first = printed(document_of(figure), svgs=svgs).read_bytes()
    assert printed(document_of(figure), svgs=svgs).read_bytes() == first


def test_a_signature_lands_in_its_box(printed, tmp_path):
    path, holder = printed(document_of(Text("Sound."))), certified(tmp_path, "reviewer")
    auditor.sign(path, holder.p12, passphrase=PASSPHRASE)
    words = pdf_text(path, "-bbox")
    (stamp,), (caption,) = (
        re.findall(rf'xMin="([\d.]+)" yMin="([\d.]+)"[^>]*>{word}', words)
        for word in ("Signed", "1:")
    )
    assert 54 < float(stamp[0]) < 54 + BOX_WIDTH / 10
    assert 40 < float(caption[1]) - float(stamp[1]) < 70


@pytest.fixture
def templates(tmp_path):
    return shutil.copytree(shipped_folder("templates"), tmp_path / "templates")


def append(path, text):
    path.write_text(path.read_text(encoding="utf-8") + text, encoding="utf-8")


def test_layout_that_an_engine_cannot_apply_is_named(printed, templates, caplog):
    printed(document_of(Text("Sound.")), templates=templates)
    assert not caplog.text
    for name in ("print.css", "cover.html", "screen.css", "dossier.typ"):
        append(templates / name, "\nOur own words")
    assert "Our own words" in pdf_text(printed(document_of(Text("Sound.")), templates=templates))
    assert "Typst, which cannot apply the layout in cover.html, print.css." in caplog.text
    engines.note_unused_layout("weasyprint", templates)
    assert "WeasyPrint, which cannot apply the layout in dossier.typ." in caplog.text


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('#import "@local/absent:0.1.0"', "the word 'import'"),
        ('#eval("1")', "the word 'eval'"),
        ('#read("../outside.txt")', "root"),
        ("#let", "expected"),
    ],
)
def test_a_template_that_reaches_out_or_is_wrong_is_refused(printed, templates, line, words):
    (templates / "dossier.typ").write_text(f"A first line\n{line}\n")
    with pytest.raises(auditor.InputError, match=f"dossier.typ, line 2: .*{words}"):
        printed(document_of(Text("Sound.")), templates=templates)


def test_typst_sets_every_kind_of_block_that_is_not_for_the_screen():
    templates = shipped_folder("templates")
    layout = (templates / engines.TYPST_LAYOUT).read_text(encoding="utf-8")
    kinds = re.findall(r"(?m)^  (\w+):", layout.partition("#let set-out")[2].partition("\n)")[0])
    pages = {path.stem for path in templates.glob("*.html") if path.name not in engines.SCREEN_ONLY}
    assert pages - {"dossier", "cover", "sentence"} == set(kinds)


def test_auto_prefers_weasyprint_and_says_nothing(monkeypatch, caplog):
    monkeypatch.setattr(engines, "loads", lambda _: True)
    assert engines.choose_engine("auto") == "weasyprint" and not caplog.text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("absent", "asked", "words"),
    [(ENGINES, "auto", "pip install typst"), (["weasyprint"], "weasyprint", "--pdf-engine typst")],
)
def test_without_the_engine_all_else_is_written(basin, tmp_path, monkeypatch, absent, asked, words):
    for name in absent:
        monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.setattr("auditor.dossier.document.Document.figures", [])  # to save their time
    assert words in report(basin, tmp_path / "d", "--pdf-engine", asked, status=3).stderr
    assert provenance(tmp_path / "d")["pdf_engine"] is None and not list(tmp_path.rglob("*.pdf"))


def test_an_unknown_engine_is_refused_before_any_work(basin, tmp_path):
    with pytest.raises(auditor.UsageError, match="auto, weasyprint, typst"):
        auditor.report(basin.submission, basin.inputs, tmp_path / "d", pdf_engine="latex")
