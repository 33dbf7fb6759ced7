"""A whole review, from a faulty filing to its recomputed archive, and what each file must hold."""

import hashlib
import html
import io
import json
import re
import zipfile
from types import SimpleNamespace

import docx
import pypdf
import pytest

import auditor
from auditor.review.example import REVIEW
from auditor.review.public_edition import check_templates
from auditor.workflows.review_story import write_filings
from tests.support import PASSPHRASE, ROOT, cli

NOTE = 'Surge  <b>is</b> "real" & {{ 7*7 }}; SRC -- #x\nA second line.'
SECRET = {"trade_secret": True, "request": "zqrequest", "note": "zqnote", "response": "zqresponse"}


def letter_text(folder):
    return [paragraph.text for paragraph in docx.Document(folder / "letter.docx").paragraphs]


def pages_of(folder):
    return [
        " ".join(p.extract_text().split()) for p in pypdf.PdfReader(folder / "dossier.pdf").pages
    ]


def shown_html(folder):
    page = (folder / "dossier.html").read_text(encoding="utf-8")
    return html.unescape(re.sub(r"(?s)<script.*?</script>", "", page))


def every_byte(name, data):
    """A file's bytes and all that it packs: a zip's members; a PDF's text, streams, attachments."""
    yield name, data
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as packed:
            for member in packed.namelist():
                yield from every_byte(f"{name}/{member}", packed.read(member))
    elif data.startswith(b"%PDF"):
        pdf = pypdf.PdfReader(io.BytesIO(data))
        text = "".join(page.extract_text() for page in pdf.pages)
        yield f"{name} text", "".join(text.split()).encode()
        for attached, (content,) in pdf.attachments.items():
            yield from every_byte(f"{name}/{attached}", content)
        for number in {*pdf.xref[0], *pdf.xref_objStm}:
            part = pdf.get_object(number)
            stream = part.get_data() if hasattr(part, "get_data") else b""
            yield f"{name} object {number}", repr(part).encode() + stream


def places_of(word, folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    parts = (part for path in files for part in every_byte(path.name, path.read_bytes()))
    spellings = [word.encode(encoding) for encoding in ("utf-8", "utf-16-be")]
    return {name for name, data in parts if any(s in data + name.encode() for s in spellings)}


def archived(desk, signer, folder, *more):
    out = folder.with_suffix(".zip")
    given = ("--submission", desk.corrected, "--inputs", desk.inputs, "--key", signer.key)
    cli("archive", folder, *given, "--out", out, "--force", *more)
    return out


@pytest.mark.slow
def test_the_whole_story(desk, signer):
    def report(filing, *more, status=0):
        given = ("--inputs", desk.inputs, "--resamples", 100, "--force")
        return cli("report", filing, *given, *more, status=status).output

    # A faulty filing, and the letter about it.
    report(desk.first, "--out", desk.out, "--format", "data", status=1)
    review = desk.review
    items = {item["id"]: item for item in review["items"]}
    items[desk.SHIFTED].update(request="Please resend  block sa.", note="zqprivate")
    items[desk.TOO_HIGH].update(kind="issue")
    review["items"].append({"id": "zqid", "kind": "inquiry", **SECRET})
    typed = ("--out", desk.out, "--review", desk.write_review(review))
    report(desk.first, *typed, "--format", "html", status=1)
    letter = letter_text(desk.out)
    numbers = [line.partition(".\t")[0] for line in letter if ".\t" in line]
    assert numbers == [str(number) for number in range(1, len(numbers) + 1)]
    asked = next(place for place, line in enumerate(letter) if "Please resend  block sa." in line)
    assert not any("Ask " in line or "--" in line for line in letter)
    assert letter.index("Deficiencies") < asked < letter.index("Issues") < letter.index("Inquiries")
    assert desk.findings[desk.SHIFTED]["message"] in letter[asked + 1]
    assert desk.findings[desk.TOO_HIGH]["message"] in letter[letter.index("Issues") + 3]
    assert not {p for w in ("zqprivate", "zqnote") for p in places_of(w, desk.out) if "letter" in p}

    # The corrected filing, with its last error accepted and the conclusion stated.
    review = desk.review | {"conclusion": "verified", "reviewers": ["Example Reviewer"]}
    review["items"][list(desk.items).index(desk.TOO_HIGH)].update(status="accepted", note=NOTE)
    desk.write_review(review).replace(desk.out / "review.toml")
    concluded = ("--previous", desk.first, "--review", desk.out / "review.toml")
    final = ("--out", desk.out, "--pdf-engine", "typst")
    assert "conclusion: verified" in report(desk.corrected, *final, *concluded)
    page, pages = shown_html(desk.out), pages_of(desk.out)
    assert "No longer raised" in page and "zqprivate" in page
    assert NOTE in page
    assert "<b>is</b>" not in (desk.out / "dossier.html").read_text(encoding="utf-8")
    assert " ".join(NOTE.split()) in " ".join(pages)
    assert all("holds trade secrets" in text.lower() for text in pages)
    assert "Reviewer's conclusion: verified" in pages[1].replace("’", "'")
    assert "Please resend" not in " ".join(letter_text(desk.out))

    # Signed, made public, archived and recomputed.
    cli("sign", desk.out, "--key", signer.key)
    public = desk.out.with_name("public")
    report(desk.corrected, "--out", public, *concluded, "--edition", "public", "--format", "data")
    for folder, more in ((desk.out, ()), (public, ("--submission", desk.first))):
        archive = archived(desk, signer, folder, *more)
        verdict = auditor.verify(archive, [signer.certificate], recompute=True)
        assert verdict.ok and not verdict.unconfirmed, verdict.recomputation
        names = set(zipfile.ZipFile(archive).namelist())
        assert {"data/dossier/review.toml", "data/previous/1/first/loss_ratio.csv"} <= names
        assert ("data/dossier/changes.xlsx" in names) == (folder != public)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["weasyprint", "typst"])
