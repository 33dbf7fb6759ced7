"""A judgment reopens when its values change, and not when the rule that raised it does."""

import hashlib
import shutil
from dataclasses import replace

import numpy as np
import pytest

from auditor.domain.codes.challenge import CHALLENGE_DIFFERS
from auditor.domain.finding_ids import usual_id, with_ids, worded_id
from auditor.domain.findings import Finding, Key
from auditor.domain.review import Item, Review
from auditor.domain.submission import Restatement, Values
from auditor.fitting.evidence import Evidence
from auditor.formats.input_sets import read_inputs
from auditor.formats.submissions import read_submission
from auditor.review.carrying_over import carried_over, questions_carried_over
from auditor.review.fingerprints import fingerprint
from auditor.review.items import Point, brought_up_to_date, finding_points
from auditor.review.overruling import judge_of

SEEN = {"status": "dismissed", "note": "Seen on site."}
AGE, SIZE, DURATION = (Key("severe", f"ua-{f}", "loss_ratio") for f in ("age", "size", "duration"))


@pytest.fixture(scope="module")
def filed(shared_desk):
    reading = read_submission(shared_desk.corrected, read_inputs(shared_desk.inputs))
    return Evidence(reading.inputs, reading.submission)


def finding(code, *scope, severity="error", message="Run 5: it is 0.25 off."):
    return Finding(code, severity, message, "", "", "loss_ratio.csv", 7, scope)


def raising(evidence, *findings):
    return replace(evidence, findings=with_ids(findings, "loss_ratio"))


def changed(evidence, key):
    values = dict(evidence.submission.values)
    values[key] = replace(values[key], array=values[key].array * (1 + 1e-9))
    return replace(evidence, submission=replace(evidence.submission, values=values))


def release_2_fingerprint(raised, evidence):
    total = hashlib.sha256(raised.message.encode())
    for key in sorted(raised.scope):
        array = np.ascontiguousarray(evidence.submission.values[key].array, "<f8")
        total.update(hashlib.sha256(array.data).digest())
    return total.hexdigest()[:16]


@pytest.fixture(params=[release_2_fingerprint, fingerprint])
def judged(request):
    """Makes the review that dismisses all findings, as release 2 wrote it or as we do."""

    def review(evidence, **marks):
        items = brought_up_to_date(Review(), finding_points(evidence, Review())).items
        marked = (
            replace(item, **SEEN, **marks, fingerprint=request.param(raised, evidence))
            for item, raised in zip(items, evidence.findings, strict=True)
        )
        return Review(items=tuple(marked))

    return review


def item_for(review, evidence):
    """That of the one finding, once the review is up to date."""
    review = carried_over(review, evidence)
    (raised,) = judge_of(review)(evidence).findings
    item = brought_up_to_date(review, finding_points(evidence, review)).by_id[raised.id]
    assert raised.overruled == (raised.severity == "error" and item.overrules)
    return item


REVISIONS = {
    "reworded": finding("ua-off-curve", AGE, SIZE, DURATION, message="Runs 5 and 6 miss."),
    "a warning": finding("ua-off-curve", AGE, SIZE, DURATION, severity="warning"),
    "another code": finding("ua-misordered", AGE, SIZE, DURATION, message="Shifted."),
    "fewer blocks": finding("ua-off-curve", AGE, message="Off."),
    "all of these": finding("ua-noisy", SIZE, severity="warning", message="Rough."),
}


@pytest.mark.parametrize("revised", REVISIONS.values(), ids=REVISIONS)
def test_a_revised_rule_keeps_the_judgment_until_its_values_change(filed, judged, revised):
    review = judged(raising(filed, finding("ua-off-curve", AGE, SIZE, DURATION)), trade_secret=True)
    elsewhere = changed(filed, Key("moderate", "ua-age", "loss_ratio"))
    for evidence in (filed, elsewhere):
        item = item_for(review, raising(evidence, revised))
        assert (item.status, item.note, item.trade_secret) == (*SEEN.values(), True)
    for key in (AGE, SIZE, DURATION):
        item = item_for(review, raising(changed(filed, key), revised))
        assert (item.status, item.trade_secret) == ("open", True)


