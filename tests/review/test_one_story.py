"""No slip on the command line makes a review say what the reviewer did not find."""

import shutil
import tomllib
from dataclasses import replace

import click
import pandas as pd
import pytest

import auditor
from auditor.cli import main
from auditor.domain.review import Subject
from auditor.formats.form_s6.layout import FormS6
from auditor.review.example import LOSS_RATIO
from auditor.review.reading import read_review
from auditor.review.subject import same_modeler
from tests.support import cli, html_text

SEEN = {"status": "accepted", "note": "Seen on site."}
NO_SIGN = "shows no sign of being about this filing"
DIFFERS = "challenge-differs:loss_ratio"


def report(desk, filing, *options, status=1):
    quick = ("--format", "data", "--resamples", 100, "--force")
    given = (
        "--inputs",
        desk.inputs,
        "--out",
        desk.out,
        *(quick[2:] if "--format" in options else quick),
    )
    return cli("report", filing, *given, *options, status=status).output


def verified(desk, *items):
    accepted = {"id": desk.TOO_HIGH, **SEEN}
    return desk.write_review({"conclusion": "verified", "items": [accepted, *items]})


def declared(desk, filing, name, declaration):
    copy = shutil.copytree(filing, desk.folder / name)
    (copy / "submission.toml").write_text(declaration)
    return copy


def test_a_review_is_refused_for_another_modeler_and_follows_a_resubmission(desk):
    assert NO_SIGN not in report(desk, desk.first)
    review = shutil.copy(desk.out / "review.toml", desk.folder / "first.toml")
    assert desk.review["about_model"] == "Hail example"
    shutil.rmtree(desk.out)

    rival = declared(desk, desk.corrected, "rival", 'model = "Other hail"')
    for options in ((), ("--previous", desk.first)):
        said = report(desk, rival, "--review", review, *options, status=2)
        assert "about Hail example" in said and "that of Other hail" in said
        assert not desk.out.exists()

    revised = declared(desk, desk.corrected, "revised", 'model = "HAIL EXAMPLE v2.1"')
    assert NO_SIGN not in report(desk, revised, "--review", review)
    assert desk.items[desk.SHIFTED]["no_longer_raised"]


def test_a_model_named_after_its_folder_may_be_resubmitted_from_another(desk):
    first, second = desk.folder / "spring", desk.folder / "autumn"
    for folder, formula in ((first, "age / 50 + size / 9"), (second, "age / 60 + size / 9")):
        auditor.run(desk.inputs, folder, formulas={"loss_ratio": formula})
    report(desk, first, status=0)
    report(desk, second, "--review", desk.out, status=2)
    report(desk, second, "--review", desk.out, "--previous", first, status=0)


def test_a_review_with_no_sign_of_the_filing_is_pointed_out(desk):
    assert NO_SIGN not in report(desk, desk.corrected, "--review", verified(desk), status=0)
    unnamed = desk.write_review({k: v for k, v in desk.review.items() if "about_" not in k})
    assert NO_SIGN not in report(desk, desk.corrected, "--review", unnamed, status=0)
    auditor.run(desk.inputs, desk.folder / "other", formulas={"loss_ratio": "age / 50 + size / 9"})
    assert NO_SIGN in report(desk, desk.folder / "other", "--review", unnamed, status=0)


@pytest.mark.parametrize(
    ("one", "other", "expected"),
    [
        (Subject("Acme, Inc.", "Gale"), Subject("ACME", "Squall"), True),
        (Subject("Acme", "Gale"), Subject("Acme Re", "Gale"), False),
        (Subject(model="Gale 8.1"), Subject("Acme", "gale-v9 (revised)"), True),
        (
            Subject(model="Model 1", file_code="MOD"),
            Subject(model="Model 2", file_code="MOD"),
            False,
        ),
        (Subject(model="Gale", file_code="ABC"), Subject(file_code="XYZ"), False),
        (Subject(file_code="ABC"), Subject(model="Gale", file_code="ABC"), True),
        (Subject(model="Gale", filing="1"), Subject(filing="1"), True),
        (Subject(model="Gale", filing="1"), Subject(filing="2"), None),
        (Subject(), Subject(), None),
    ],
)
def test_the_same_modeler_is_told_by_the_strongest_name(one, other, expected):
    assert same_modeler(one, other) is same_modeler(other, one) is expected


@pytest.mark.parametrize(
    "name",
    ["ABC25SA.dat", "r/abc25UA_CP.dat", "19Feb2027_ABC25SA.dat", "ABC25_rev_Feb-19-27_SA.dat"],
)
def test_the_forms_files_name_their_modeler(name):
    assert FormS6().modeler_code([name, "XXX25UA.dat", "loss.csv"]) == "ABC"