def test_no_byte_of_the_public_edition_holds_a_marked_word(desk, engine):
    filing = desk.edited(desk.corrected, "moderate,ua-size,3,", "zqcell")
    earlier = desk.edited(desk.first, "moderate,ua-age,3,", "zqgone", "earlier")
    marked = [
        {"id": "zqid", **SECRET},
        {"id": desk.TOO_HIGH, "status": "accepted", **SECRET},
        {"id": "value-unreadable:moderate:ua-size:run-3", **SECRET},
        {"id": "value-unreadable:moderate:ua-age:run-3", **SECRET},
        {"id": "question:leader:age", **SECRET},
        {"id": "checklist:damage_function", **SECRET},
    ]
    review = desk.write_review({"items": [*marked, {"id": "plain", "request": "zzshown"}]})
    review.write_text("# zqcomment\n" + review.read_text())
    pages = {"formats": ["html", "pdf"], "pdf_engine": engine}
    results = desk.report(filing, review=review, previous=earlier, edition="public", **pages)

    words = ["zqid", "zqrequest", "zqnote", "zqresponse", "zqcell", "zqgone", "zqcomment"]
    words += ["value-out-of-range", "outside the range", "question:leader:age", "damage_function"]
    files = [path for path in desk.out.rglob("*") if path.is_file()]
    parts = [part for path in files for part in every_byte(path.name, path.read_bytes())]
    spellings = [word.encode(encoding) for word in words for encoding in ("utf-8", "utf-16-be")]
    spellings += [word.replace(" ", "").encode() for word in words]
    assert [(name, word) for name, data in parts for word in spellings if word in data] == []
    searched = {name for name, data in parts if b"zzshown" in data}
    assert searched >= {"dossier.html", "dossier.pdf text", "dossier.pdf/review.toml"}
    assert "letter.docx/word/document.xml" in searched

    assert "removed from this public edition: 6 items." in pages_of(desk.out)[0].lower()
    assert "removed from this public edition: 6 items." in shown_html(desk.out)
    assert results.get("severe", "loss_ratio", "src") and results.evidence.fails()
    with pytest.raises(auditor.InputError, match="lacks 6 items"):
        desk.report(filing, review=desk.out)


