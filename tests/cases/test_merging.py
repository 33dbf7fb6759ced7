import random
from dataclasses import replace
from itertools import permutations

import pytest

from auditor.cases import merging
from auditor.cases.dossier import take_copy
from auditor.cases.folder import Change, latest_review
from auditor.cases.log import read_log
from auditor.domain.review import CONCLUSIONS, KINDS, STATUSES, Item


def random_copy(base, author, rng):
    items = base.by_id
    for name in rng.sample([*list(items)[:3], "own-a", "own-b"], 3):
        item = items.get(name, Item(name))
        choices = {
            "status": rng.choice(STATUSES),
            "kind": rng.choice(KINDS),
            "note": f"{item.note}\n{author} on {name}.\n\nAnd {rng.random()}.".strip(),
            "request": f"{author} asks of {name}.",
            "dissent": f"{author} differs.",
            "trade_secret": not item.trade_secret,
        }
        items[name] = replace(item, **dict(rng.sample(sorted(choices.items()), 3)))
    top = {
        "conclusion": rng.choice(CONCLUSIONS),
        "summary": f"{author} sums up.",
        "reviewers": (author,),
        "trade_secret_words": (f"{author}'s word",),
        "verdicts": {"S-2": rng.choice(CONCLUSIONS)},
    }
    top = dict(rng.sample(sorted(top.items()), 3))
    return replace(base, items=tuple(items.values()), author=author, **top)


@pytest.fixture(scope="module")
def two_versions(filed_once, tmp_path_factory):
    case = filed_once.copy(tmp_path_factory.mktemp("versions") / "case")
    older = latest_review(case.folder, read_log(case.folder))
    case.edit({older.items[0].id: {"note": "The lead's.", "trade_secret": True}}, author="Lead")
    case("update", status=1)
    return case.folder, (older, latest_review(case.folder, read_log(case.folder)))


@pytest.mark.parametrize("seed", range(12))
def test_any_order_of_copies_gives_the_same_words_and_judgments(two_versions, seed):
    rng, (folder, versions) = random.Random(seed), two_versions
    copies = [random_copy(rng.choice(versions), author, rng) for author in ("Ann", "Bob", "Cy")]
    ends = []
    for order in permutations(copies):
        change, review = Change(folder, read_log(folder)), versions[-1]
        for copy in order:
            review = merging.as_logged(take_copy(change, review, copy, "review", ""), change.log)
        ends.append(review)
    assert all(end == ends[0] for end in ends)
    for copy in copies:
        assert set(copy.trade_secret_words) <= set(review.trade_secret_words)
        for item in copy.items:
            own = review.by_id[item.id]
            assert own.trade_secret >= item.trade_secret
            typed = f"{item.note}\n{item.request}\n{item.dissent}".splitlines()
            kept = f"{own.note} {own.request} {own.dissent}"
            assert all(line in kept for line in typed if copy.author in line)
    assert review.items[0].trade_secret


@pytest.mark.slow
def test_a_conclusion_waits_for_a_judgment_that_comes_later(case, tmp_path):
    case("receive", case.CORRECTED, status=1)
    concluding = case.edit(to=tmp_path / "ann.toml", author="Ann", conclusion="verified")
    accepted = {case.TOO_HIGH: {"status": "accepted", "note": "Surge."}}
    judging = case.edit(accepted, tmp_path / "bob.toml", author="Bob")
    twin = case.copy(tmp_path / "twin")
    assert 'cannot be "verified"' in case("receive", concluding, status=1)
    case("receive", judging), twin("receive", judging), twin("receive", concluding)
    assert case.items == twin.items
    assert case.review["conclusion"] == twin.review["conclusion"] == "verified"


@pytest.mark.slow
def test_an_old_copy_undoes_nothing_and_judges_only_what_it_saw(case, tmp_path):
    shifted = "sa-misordered:moderate:sa"
    accepted = {case.TOO_HIGH: {"status": "accepted", "note": "Surge."}}
    old = case.edit(accepted, tmp_path / "old.toml", author="Ann", conclusion="not-verified")
    case.edit({shifted: {"response": "Corrected."}})
    revised = case.copy(tmp_path / "revised").folder / "received/2/first"
    table = (revised / "loss_ratio.csv").read_text().replace("severe,sa,1,", "severe,sa,1,1")
    (revised / "loss_ratio.csv").write_text(table)
    case("receive", revised, status=1)
    case("receive", old, status=1)
    assert case.items[shifted]["response"] == "Corrected."
    assert case.items[case.TOO_HIGH]["needs_another_look"] == "accepted"
    assert case.review["conclusion"] == "open"


@pytest.mark.slow
def test_a_withdrawn_review_takes_its_words_and_leaves_its_marks(case, tmp_path):
    typed = {case.TOO_HIGH: {"status": "dismissed", "note": "Wrong case.", "trade_secret": True}}
    case("receive", case.edit(typed, tmp_path / "ann.toml", author="Ann"), status=1)
    case("withdraw", 3)
    item = case.items[case.TOO_HIGH]
    assert (item["status"], item["note"], item["trade_secret"]) == ("open", "", True)
    case.edit({case.TOO_HIGH: {"trade_secret": False}})
    case("update", status=1)
    assert not case.items[case.TOO_HIGH]["trade_secret"]


def test_the_cases_own_file_may_not_be_verified_with_an_error_open(case):
    case.edit(conclusion="verified")
    before = case.files
    assert 'cannot be "verified"' in case("update", status=2)
    assert case.files == before


def test_only_the_sections_that_all_copies_name_are_published(two_versions):
    folder, (_, base) = two_versions
    change, review = Change(folder, read_log(folder)), base
    for author, named in (("Ann", ("methods", "inputs")), ("Bob", ("methods", "traits"))):
        copy = replace(base, author=author, public_sections=named)
        review = merging.as_logged(take_copy(change, review, copy, "review", ""), change.log)
    assert review.public_sections == ("methods",)
