"""review.toml: whatever is typed comes back, and a mistake names its line."""

import datetime
import random
import tomllib

import pytest

import auditor
from auditor.domain.review import Item, Review
from auditor.review.items import Point, brought_up_to_date
from auditor.review.reading import parse_review, read_review
from auditor.review.writing import review_text

TYPED = '''\
# mine, at the top
reviewers = ["Zoë One", 'Two']
date = 2026-03-31

# mine, above an item
[[items]]
id = "own"  # mine, beside a key
note = """
Costs € 5 # not a comment
[[items]]"""
# mine, at the end
'''
OPTIONAL = """\
author = "Zoë One"
trade_secret_factors = ["age"]
trade_secret_words = ["Surge curve", 0.4137]
%s
[[items]]
id = "own"
number = 3
dissent = "Not shown."
"""
VERDICTS = [
    'verdicts.S-2 = "verified"',
    'verdicts = { "S-2" = "verified" }',
    '[verdicts]\nS-2 = "verified"',
]
AWKWARD = [
    *"\"'\\\n\r\t# é\x7f\ufeff\U0001f300\x0c\x1a\u2028",
    '"""',
    "'''",
    "[[items]]",
    "\nid = 1",
]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_it_reads_what_notepad_saves(encoding, tmp_path):
    path = tmp_path / "review.toml"
    path.write_bytes(TYPED.replace("\n", "\r\n").encode(encoding))
    review = read_review(path)
    assert (review.reviewers, review.date) == (("Zoë One", "Two"), datetime.date(2026, 3, 31))
    assert [item.note for item in review.items] == ["Costs € 5 # not a comment\n[[items]]"]


@pytest.mark.parametrize("verdicts", VERDICTS)
def test_the_optional_keys_are_kept(verdicts):
    review = parse_review(OPTIONAL % verdicts)
    assert (review.author, review.trade_secret_words) == ("Zoë One", ("Surge curve", "0.4137"))
    assert (review.verdict("S-2"), review.verdict("S-3")) == ("verified", "open")
    assert (review.items[0].number, review.items[0].dissent) == (3, "Not shown.")
    assert review.holds_trade_secrets and not Review(items=review.items).includes(review)
    assert parse_review(review_text(review)) == review


def test_the_reviewers_comments_are_kept_once():
    once = review_text(parse_review(TYPED))
    assert review_text(parse_review(once)).count("# mine, ") == once.count("# mine, ") == 4
    assert review_text(parse_review(once)).count("# Your review.") == 1


def test_any_text_comes_back_as_it_was_typed(tmp_path):
    draw, path = random.Random(1), tmp_path / "review.toml"
    for _ in range(200):
        note, summary = ("".join(draw.choices(AWKWARD, k=draw.randrange(8))) for _ in range(2))
        review = Review(summary=summary, items=(Item("own", "issue", note=note),))
        path.write_text(review_text(review), encoding="utf-8", newline="")
        assert tomllib.loads(review_text(review))["items"][0]["note"] == note
        assert read_review(path) == review


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ('[[items]]\nid = "a"\nstatus = "acepted"', 3, '"accepted"'),
        ('[[items]]\nid = "a"\n\nnotes = "lost?"', 4, "Did you mean note?"),
        ('[[items]]\nid = "a"\n[[items]]\nid = "a"', 4, "also on line 2"),
        ('\n[[items]]\nnote = "whose?"', 2, "no id"),
        ('[[items]]\nid = "a"\nconclusion = "verified"', 3, "belongs at the top"),
        ('[[items]]\nid = "a"\ntrade_secret = "true"', 3, "without quotes"),
        ('[[items]]\nid = "a"\nnote = “curly”', 3, "straight quotes"),
        ('[[items]]\nid = "a"\nnote = "C:\\Users\\me"', 3, "three apostrophes"),
        ('[[items]]\nid = "a"\nnote = """never closed\n\nkind = "issue"', 3, "Put text"),
        ('[[items]]\nid = "a"\nnote = "one"\nnote = "two"', 4, "once in an item"),
        ('[[items]]\nid\xa0= "a"', 2, "no-break space"),
        ('\n[items]\nid = "a"', 2, "[[items]]"),
        ('\n\n[[item]]\nid = "a"', 3, "Did you mean items?"),
        ('\nreviewers = "One"', 2, "a list"),
        ('\n[verdicts]\nS-2 = "yes"', 3, "verdicts.S-2 must be"),
        ('[[items]]\nid = "a"\nnumber = 0', 3, "1 or more"),
        ("\nformat = 2", 2, "upgrade auditor"),
    ],
)
def test_a_mistake_names_its_line(text, line, words):
    with pytest.raises(auditor.InputError) as refusal:
        parse_review(text)
    assert f"review.toml, line {line}: " in str(refusal.value)
    assert words in str(refusal.value)


def test_bringing_a_review_up_to_date_drops_nothing_and_settles():
    typed = Review(
        items=(
            Item("question:own", note="mine"),
            Item("ua-noisy:a", status="accepted", note="seen", raised="old", fingerprint="1"),
            Item("ua-noisy:b", response="mended", raised="was", fingerprint="2"),
        )
    )
    points = [
        Point("ua-noisy:a", "issue", "new", "3"),
        Point("question:fit", "inquiry", "why", "4"),
    ]
    review = brought_up_to_date(typed, points)
    changed, gone, own = (
        review.by_id[name] for name in ("ua-noisy:a", "ua-noisy:b", "question:own")
    )
    assert (changed.status, changed.needs_another_look, changed.note) == (
        "open",
        "accepted",
        "seen",
    )
    assert (gone.no_longer_raised, gone.response, own.is_own, own.note) == (
        True,
        "mended",
        True,
        "mine",
    )
    assert brought_up_to_date(parse_review(review_text(review)), points) == review


def test_a_path_that_toml_would_alter_is_pointed_out(tmp_path, caplog):
    (tmp_path / "review.toml").write_text(
        'summary = \'C:\\notes\'\n[[items]]\nid = "D:\\\\new"\nnote = "See C:\\new\\table"'
    )
    read_review(tmp_path)
    assert [message.partition(":")[0] for message in caplog.messages] == ["review.toml, line 4"]


@pytest.mark.parametrize(
    "typed",
    ['kind = "inquiry"', 'status = "resolved"', 'response = "x"', "trade_secret = true", "# x"],
)
def test_a_review_that_lacks_anything_typed_does_not_include_it(typed):
    plain, edited = (
        brought_up_to_date(
            parse_review(f'[[items]]\nid = "a"\n{more}'), [Point("a", "issue", "Why?", "1")]
        )
        for more in ("", typed)
    )
    assert edited.includes(edited) and not plain.includes(edited)
