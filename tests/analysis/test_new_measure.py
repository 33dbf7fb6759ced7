"""A measure is declared once. With that and its computation, it is everywhere that others are."""

from pathlib import Path

import numpy as np
import pytest

import auditor
from auditor.analysis import measures
from auditor.analysis.catalog import compute_results
from auditor.analysis.index_table import indices_frame
from auditor.analysis.study import Analysis
from auditor.designs.issue import draw_input_set
from auditor.domain.revisions import REGRESSION
from auditor.dossier.single import dossier
from tests.support import FLOW, ROOT, SMALL, answers, checked, standard_from

COVARIANCE = measures.Measure("covariance", "Covariance", (REGRESSION,), table="further")


def covariances(study):
    factors = study.evidence.factors
    yield study.index(COVARIANCE, factors, np.cov(study.factors(factors).T, study.sa[1].T)[-1, :-1])


def test_a_new_measure_is_looked_up_exported_and_shown(monkeypatch):
    monkeypatch.setitem(measures.MEASURES, COVARIANCE.name, COVARIANCE)
    inputs = draw_input_set(standard_from(SMALL), seed=1)
    evidence = checked(inputs, answers(inputs, {"flow": FLOW}))
    results = compute_results(
        evidence, auditor.Options(), analyses=[Analysis(covariances, (COVARIANCE,))]
    )
    rain = results.get("all", "flow", "covariance").of("rain")[0]
    assert rain > 0 and indices_frame([results]).value[0] == pytest.approx(rain)
    (table,) = [own for own in dossier(results, None).tables if own.name == "flow-further"]
    assert table.columns[-1].title == "Covariance" and table.rows[0][-1].value == rain


def test_no_analysis_spells_out_the_name_of_epr():
    sources = Path(ROOT, "auditor/analysis").glob("*.py")
    named = [path.name for path in sources if '"epr"' in path.read_text(encoding="utf-8")]
    assert named == ["measures.py"]
