"""The review panel, in a real browser."""

import random
import shutil
import tomllib

import pytest

from auditor.review.reading import read_review
from tests.review.test_review_file import AWKWARD, OPTIONAL, TYPED, VERDICTS
from tests.support import ROOT

playwright = pytest.importorskip("playwright.sync_api")
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("review-panel")]
MARKUP = "</script><img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def browser(shared_desk):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("Chromium is not on the PATH")
    shared_desk.report(shared_desk.corrected, {"id": MARKUP, "note": MARKUP}, formats=["html"])
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser, shared_desk):
    page, errors = browser.new_page(), []
    page.on("pageerror", errors.append)
    page.goto((shared_desk.out / "dossier.html").as_uri())
    yield page
    page.close()
    assert not errors


def tab_to(page, selector, key="Tab"):
    for _ in range(80):
        page.keyboard.press(key)
        if page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return
    pytest.fail(f"{selector} cannot be reached by keyboard")


def saved(page, path, key="Enter"):
    with page.expect_download() as download:
        page.keyboard.press(key)
    assert download.value.suggested_filename == "review.toml"
    download.value.save_as(path)
    return path


def load(page, path):
    page.set_input_files("#review-load", path)
    playwright.expect(page.locator("#review-message")).to_contain_text(path.name)
    page.focus("#review-save")
    return page.inner_text("#review-message")


def test_a_review_is_made_by_keyboard_alone(page, desk, shared_desk, tmp_path):
    page.focus("#review-save")
    untouched = saved(page, tmp_path / "untouched.toml")
    assert untouched.read_bytes() == (shared_desk.out / "review.toml").read_bytes()

    tab_to(page, "[name=conclusion]")
    page.keyboard.type("v")
    assert desk.TOO_HIGH in page.inner_text("#review-top .caution")
    item = f'[data-id="{desk.TOO_HIGH}"]'
    tab_to(page, f"{item} [name=status]")
    page.keyboard.type("a")
    assert "until your judgment has a note" in page.inner_text(f"{item} .caution")
    tab_to(page, f"{item} [name=note]")
    page.keyboard.type('Seen, "C:\\x".\nTwice.')
    assert page.inner_text("#review-top .caution") == ""
    tab_to(page, "#review-new-id")
    page.keyboard.type("mine\n")
    tab_to(page, '[data-id="mine"] [name=trade_secret]')
    page.keyboard.press("Space")
    tab_to(page, "#review-save", "Shift+Tab")

    results = desk.report(desk.corrected, review=saved(page, tmp_path / "review.toml"))
    assert (results.evidence.fails(), results.review.conclusion) == (False, "verified")
    assert desk.items[desk.TOO_HIGH]["note"] == 'Seen, "C:\\x".\nTwice.'
    assert desk.items["mine"]["trade_secret"]
    assert desk.items[MARKUP]["note"] == MARKUP


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_loaded_review_loses_nothing(page, desk, tmp_path, encoding):
    path = tmp_path / "typed.toml"
    path.write_bytes(TYPED.replace("\n", "\r\n").encode(encoding))
    assert load(page, path).startswith("Loaded")
    assert page.input_value("[name=reviewers]") == "Zoë One\nTwo"
    page.select_option('[data-id="own"] [name=status]', "resolved")
    page.focus("#review-save")
    review = read_review(saved(page, tmp_path / "review.toml"))
    own = review.by_id["own"]
    assert (own.status, own.note) == ("resolved", read_review(path).items[0].note)
    assert (tmp_path / "review.toml").read_text(encoding="utf-8").count("# mine, ") == 4
    assert desk.TOO_HIGH in review.by_id


def test_the_optional_keys_are_kept_through_a_load_and_a_save(page, tmp_path):
    for number, verdicts in enumerate(VERDICTS):
        (path := tmp_path / f"typed-{number}.toml").write_text(OPTIONAL % verdicts, "utf-8")
        assert load(page, path).startswith("Loaded")
        page.fill("[name=author]", "Two")
        review = read_review(saved(page, tmp_path / "review.toml", "Control+s"))
        assert review.author == "Two" and review.includes(read_review(path))


def test_a_line_of_the_checklist_is_judged_and_another_modelers_review_noticed(page, tmp_path):
    page.click("#review-lines summary")
    page.select_option('[data-line="checklist:losses"]', "false")
    page.focus("#review-save")
    item = read_review(saved(page, tmp_path / "review.toml")).by_id["checklist:losses"]
    assert (item.met, item.kind, item.status) == (False, "deficiency", "open")
    (tmp_path / "other.toml").write_text('about_model = "Other hail"')
    assert "it is about Other hail" in load(page, tmp_path / "other.toml")


def test_release_2s_panel_reads_todays_review(browser, desk, tmp_path):
    shutil.unpack_archive(ROOT / "tests/fixtures/templates-2.zip", tmp_path / "old")
    templates = next((tmp_path / "old").rglob("review-toml.js")).parent
    desk.report(desk.corrected, formats=["html"], templates=templates)
    page = browser.new_page()
    page.goto((desk.out / "dossier.html").as_uri())
    assert page.is_visible("#review-save")


def test_awkward_text_is_written_and_read_as_python_does(page, tmp_path):
    draw = random.Random(2)
    # A text box holds no carriage return.
    note = "".join(draw.choices([mark for mark in AWKWARD if mark != "\r"], k=400))
    page.fill("[name=summary]", note)
    path = saved(page, tmp_path / "review.toml", "Control+s")
    assert tomllib.loads(path.read_bytes().decode())["summary"] == note
    page.reload()
    load(page, path)
    assert page.input_value("[name=summary]") == note


def test_unsaved_work_is_not_lost_unasked(page, tmp_path):
    page.click("[name=summary]")
    page.keyboard.type("Unsaved.")
    (tmp_path / "slip.toml").write_text('[[items]]\nid = "a"\nnote = no quotes\n')
    assert "slip.toml, line 3" in load(page, tmp_path / "slip.toml")

    # An open dialog blocks the action that opened it, so a listener must answer.
    page.on("dialog", lambda dialog: dialog.dismiss())
    (tmp_path / "other.toml").write_text('summary = "Other."')
    with page.expect_event("dialog") as asked:
        page.set_input_files("#review-load", tmp_path / "other.toml")
    assert asked.value.type == "confirm"
    assert page.input_value("[name=summary]") == "Unsaved."

    # The page leaves by itself: on a busy machine Chromium closes a slow tab without asking it.
    with page.expect_event("dialog") as asked:
        page.evaluate("location.href = 'about:blank'")
    assert asked.value.type == "beforeunload"
    assert page.input_value("[name=summary]") == "Unsaved."