def test_a_judgment_covers_no_block_that_it_was_not_about(filed, judged):
    one, other = finding("ua-off-curve", AGE), finding("ua-off-curve", SIZE)
    both = raising(filed, finding("ua-swapped", AGE, SIZE))
    assert item_for(judged(raising(filed, one)), both).status == "open"
    assert item_for(judged(raising(filed, one, other)), both).status == "dismissed"


@pytest.mark.parametrize(
    "before", [finding("value-out-of-range", AGE), finding("ua-noisy", AGE, severity="warning")]
)
def test_a_judgment_lifts_no_error_of_another_sort(filed, judged, before):
    now = raising(filed, finding("ua-misordered", AGE))
    assert item_for(judged(raising(filed, before)), now).status == "open"


def test_a_finding_that_is_still_raised_lends_its_judgment_to_no_other(filed, judged):
    first, second = finding("ua-off-curve", AGE), finding("ua-off-centre", AGE)
    review, evidence = judged(raising(filed, first)), raising(filed, first, second)
    lifted = judge_of(carried_over(review, evidence))(evidence).overruled
    assert [error.code for error in lifted] == ["ua-off-curve"]


def test_release_2s_judgment_of_a_challenge_holds_only_for_the_same_figures(filed):
    def differs(message):
        return raising(filed, CHALLENGE_DIFFERS(message, "answers/a.csv", subject="loss_ratio"))

    then = differs("On site, it is 1.2% higher in 5 runs.")
    (point,) = finding_points(then, Review())
    mark = release_2_fingerprint(then.findings[0], then)
    review = Review(items=(Item(point.id, raised=point.text, fingerprint=mark, **SEEN),))
    assert item_for(review, differs("The answers exceed the filing by 1.2%.")).overrules
    assert not item_for(review, differs("On site, it is 31.2% higher in 5 runs.")).overrules


def test_a_second_column_and_a_claim_are_evidence_too(filed):
    def stated(value):
        again = Restatement(AGE, "a column", Values(np.full((50, 1), value)), np.ones(1), None)
        claimed = {"src": {"severe": {"age": value}}}
        declaration = filed.submission.declaration.model_copy(update={"claimed": claimed})
        return (
            replace(filed, submission=replace(filed.submission, **part))
            for part in ({"restatements": (again,)}, {"declaration": declaration})
        )

    claim = replace(finding("claim-differs", Key("severe")), file="submission.toml")
    raised = (finding("files-disagree", AGE), claim)
    for about, one, same, other in zip(raised, stated(1.0), stated(1.0), stated(2.0), strict=True):
        assert fingerprint(about, one) == fingerprint(about, same) != fingerprint(about, other)


def test_a_file_that_cannot_be_read_is_its_own_evidence(desk):
    filing = shutil.copytree(desk.corrected, desk.folder / "declared")
    (filing / "submission.toml").write_text("modeler = One")
    desk.report(filing)
    (name,) = (name for name in desk.items if name.startswith("declaration-invalid"))
    review = desk.judged(name, **SEEN)
    desk.report(filing, review=review)
    assert desk.findings[name]["overruled"]
    (filing / "submission.toml").write_text("modeler = Two")
    desk.report(filing, review=review)
    assert desk.items[name]["needs_another_look"] == "dismissed"


def test_an_id_holds_no_word_of_the_message_and_release_2s_ids_are_kept():
    note = Finding("layout", "note", "Commas are decimals.", "", "", "a.csv")
    other = replace(note, message="A line was skipped.", subject="a.csv:preamble")
    reworded = replace(note, message="Decimal commas.")
    assert usual_id(note) == usual_id(reworded)
    earlier = [worded_id(note), worded_id(other)]
    assert [each.id for each in with_ids([reworded, other], "", earlier)] == earlier


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("Why? In Severe storm, age has 0.41.", "dismissed"),
        ("Severe storm: size gives 0.41.", "open"),
        ("Severe storm: age gives 0.73.", "open"),
    ],
)
def test_a_question_on_other_values_reopens_if_it_cites_other_results(filed, text, status):
    asked = Item("question:fit", raised="Severe storm: age gives 0.41.", fingerprint="1", **SEEN)
    points = [Point(asked.id, "inquiry", text, "2")]
    review = questions_carried_over(Review(items=(asked,)), points, filed.standard)
    assert brought_up_to_date(review, points).items[0].status == status
