import numpy as np
import pytest
from numpy.testing import assert_allclose

from auditor.stats.linear.collinearity import is_plain_sum, linear_relations


@pytest.mark.parametrize("as_printed", [False, True])
def test_a_relation_has_the_weights_that_made_it(as_printed):
    x = np.random.default_rng(0).normal(size=(30, 3)) * [1, 100, 1]
    table = np.column_stack([x, 7 + x @ [2, -0.03, 0], np.full(30, 0.1)])
    made, constant = linear_relations(table, as_printed=as_printed)
    assert_allclose(made.weights, [-2, 0.03, 0, 1, 0])
    assert made.is_exact and constant.is_exact and constant.columns.tolist() == [4]


@pytest.mark.parametrize(("inflation", "count"), [(9_000, 0), (11_000, 1)])
def test_columns_are_collinear_from_a_variance_inflation_of_10_000(inflation, count):
    a, b = np.array([[1, 1, -1, -1], [1, -1, 1, -1]])
    relations = list(linear_relations(np.column_stack([a, a + b / np.sqrt(inflation - 1)])))
    assert [relation.is_exact for relation in relations] == [False] * count


def test_rounded_shares_sum_to_one_only_as_printed():
    shares = np.random.default_rng(0).dirichlet([2, 2, 2], 50).round(2)
    (relation,) = linear_relations(shares, as_printed=True)
    assert relation.is_exact and is_plain_sum(relation.weights)
    assert not list(linear_relations(shares))
