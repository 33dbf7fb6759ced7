"""Once anything is marked, the public edition holds only what may be told."""

import random
import re

import numpy as np
import pandas as pd
import pytest

import auditor
from auditor.domain.review import Item, Review
from tests.review.test_story import archived, every_byte, places_of, shown_html
from tests.support import cli, indices

QUICK = auditor.Options(resamples=100)
STANDARD = """
name = "levee"
[factors.{0}]
label = "Law of {3}"
distribution = {{ type = "uniform", min = 1, max = 2 }}
[factors.{1}]
label = "Law of {4}"
distribution = {{ type = "uniform", min = 1, max = 2 }}
[factors.{2}]
label = "Law of {5}"
distribution = {{ type = "uniform", min = 1, max = 2 }}
[designs]
sa = {{ runs = 30 }}
ua = {{}}
[outputs.damage]
[[expectations]]
kind = "falls-with"
output = "damage"
factor = "{1}"
[report]
required_title = "Required displays"
context_title = "a published model"
context.src.all = {{ {0} = 0.1, {1} = 0.2, {2} = 0.3 }}
[[checklist]]
name = "source"
text = "The source of {0} is named."
"""
NAMES = ["Kqa", "Kqb", "Kqc", "zqone", "zqtwo", "zqthree"]  # three factors, and their labels' words


def filed(folder, names=NAMES):
    """A filing with a warning on its second factor, and a file that is named after its first."""
    folder.mkdir(exist_ok=True)
    (folder / "s.toml").write_text(STANDARD.format(*names))
    auditor.issue_inputs(folder / "s.toml", folder / "inputs")
    formula = "3 * {} + 2 * {} + {}".format(*names)
    auditor.run(folder / "inputs", folder / "filing", formulas={"damage": formula})
    (folder / f"filing/about_{names[0]}.md").write_text("Notes")
    return folder


@pytest.fixture(scope="module")
def levee(tmp_path_factory):
    return filed(tmp_path_factory.mktemp("levee"))


def publish(folder, out, formats=("data",), edition="public", **review):
    how = {"formats": formats, "options": QUICK, "pdf_engine": "typst", "edition": edition}
    return auditor.report(folder / "filing", folder / "inputs", out, review=Review(**review), **how)


def all_parts(folder):
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return [part for path in files for part in every_byte(path.name, path.read_bytes())]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_no_marked_factor_item_or_word_is_in_any_byte(tmp_path, seed):
    draw = random.Random(seed)

    def word():
        return "".join(draw.choices("bcdfghjklmnpqrstvwxz", k=9)).capitalize()

    names, words = [word() for _ in NAMES], [word(), f"{draw.uniform(1, 9):.6f}"]
    folder, out = filed(tmp_path, names), tmp_path / "out"
    hidden = draw.sample(range(3), seed % 4)
    raised = publish(folder, tmp_path / "full", edition="full").review.items
    marked = [item.id for item in raised if draw.random() < 0.3] + [word()]
    items = [
        Item(name, note=word(), response=" ".join(words), trade_secret=True) for name in marked
    ]
    items += [Item(f"on-{j}", note=f"See the law of {names[j + 3].upper()}.") for j in hidden]
    publish(
        folder,
        out,
        ["html", "pdf"] if seed == 1 else ["data"],
        items=(*items, Item("plain", request="zzshown")),
        trade_secret_factors=tuple(names[j].lower() for j in hidden),
        trade_secret_words=tuple(words),
    )
    secrets = [*words, *(names[k] for j in hidden for k in (j, j + 3))]
    secrets += [text for item in items for text in (item.note, f'"{item.id}"')]
    spellings = [s.lower().encode(code) for s in secrets for code in ("utf-8", "utf-16-be")]
    parts = [(name, (name.encode() + data).lower()) for name, data in all_parts(out)]
    assert [(name, s) for name, data in parts for s in spellings if s in data] == []
    assert places_of("zzshown", out)
    shown = {names[j] for j in range(3) if j not in hidden}
    assert set(indices(out).query("measure == 'src'").factor) == shown


@pytest.mark.slow
def test_a_secrets_content_changes_no_public_file(levee, tmp_path):
    other = filed(tmp_path / "other", ["Kqx", *NAMES[1:3], "zqfour", *NAMES[4:]])
    table = pd.read_csv(other / "filing/damage.csv")
    own = table.block == "ua-Kqx"
    center = table.damage[own].mean()
    table.loc[own, "damage"] = center + 0.98 * (table.damage[own] - center)
    table.to_csv(other / "filing/damage.csv", index=False)

    def files(folder, factor, secret):
        out, item = tmp_path / factor, Item(secret, note=secret * 2, trade_secret=True)
        marks = {"trade_secret_factors": (factor,), "trade_secret_words": (secret,)}
        publish(folder, out, ["html"], items=(item,), **marks)
        parts = (part for part in all_parts(out) if not part[1].startswith(b"PK"))
        return {name: re.sub(rb"[0-9a-f]{16,}", b"hash", data) for name, data in parts}

    first, second = files(levee, "Kqa", "zqfirst"), files(other, "Kqx", "zq other words")
    assert len(first) > 20 and first.keys() == second.keys()
    assert [name for name in first if first[name] != second[name]] == []


