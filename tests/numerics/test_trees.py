import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm
from sklearn.tree import DecisionTreeClassifier

from yunlu.formats.model import load_model, save_model
from yunlu.formats.versioned import Format
from yunlu.numerics.trees import Node, classification_tree, regression_tree


def questions(rng, rows):
    return {name: rng.random(rows) < 0.5 for name in "abcd"}


@given(st.integers(0, 10**6))
def test_the_first_split_has_the_largest_likelihood_gain(seed):
    rng = np.random.default_rng(seed)
    answers = questions(rng, 200)
    values = rng.normal(size=200) + sum(rng.normal() * each for each in answers.values())

    def likelihood(name):
        sides = values[answers[name]], values[~answers[name]]
        return sum(norm.logpdf(side, side.mean(), side.std()).sum() for side in sides)

    chosen = regression_tree(values, answers, 5, 0.0).question
    assert likelihood(chosen) == pytest.approx(max(map(likelihood, answers)), abs=0.2)


@given(st.integers(0, 10**6))
def test_a_classification_tree_agrees_with_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    answers = questions(rng, 300)
    labels = (answers["a"] + 2 * (answers["b"] & answers["c"]) + (rng.random(300) < 0.3)) % 3
    table = np.column_stack(list(answers.values()))
    theirs = DecisionTreeClassifier(criterion="entropy", random_state=0).fit(table, labels)
    ours = classification_tree(labels, 3, answers, 1, -1e-9)
    assert ours.question == "abcd"[theirs.tree_.feature[0]]
    assert ours.deviation == pytest.approx(theirs.tree_.impurity[0])
    np.testing.assert_allclose(ours.predict(answers, 300), theirs.predict_proba(table))


def test_a_planted_tree_is_found_and_survives_storage(tmp_path):
    rng = np.random.default_rng(0)
    answers = questions(rng, 400)
    truth = np.where(answers["c"], 10.0, np.where(answers["a"], 3.0, 0.0))
    tree = regression_tree(truth + rng.normal(0, 0.3, 400), answers, 10, 10.0)
    assert (tree.question, tree.yes.question, tree.no.question) == ("c", "", "a")
    np.testing.assert_allclose(tree.predict(answers, 400)[:, 0], truth, atol=0.1)
    save_model(tmp_path / "tree.json", Format("tree", 1), tree)
    assert load_model(tmp_path / "tree.json", Format("tree", 1), Node) == tree


@pytest.mark.parametrize("values", [np.zeros(0), np.ones(100)])
def test_no_rows_or_equal_values_make_a_leaf(values):
    tree = regression_tree(values, questions(np.random.default_rng(0), len(values)), 1, 1.0)
    assert not tree.question and np.isfinite(tree.value).all()
