"""The shared filings, which come from models built unlike those of the tests."""

import pytest

import auditor
from tests.slips import TRAIT_CODES
from tests.support import shared

pytestmark = pytest.mark.slow


def errors(evidence):
    return [finding for finding in evidence.findings if finding.severity == "error"]


def validated(case, folder="form-s6"):
    return auditor.validate(
        shared(f"cases/{folder}/{case}.zip"), shared("data/form-s6/FormS6Input.xlsx")
    )


@pytest.mark.parametrize(
    ("case", "warning"),
    [
        *((case, None) for case in ("stepped", "tiny-cat1", "saturated", "thousands")),
        ("truncated-map", None),
        *((case, "ua-noisy") for case in ("noisy", "seed-per-vector", "noisy-unused")),
        ("own-dependence", "workbook-differs"),
    ],
)
def test_the_honest_cases_are_clean(case, warning):
    alarms = {(f.severity, f.code) for f in validated(f"honest-{case}").findings}
    assert {a for a in alarms if a[0] != "note"} == ({("warning", warning)} if warning else set())


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("all-ua-scaled", "1.5 times"),
        ("ua-in-thousands", "1,000"),
        ("ua-zeros", "runs 5, 25, 45, 65 and 85"),
        ("ua-stale-rows", "runs 1 to 12"),
        ("sa-one-zero", "run 17"),
        ("sa-other-category", "runs 1 to 8"),
        ("sa-part-reversed", "runs 31 to 50"),
        ("other-inputs", "another input set"),
    ],
)
def test_the_slipped_cases_give_one_error_that_names_the_slip(case, words):
    (error,) = errors(validated(f"slip-{case}"))
    assert words in error.message


@pytest.mark.parametrize("case", ["fixed-seed", "surge-tiers", "deductible", "mostly-zero"])
def test_honest_vendors_are_clean(case):
    findings = validated(f"honest-{case}", "vendors").findings
    assert not [f for f in findings if f.severity != "note" and f.code not in TRAIT_CODES]


@pytest.mark.parametrize(
    ("case", "block", "words"),
    [
        ("sa-in-thousands", ("cat3", "sa"), "divided by a factor of 1,000"),
        ("ua-block-in-thousands", ("cat1", "ua-CP"), "divided by a factor of 1,000"),
        ("sa-columns-swapped", ("cat1", "sa"), "columns of WSP and Quantile"),
    ],
)
def test_a_vendors_slip_gives_one_error_with_its_block_and_cause(case, block, words):
    (error,) = errors(validated(f"slip-{case}", "vendors"))
    assert words in error.cause and error.scope[0][:2] == block
    assert {key.block for key in error.scope} <= {block[1], "mean"}


def test_an_older_version_is_questioned_with_no_cause():
    evidence = validated("slip-ua-older-version", "vendors")
    (warning,) = [finding for finding in evidence.findings if finding.code == "ua-sa-disagree"]
    assert warning.cause.startswith("Not known") and not evidence.fails()
