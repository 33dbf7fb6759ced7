"""Looking results up: the method may be left out, and a misspelled name is never a silent None."""

import pytest

import auditor
from auditor.analysis.measures import MEASURES
from auditor.designs.issue import draw_input_set
from auditor.domain.findings import Key
from auditor.domain.revisions import METHODS
from tests.support import FLOW, SMALL, answers, results_for, standard_from


@pytest.fixture(scope="module")
def inputs():
    standard = standard_from(SMALL.replace("ua = {}", "ua = { optional = true }"))
    return draw_input_set(standard, seed=1)


@pytest.fixture(scope="module")
def results(inputs):
    return results_for(inputs, answers(inputs, {"flow": FLOW}))


def test_the_one_method_that_exists_need_not_be_named(results):
    shapley = results.get("all", "flow", "shapley")
    assert shapley is results.get("all", "flow", "shapley", "metamodel")
    assert shapley.value.sum() == pytest.approx(1, abs=0.01)
    assert results.get("all", "flow", "morris_mu") is None


@pytest.mark.parametrize(
    ("names", "remedy"),
    [
        (("al", "flow", "src"), "no scenario 'al'. Did you mean all?"),
        (("all", "Flow", "src"), "no output 'Flow'. Did you mean flow?"),
        (("all", "flow", "shapely"), "no measure 'shapely'. Did you mean shapley?"),
        (("all", "flow", "shapley", "metamodle"), "Did you mean metamodel?"),
    ],
)
def test_a_misspelled_name_raises(results, names, remedy):
    with pytest.raises(auditor.UsageError) as raised:
        results.get(*names)
    assert remedy in str(raised.value)


def test_a_gap_has_a_kind_a_code_and_a_scope(inputs):
    def first_gap(values):
        return next(results_for(inputs, values).matching("flow", "epr")).gap(0)

    sound, rain = answers(inputs, {"flow": FLOW}), Key("all", "ua-rain", "flow")
    assert first_gap({key: sound[key] for key in sound if key != rain}).kind == "not returned"
    assert first_gap({key: 0 * array + 7 for key, array in sound.items()}).kind == "undefined"
    gap = first_gap(sound | {rain: sound[Key("all", "sa", "flow")]})
    assert (gap.kind, gap.scope, gap.from_finding) == ("withheld", rain, True)


def test_every_value_is_of_a_declared_measure_and_method(results):
    for index in results.indices.values():
        method = MEASURES[index.measure].method(index.method)
        assert METHODS[method.name] is method and method.column in ("", index.method)
