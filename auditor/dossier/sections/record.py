"""The closing sections: findings, methods, provenance and sign-off."""

from collections.abc import Iterable, Mapping
from typing import Any

from auditor.analysis import insights
from auditor.analysis.results import GOOD_Q2, POOR_Q2, WEAK_R2, Results
from auditor.checks.evidence import Evidence
from auditor.checks.summary import grouped
from auditor.domain.spelling import counted
from auditor.dossier.document import Blocks, Column, Items, Special, Table, Text
from auditor.dossier.wording import percent, plain

MOST_SHOWN = 4  # findings of one kind
SIGNATURE_BOXES = 6

METHODS = {
    "src": (
        "SRC and PCC.",
        "Standardised regression and partial correlation coefficients on block sa; SRRC and PRCC "
        f"are the same on ranks. They are signed and never clipped. Below R² = {WEAK_R2} a "
        "ranking by SRC says little, and is marked.",
    ),
    "epr": (
        "EPR.",
        "100 times the variance on a factor's UA block over the variance on block sa. It is "
        "never normalised, so it can pass 100%. It is a slice through the centre, not the share "
        "of variance that the factor explains.",
    ),
    "r2": (
        "Ranks and intervals.",
        "Factors are ranked by size. Those within 0.000001 (0.0001 points of EPR) tie and share "
        "the lowest rank; agreement is Pearson's r of two rankings. Intervals resample the runs "
        "as if independent, which is cautious for a Latin hypercube.",
    ),
    "q2": (
        "Metamodel.",
        "A Gaussian process for a single output, and a polynomial for a map. q² is its "
        f"cross-validated R². Below {POOR_Q2} its indices are withheld, and below {GOOD_Q2} they "
        "are marked as rough. Its Sobol indices draw the factors independently; main effects and "
        "Shapley shares keep their dependence.",
    ),
    "sobol_pair_total": (
        "Pick-freeze.",
        "Sobol indices from the model's own runs, on centred outputs, by the estimator that the "
        "standard names. Intervals resample whole rows.",
    ),
    "lpsm": (
        "LPSM.",
        "The slope of a factor's conditional mean against the output, in standard deviations, "
        "from a local quadratic fit.",
    ),
}


def findings(evidence: Evidence, name: str = "") -> Blocks:
    rows = []
    for group in grouped(evidence.findings, MOST_SHOWN):
        for place, finding in enumerate(group.shown):
            last = place == len(group.shown) - 1
            more = (
                f" ({counted(group.omitted, 'more finding')} of this kind, in findings.json.)"
                if group.omitted and last
                else ""
            )
            advice = f"{finding.cause} {finding.remedy}" if place == 0 else "As above."
            rows.append(
                [finding.severity, finding.code, finding.place, finding.message + more, advice]
            )
    if rows:
        columns = list(
            map(Column, ("Severity", "Code", "Place", "Evidence", "Likely cause and remedy"))
        )
        yield Table(
            f"findings-list{name}", "Findings, the gravest first.", columns, rows, "findings"
        )
    else:
        yield Text("There are no findings.")


def passed_checks(evidence: Evidence) -> Blocks:
    if evidence.passed:
        caption = (
            "Checks that passed, and how many blocks or comparisons each covered. A check with no "
            "sound data to look at is not listed."
        )
        yield Table(
            "passed-checks",
            caption,
            [Column("Check"), Column("Covered", plain)],
            evidence.passed,
            "narrow",
        )


def methods(models: Iterable[Results], more: Iterable[Text] = ()) -> Blocks:
    used = {
        index.measure for results in models for index in results.indices.values() if index.shown
    }
    items = [Text(text, lead) for measure, (lead, text) in METHODS.items() if measure in used]
    undefined = (
        "A dash is a value that is undefined or withheld; tables/indices.csv gives the reason for "
        "each."
    )
    yield Items([*items, *more, Text(undefined, "Gaps.")])


def question_rules() -> Text:
    return Text(
        "One comes from each kind of error or warning; from an EPR over "
        f"{100 * insights.EPR_DEPARTURE:.0f} points from "
        "the main effect; from SA and UA with other leaders, or agreeing below "
        f"{insights.LOW_AGREEMENT}; from R² below "
        f"{WEAK_R2}; from interactions of over {percent(insights.INTERACTING)} of the variance; "
        "and from the leading factors.",
        "Questions.",
    )


def provenance(record: Mapping[str, Any]) -> Blocks:
    versions = ", ".join(f"{name} {version}" for name, version in record["versions"].items())
    options = record["options"]
    dropped = " Failed runs were left out on request." if options["drop_failed_runs"] else ""
    yield Text(
        f"Made with {versions}. Seed {options['seed']}; {options['resamples']:,} "
        f"resamples.{dropped}"
    )
    owners = [("Inputs", part) for part in record["inputs"]] + [
        (part["name"], part) for part in record["submissions"]
    ]
    rows = [
        [owner, name, digest] for owner, part in owners for name, digest in part["files"].items()
    ]
    caption = "The files that this report was made from." + (
        " The first 60 are shown; provenance.json has all." if len(rows) > 60 else ""
    )
    if rows:
        yield Table(
            "files", caption, list(map(Column, ("Part", "File", "SHA-256"))), rows[:60], "hashes"
        )


def sign_off() -> Blocks:
    yield Text(
        "By signing, a reviewer states that this is the report that they reviewed. A signature "
        "shows who signed, and that the file has not changed since. It does not show that the "
        "model is right, or that anyone has accepted it."
    )
    yield Special("signatures", {"count": SIGNATURE_BOXES})
