"""Telling a filing, a challenge's answers, a review and a signed PDF apart, by what they hold."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from auditor.cases.folder import REVIEW, Change, copy_files, own_name
from auditor.cases.log import Entry
from auditor.challenges.checker import Checker
from auditor.domain import codes
from auditor.domain.designs import SA
from auditor.domain.findings import Key, Refusal
from auditor.domain.input_set import InputSet
from auditor.domain.spelling import listed
from auditor.errors import UsageError
from auditor.formats import limits
from auditor.formats.input_sets import read_inputs
from auditor.formats.sources import Source, gather
from auditor.formats.submissions import DECLARATION, Reading, declared_input_set, read_submission
from auditor.formats.tables.encoding import read_text
from auditor.formats.written import kind_of_output
from auditor.stats.arrays import Array
from auditor.workflows.calls import quietly

_REVIEW_LINE = re.compile(
    r"(?m)^\s*(\[\[\s*items\s*\]\]|(conclusion|author|reviewers|summary|trade_secret_\w+)\s*=)"
)
BEYOND_CHANCE = 4.0  # standard deviations: unrelated runs agree so well 3 times in 100,000
FEWEST_PAIRS = 50  # enough for a rank correlation of 0.6 to be beyond chance
RETURN = "return"  # the folder of a challenge that holds the blank files


def review_in(path: Path) -> Path | None:
    """The review that a path is: a file, a dossier's, or the only file of a folder."""
    if path.is_dir():
        if (path / REVIEW).is_file() and kind_of_output(path).startswith("dossier"):
            return path / REVIEW
        files = gather(path)
        return review_in(files[0].path) if len(files) == 1 else None
    source = Source.of(path)
    if source.name.lower() == DECLARATION:
        return None
    if source.suffix in (".toml", ".txt", ""):
        try:
            text = read_text(source, limits.TOML_BYTES)
        except Refusal:
            text = ""
        return path if _REVIEW_LINE.search(text) or source.suffix == ".toml" else None
    return None


def deliveries(paths: Sequence[Path], scratch: Path) -> list[Path]:
    """Each folder and zip, and the loose files together. Of a challenge, its filled-in files."""
    whole = [path for path in paths if path.is_dir() or path.suffix.lower() == ".zip"]
    whole = [p / RETURN if kind_of_output(p) == "input set" else p for p in whole]
    loose = list(dict.fromkeys(p for p in paths if p.is_file() and p.suffix.lower() != ".zip"))
    if len({path.name.casefold() for path in loose}) < len(loose):
        raise UsageError("Two of these files have one name. Give each delivery as its own folder.")
    if loose:
        whole.append(scratch / "loose" / own_name(loose[0].resolve().parent))
    for path in loose:
        copy_files(path, whole[-1] / path.name)
    return whole


def challenge_answered(change: Change, path: Path, as_filing: Reading) -> Entry | None:
    """The challenge whose runs a delivery answers, or None. Raises UsageError if it is unclear."""
    challenges = change.log.in_force("challenge")
    asked = [read_inputs(change.path(challenge.place)) for challenge in challenges]
    declared, inputs = declared_input_set(path).strip(), as_filing.inputs
    # A modeler may send the filing's own declaration with the answers.
    says_nothing = declared in ("", inputs.id, inputs.issued_id)
    fits = [
        challenge
        for challenge, runs in zip(challenges, asked, strict=True)
        if declared == runs.id or (says_nothing and _fits(change, challenge, runs, path, as_filing))
    ]
    if len(fits) < 2:
        return next(iter(fits), None)
    following = [challenge for challenge in fits if _follows(change, challenge, path)]
    unanswered = [challenge for challenge in fits if not change.log.answers_to(challenge)]
    if len(likely := following or unanswered) != 1:
        raise UsageError(
            f"{path} could answer any of challenges {listed(c.ordinal for c in fits)}. Say which, "
            "with --challenge N."
        )
    return likely[0]


def _fits(change: Change, challenge: Entry, asked: InputSet, path: Path, filed: Reading) -> bool:
    """Whether files have a challenge's runs and no others, or else values that are its runs'."""
    reading = read_submission(path, asked)
    answered, as_filed = (sum(np.isfinite(v).sum() for v in _sa(r)) for r in (reading, filed))
    if not answered or any(f.code == codes.RUN_UNKNOWN.name for f in reading.findings):
        return False
    whole = sum(len(runs) for (_, name), runs in filed.inputs.blocks.items() if name == SA)
    if answered > as_filed or answered == as_filed < whole:
        return True
    # A workbook of the form's full size is filled by repeating the challenge's runs in turn.
    sheets = zip(_sa(filed), map(len, asked.blocks.values()), strict=False)
    repeats = [(values[:-period], values[period:]) for values, period in sheets]
    if sum(len(first) for first, _ in repeats) >= FEWEST_PAIRS:
        return _go_together(repeats)
    return _follows(change, challenge, path)


def _sa(reading: Reading) -> list[Array]:
    """For each scenario, the mean of each SA run in the first output that was returned."""
    values, standard = reading.submission.values, reading.inputs.standard
    names = sorted({key.output for key in values if key.block == SA})
    output = standard.lead if standard.lead in names else next(iter(names), "")
    keys = (Key(scenario, SA, output) for scenario in standard.scenarios)
    return [values[key].array.mean(axis=1) if key in values else np.empty(0) for key in keys]


def _follows(change: Change, challenge: Entry, answers: Path) -> bool:
    """Whether values rise and fall with those that the filing predicts for a challenge's runs."""
    filing = change.path(change.log.entries[challenge.about - 1].place)
    checker = Checker(change.log.options, quietly, change.path(challenge.place), answers)
    outcome = checker.with_answers(read_submission(filing, read_inputs(change.inputs))).challenge
    if not (outcome and outcome.outputs):
        return False
    held = outcome.outputs[0]
    rows = (np.array(held.scenarios) == name for name in dict.fromkeys(held.scenarios))
    return _go_together((held.answers[own], held.expected[own]) for own in rows)


def _go_together(pairs: Iterable[tuple[Array, Array]]) -> bool:
    """Whether the ranks of paired values, within each scenario, agree beyond chance."""
    from scipy.stats import spearmanr

    score = freedom = 0.0
    for one, other in pairs:
        known = np.isfinite(one) & np.isfinite(other)
        if known.sum() > 1 and np.ptp(one[known]) and np.ptp(other[known]):
            freedom += known.sum() - 1
            score += (known.sum() - 1) * spearmanr(one[known], other[known]).statistic
    return bool(score > BEYOND_CHANCE * np.sqrt(freedom))
