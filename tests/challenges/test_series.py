import shutil

import auditor
from auditor.challenges.series import result_of
from tests.support import FLOW


def test_each_challenge_is_held_against_its_own_filing(basin, tmp_path):
    visits, revised = tmp_path / "visits", f"1.2 * ({FLOW})"
    auditor.run(basin.inputs, latest := tmp_path / "latest", formulas={"flow": revised})
    shutil.copytree(basin.submission, visits / "1/filing/model")
    for number, filing in ((1, basin.submission), (2, latest)):
        asked = visits / f"{number}/challenge/asked"
        auditor.challenge(filing, basin.inputs, asked, runs=12, seed=number)
        auditor.run(asked, visits / f"{number}/answers/given", formulas={"flow": FLOW})
    evidence = auditor.report(
        latest, basin.inputs, tmp_path / "out", visits=visits, formats=["data"],
        options=auditor.Options(resamples=100),
    ).evidence  # fmt: skip
    assert [result_of(each, evidence) for each in evidence.challenge.series] == ["passed", "failed"]
    errors = [finding.id for finding in evidence.findings if finding.severity == "error"]
    assert errors == ["challenge-differs:flow-challenge-2"]
    assert not any("challenge" in title for title, _ in evidence.passed)