@pytest.mark.slow
def test_nothing_gives_a_removed_leader_away(levee, tmp_path):
    whole = publish(levee, tmp_path / "full", edition="full")
    told = publish(levee, tmp_path / "out", ["html"], trade_secret_factors=("Law of zqone (m)",))
    assert whole.get("all", "damage", "epr").leader == "Kqa"
    src, page = told.get("all", "damage", "src"), shown_html(tmp_path / "out")
    assert src.of("Kqb") == whole.get("all", "damage", "src").of("Kqb")
    assert set(indices(tmp_path / "out").dropna(subset="value").measure) == {"src", "epr"}
    assert set(pd.read_csv(tmp_path / "out/tables/agreement.csv").first_ranks) == {"1 2"}
    assert "Of the factors shown, the one that matters most is law of zqtwo" in page
    assert not any(item.id.startswith("question") for item in told.review.items)
    assert "<pre>" not in page and "†" in page
    assert set(re.findall(r'href="#([^"]+)"', page)) <= set(re.findall(r'id="([^"]+)"', page))
    for results in (told, *(mark.without for mark in told.marks)):
        assert not (results.inputs.blocks or results.details)
        assert "Kqa" not in repr([results.standard, results.indices, results.evidence.findings])
        (losses,) = results.evidence.submission.values.values() or [None]
        assert losses is None or (np.diff(losses.array[:, 0]) >= 0).all()


@pytest.mark.slow
def test_the_reviewer_can_name_further_sections(levee, tmp_path):
    named = ("guide", "inputs", "of-damage", "of-damage-shares", "traits", "methods")
    told = publish(levee, tmp_path / "out", public_sections=named, trade_secret_words=("zqword",))
    assert told.get("all", "damage", "shapley")
    tables = {path.stem for path in (tmp_path / "out/tables").iterdir()}
    assert {"leaders", "distributions", "damage-ranks", "damage-metamodel-indices"} <= tables


@pytest.mark.parametrize(
    ("marks", "said"),
    [
        ({"trade_secret_factors": ("Kq",)}, "no factor 'Kq'. Choose from Kqa, Kqb and Kqc"),
        ({"trade_secret_factors": ("Kqa",), "summary": "On KQA."}, "the summary is published"),
        ({"trade_secret_factors": ("Kqa",), "public_sections": ("inputs",)}, "a marked factor"),
        ({"trade_secret_sections": ("inputs",), "public_sections": ("of-damage",)}, "'inputs'"),
        ({"public_sections": ("input",)}, "no section 'input'"),
    ],
)
def test_marks_that_would_not_hold_are_refused(levee, tmp_path, marks, said):
    with pytest.raises(auditor.UsageError, match=said):
        publish(levee, tmp_path / "out", **marks)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_it_says_what_it_removed_and_is_recomputed(desk, signer):
    (desk.corrected / "on_size.md").write_text("Notes")
    items = [
        {"id": desk.TOO_HIGH, "status": "accepted", "note": "It comes of the hailstone size."},
        {"id": "question:leader:age", "note": "Seen."},
        {"id": "curve", "note": "zqword", "trade_secret": True},
    ]
    top = {"trade_secret_factors": ["size"], "trade_secret_words": ["zqword"], "items": items}
    given = ("--inputs", desk.inputs, "--review", desk.write_review(top), "--edition", "public")
    quick = ("--format", "data", "--resamples", 100)
    said = cli("report", desk.corrected, *given, *quick, "--out", desk.out).output
    assert "Disclosed." in said and "Factors removed. 1 factor" in said and desk.TOO_HIGH in said
    assert not places_of("size", desk.out)
    archive = archived(desk, signer, desk.out)
    verdict = auditor.verify(archive, [signer.certificate], recompute=True)
    assert verdict.ok and verdict.confirmed and not verdict.unconfirmed, verdict.recomputation


@pytest.mark.slow
def test_verified_is_not_left_bare_beside_a_removed_deficiency(levee, tmp_path):
    items = (Item("zqid", "deficiency", request="Send it.", trade_secret=True),)
    review = publish(levee, tmp_path / "out", conclusion="verified", items=items).review
    assert review.conclusion_in_words == "verified, with a removed deficiency still open"
    assert "removed_open = true" in (tmp_path / "out/review.toml").read_text()