@pytest.mark.slow
def test_a_marked_section_goes_with_its_tables_and_numbers(desk):
    top = {"trade_secret_sections": ["findings", "changes", "of-loss_ratio"]}
    desk.report(desk.corrected, top=top, previous=desk.first)
    tables = {path.name for path in (desk.out / "tables").iterdir()}
    assert places_of("outside the range", desk.out) and places_of(",src,", desk.out)
    desk.report(desk.corrected, top=top, previous=desk.first, edition="public")
    assert not any(places_of(word, desk.out) for word in ("outside the range", "shifted", ",src,"))
    assert not (desk.out / "changes.xlsx").exists()
    gone = tables - {path.name for path in (desk.out / "tables").iterdir()}
    assert {"changed-cells.csv", "loss_ratio-summary.csv"} <= gone
    with pytest.raises(auditor.InputError, match="line 1: .*no section 'finding'"):
        desk.report(desk.corrected, top={"trade_secret_sections": ["finding"]}, edition="public")


@pytest.mark.slow
def test_the_note_stands_beside_the_results_that_the_error_touches_and_no_others(desk):
    filing = desk.edited(desk.corrected, "moderate,ua-size,3,", 0)
    errors = [f.id for f in auditor.validate(filing, desk.inputs).findings if "ua-size" in f.id]
    items = [{"id": name, "status": "dismissed", "note": "zznote"} for name in errors]
    desk.report(filing, *items, formats=["html"])
    displays = re.split(r'<(?:figure|div class="table)[^>]* id="([^"]+)"', shown_html(desk.out))
    followed = dict(zip(displays[1::2], displays[2::2], strict=True))
    noted = {name for name, after in followed.items() if f"dismissed error {errors[0]}" in after}
    assert all("zznote" in followed[name] for name in noted)
    on_ua = {"loss_ratio-ranks", "loss_ratio-curves", "loss_ratio-agreement"}
    on_sa_alone = {"loss_ratio-cdf", "loss_ratio-summary", "loss_ratio-correlations"}
    assert noted >= on_ua and followed.keys() - noted >= on_sa_alone


@pytest.mark.slow
def test_an_edited_review_is_neither_archived_nor_recomputed(desk, signer):
    def archive():
        given = {"submissions": [desk.corrected], "inputs": [desk.inputs], "key": signer.key}
        out = desk.out.with_suffix(".zip")
        return auditor.create_archive(desk.out, out, passphrase=PASSPHRASE, **given)

    desk.report(desk.corrected, {"id": desk.TOO_HIGH, "status": "accepted", "note": "Seen."})
    review, record = desk.out / "review.toml", desk.out / "provenance.json"
    review.write_bytes(review.read_bytes().replace(b"Seen.", b"Unseen."))
    with pytest.raises(auditor.InputError, match="not the review that the dossier was made with"):
        archive()

    provenance = json.loads(record.read_text())
    provenance["review"]["files"]["review.toml"] = hashlib.sha256(review.read_bytes()).hexdigest()
    record.write_text(json.dumps(provenance))
    (desk.out / ".auditor-files.json").unlink()  # or `archive` would refuse both edits
    verdict = auditor.verify(archive(), [signer.certificate], recompute=True)
    assert not verdict.ok
    assert any("Unseen." in line for line in verdict.recomputation)


def test_the_shipped_example_and_the_manual_tell_the_demonstrations_story(tmp_path):
    write_filings(tmp_path)
    for name in ("first/loss_ratio.csv", "corrected/loss_ratio.csv", "review.toml"):
        shipped = ROOT / "example_submissions/review" / name
        assert shipped.read_text() == (tmp_path / name).read_text()
    assert REVIEW in (ROOT / "docs/review.md").read_text(encoding="utf-8")


def test_a_template_that_hides_the_edition_is_pointed_out(tmp_path, caplog):
    public = SimpleNamespace(is_public=True)
    check_templates(public, ROOT / "templates")
    assert not caplog.messages
    (tmp_path / "print.css").write_text('@page { @top-right { content: "CONFIDENTIAL"; } }')
    check_templates(public, tmp_path)
    assert "print.css lacks string(mark)" in caplog.text
