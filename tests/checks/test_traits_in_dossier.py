import numpy as np

from auditor.designs.issue import draw_input_set
from auditor.dossier.sections.traits import model_traits
from auditor.dossier.words import Words
from tests.support import SMALL, answers, results_for, standard_from


def test_the_dossier_lists_the_traits():
    inputs = draw_input_set(standard_from(SMALL), seed=1, runs=100)
    values = answers(inputs, {"flow": "rain * where(soil > 0.5, 2, 1)"})
    rng = np.random.default_rng(1)
    values = {key: np.round(y * rng.normal(1, 0.02, y.shape), 2) for key, y in values.items()}
    results = results_for(inputs, values)
    (table,) = model_traits(results.evidence, Words.load(results))
    seen = {name: text for name, text, _ in table.rows}
    assert seen.pop("Sampling noise").endswith("% of a result. Each run has its own.")
    assert seen == {
        "Steps": "The factor soil acts in 2 levels.",
        "Factors with no effect": "slope.",
        "Printed precision": "To the nearest 0.01 m3/s.",
    }