@pytest.mark.slow
def test_a_failed_challenge_stands_until_one_is_passed(desk):
    asked = desk.folder / "challenge"
    filing = desk.folder / "sound"
    auditor.run(desk.inputs, filing, formulas={"loss_ratio": f"{LOSS_RATIO} / 4"}, decimals=4)
    auditor.challenge(filing, desk.inputs, asked, seed=1)
    for name, share in (("wrong", 3), ("right", 4)):
        auditor.run(asked, desk.folder / name, formulas={"loss_ratio": f"{LOSS_RATIO} / {share}"})
    report(desk, filing, "--challenge", asked, "--answers", desk.folder / "wrong")

    said = report(desk, filing, "--review", desk.out, "--format", "html")
    item, page = desk.items[DIFFERS], html_text(desk.out / "dossier.html")
    assert (item["status"], item["not_checked"]) == ("open", True) and f"{DIFFERS} stands" in said
    assert "no_longer_raised" not in item and "1 earlier error stands, not checked" in page
    hasty = desk.write_review(desk.review | {"conclusion": "verified"})
    assert 'cannot be "verified"' in report(desk, filing, "--review", hasty)

    right = ("--challenge", asked, "--answers", desk.folder / "right")
    report(desk, filing, "--review", hasty, *right, status=0)
    assert desk.items[DIFFERS]["no_longer_raised"] and "not_checked" not in desk.items[DIFFERS]
    report(desk, filing, "--review", desk.out, status=0)


def test_what_a_missing_file_or_a_withheld_block_hides_stands(desk):
    def unchecked():
        return {name for name, item in desk.items.items() if item.get("not_checked")}

    report(desk, desk.first)
    raised = {desk.SHIFTED, desk.TOO_HIGH, desk.UNREADABLE}
    empty = shutil.copytree(desk.first, desk.folder / "empty", ignore=lambda *_: ["loss_ratio.csv"])
    report(desk, empty, "--review", desk.out)
    assert unchecked() >= raised and not any("no_longer_raised" in i for i in desk.items.values())

    report(desk, desk.edited(desk.corrected, "moderate,sa,9,", "*****"), "--review", desk.out)
    assert unchecked() & raised == {desk.SHIFTED}
    assert desk.items[desk.UNREADABLE]["no_longer_raised"]
    assert desk.items["file-missing"]["no_longer_raised"]


def test_a_claim_that_is_withdrawn_was_not_checked(desk):
    claim = 'model = "Hail example"\nclaimed.src.moderate.age = 0.01'
    report(desk, declared(desk, desk.corrected, "claiming", claim))
    report(desk, desk.corrected, "--review", desk.out, "--previous", desk.folder / "claiming")
    assert desk.items["claim-differs:moderate:src-age"]["not_checked"]
    assert "Gone" not in list(pd.read_csv(desk.out / "tables/changed-findings.csv").Fate)


def commands(group, *names):
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from commands(command, *names, name)
        else:
            yield (*names, name), command


def test_no_option_drops_a_repeat_unseen():
    tried = 0
    for names, command in commands(main):
        for option in command.params:
            if isinstance(option, click.Option) and not (option.multiple or option.is_flag):
                name, tried = option.opts[0], tried + 1
                said = cli(*names, name, "one", f"{name}=two", "--no-such", status=2).output
                assert f"{name} was given more than once: one and two." in said
                assert ("give it once" in said) == isinstance(option.type, click.Path)
    assert tried > 50


@pytest.mark.slow
def test_verified_beside_an_open_deficiency_says_so(desk):
    review = verified(desk, {"id": "manual", "kind": "deficiency", "request": "Send the manual."})
    said = report(desk, desk.corrected, "--review", review, "--format", "html", status=0)
    page = html_text(desk.out / "dossier.html")
    assert "conclusion: verified, with 1 deficiency still open." in said
    assert "Verified, with 1 deficiency still open" in page
    assert page.count("conclusion: verified.") == page.count("1 deficiency is still open.") == 3
    assert "open_deficiencies,1" in (desk.out / "tables/review.csv").read_text()
    assert replace(read_review(desk.out), items=()).conclusion_in_words == "verified"


def test_the_reviewer_can_judge_any_line_of_the_checklist(desk):
    def standings():
        return list(pd.read_csv(desk.out / "tables/checklist-lines.csv").Standing)

    verdicts = {"checklist:losses": False, "checklist:damage_function": True}
    review = verified(desk, *({"id": name, "met": met} for name, met in verdicts.items()))
    said = report(desk, desk.corrected, "--review", review, status=0)
    assert standings() == ["Not met, as the reviewer judges", "Met, as the reviewer judges"]
    assert "verified, with 1 deficiency still open" in said
    assert desk.items["checklist:damage_function"]["status"] == "resolved"

    review = desk.judged("checklist:losses", met=True)
    review = desk.write_review(tomllib.loads(review.read_text("utf-8")) | {"conclusion": "open"})
    said = report(desk, desk.first, "--review", review)
    assert "checklist:losses needs another look" in said and standings()[0] == "Not met"
