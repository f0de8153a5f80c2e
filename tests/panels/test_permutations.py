"""Each test against a plain loop over the same draws, on panels without structure."""

import numpy as np
import pytest

import pymbcw as mb
from pymbcw._core.panels import permutation
from pymbcw._random import RStream

from . import oracles
from .oracles import NO_TREE

COUNT, N, P, NPERM = 9, 5, 3, 40
CHECKS = (np.random.default_rng(4).random((N, COUNT * P)) < 0.45) + 0.0


@pytest.fixture(autouse=True, params=["dense, one batch", "iterative, many batches"])
def route(request, monkeypatch):
    if request.param.startswith("iterative"):
        monkeypatch.setattr(permutation, "_LARGEST_DENSE_SIDE", 0)
        monkeypatch.setattr(permutation, "_CELLS_A_TASK", 400)


def share(permuted, observed):
    found = np.mean(np.array(permuted) >= observed - 1e-10)
    assert 0 < found < 1
    return found


def test_one_cluster_of_configurations():
    data, stream = np.random.default_rng(2).normal(size=(N, COUNT * P)), RStream(1)
    matrices, (columns, rows) = oracles.configurations(data, [P] * COUNT), np.tril_indices(N)
    permuted = []
    for _ in range(NPERM):
        shuffled = matrices.copy()
        for matrix in shuffled:
            cells = matrix[rows, columns][stream.sample(len(rows))]
            matrix[rows, columns] = matrix[columns, rows] = cells
        permuted.append(oracles.second_eigenvalue(shuffled))
    fit = mb.clustatis(
        data, [P] * COUNT, Testonlyoneclust=True, nperm=NPERM, random_state=1, **NO_TREE
    )
    assert fit.test_one_cluster.pvalue == share(permuted, oracles.second_eigenvalue(matrices))


def test_one_cluster_of_tables():
    stream, permuted = RStream(1), []
    for _ in range(NPERM):
        shuffled = np.column_stack([column[stream.sample(N)] for column in CHECKS.T])
        permuted.append(oracles.second_eigenvalue(oracles.tables(shuffled, COUNT)))
    fit = mb.cluscata(CHECKS, COUNT, Testonlyoneclust=True, nperm=NPERM, random_state=1, **NO_TREE)
    observed = oracles.second_eigenvalue(oracles.tables(CHECKS, COUNT))
    assert fit.test_one_cluster.pvalue == share(permuted, observed)


def test_each_attribute():
    def agreement(answers):
        units = answers / np.maximum(np.linalg.norm(answers, axis=1, keepdims=True), 1)
        cosines = units @ units.T
        np.fill_diagonal(cosines, 1)
        return np.linalg.eigvalsh(cosines)[-1]

    stream, expected = RStream(2), []
    for attribute in range(P):
        answers = CHECKS[:, attribute::P].T
        shuffles = (np.array([row[stream.sample(N)] for row in answers]) for _ in range(NPERM))
        expected.append(share(list(map(agreement, shuffles)), agreement(answers)))
    assert mb.consistency_cata(CHECKS, COUNT, NPERM, random_state=2).pval.tolist() == expected


def test_the_whole_panel():
    stream, matrices, permuted = RStream(3), oracles.tables(CHECKS, COUNT), []
    observed = oracles.compromise(matrices)[0] / COUNT
    for _ in range(NPERM):
        matrices = np.array([matrix[stream.sample(N)] for matrix in matrices])
        permuted.append(oracles.compromise(matrices)[0] / COUNT)
    test = mb.consistency_cata_panel(CHECKS, COUNT, NPERM, random_state=3)
    assert test.pval == share(permuted, observed)
    assert test.dis == pytest.approx(observed - np.median(permuted))


def test_two_groups_among_three():
    groups = np.array(list("abcabbaab"))
    matrices, stream = oracles.tables(CHECKS, COUNT)[groups != "c"], RStream(4)

    def likeness(first):
        pair = [oracles.compromise(matrices[part])[2].round(2) for part in (first, ~first)]
        return oracles.inner_products(oracles.normed(pair))[0, 1]

    permuted = [likeness(np.isin(range(8), stream.sample(8, 4))) for _ in range(NPERM)]
    test = mb.simil_groups_cata(CHECKS, groups, "b", "a", NPERM, False, random_state=4)
    assert test.pval == pytest.approx(1 - share(permuted, likeness(groups[groups != "c"] == "b")))


def test_the_weights_take_only_rs_draws():
    from scipy import stats

    ours, theirs, matrices = RStream(5), RStream(5), oracles.tables(CHECKS, COUNT)
    value, _, compromise = oracles.compromise(matrices)
    weights = [
        np.vdot(matrices[subject][theirs.sample(N)], compromise) / value
        for subject in theirs.integers(COUNT, NPERM)
    ]
    table = mb.catatis(
        CHECKS, COUNT, None, None, False, False, True, NPERM, random_state=ours
    ).weights_tests
    bound = stats.ttest_1samp(weights, 0, alternative="less").confidence_interval().high
    assert table["Critical value"].iloc[0] == pytest.approx(bound)
    assert np.array_equal(ours.state, theirs.state)


def test_the_others_compromise_leaves_the_subject_out():
    matrices = oracles.tables(CHECKS, COUNT)
    expected = oracles.normed(
        oracles.compromise(np.delete(matrices, i, 0))[2] for i in range(COUNT)
    )
    found = permutation._compromises_of_the_others(matrices.reshape(COUNT, -1))
    np.testing.assert_allclose(found, expected.reshape(COUNT, -1), atol=1e-9)
