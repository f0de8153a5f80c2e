"""What the executors compute, without a JVM."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pymbcw._core.regression import Scaling
from pymbcw._core.regression.kmeans import nearest_centre

pytest.importorskip("pyspark")
pa = pytest.importorskip("pyarrow")

from pymbcw.spark import _backend, _passes  # noqa: E402
from pymbcw.spark._columns import Columns  # noqa: E402
from pymbcw.spark._summaries import GroupMoments, Sample  # noqa: E402


@given(st.lists(st.lists(st.integers(-20, 20)), min_size=1, max_size=5), st.integers(1, 12))
def test_the_sample_holds_the_least_hashes_with_their_counts(parts, size):
    total = Sample(size, 1)
    for part in parts:
        own = Sample(size, 1)
        for hashes in np.array_split(np.array(part, dtype=np.int64), 3):
            own.add(hashes, hashes[:, None] / 2, np.ones(len(hashes)), hashes**2.0)
        total.add(own.hashes, own.rows, own.counts, own.weights)
    hashes, counts = np.unique(np.concatenate(parts), return_counts=True)
    assert_array_equal(total.rows[:, 0], hashes[:size] / 2)
    assert_array_equal(total.counts, counts[:size])
    assert_array_equal(total.weights, (counts * hashes**2)[:size])
    assert total.is_whole == (len(hashes) < size)


def test_a_very_frequent_row_does_not_crowd_out_the_others():
    sample = Sample(100, 1)
    sample.add(np.arange(100), np.zeros((100, 1)), np.r_[1e9, np.ones(99)], np.ones(100))
    assert sample.repeats().tolist() == [100] + [1] * 99


@given(st.integers(1, 60), st.integers(1, 4), st.integers(1, 6), st.integers(1, 5))
def test_merged_moments_are_those_of_the_nearest_rows(n_rows, length, n_centres, n_parts):
    rng = np.random.default_rng(n_rows)
    rows, centres = rng.normal(5, 2, (n_rows, 1 + length)), rng.normal(size=(n_centres, 1 + length))
    order = rng.permutation(1 + length)
    scaling = Scaling(np.full(1 + length, 5.0), np.full(1 + length, 2.0), length)
    table = pa.record_batch({"a": rows[:, 0].copy(), "v": rows[:, 1:].tolist()})
    nearest = partial(nearest_centre, centres=centres)
    total, *others = (
        GroupMoments(Columns(("a", "v"), (None, length)), order, scaling, nearest, n_centres)
        for _ in range(n_parts + 1)
    )
    for summary, part in zip(others, np.array_split(np.arange(n_rows), n_parts), strict=True):
        if len(part):
            summary.add(table.slice(part[0], len(part)).columns)
        total.merge(summary)
    rows = rows[:, order]
    labels = ((((rows - 5) / 2)[:, None] - centres) ** 2).sum(axis=2).argmin(axis=1)
    assert_array_equal(total.moments.counts, np.bincount(labels, minlength=n_centres))
    for label in set(labels):
        own = rows[labels == label]
        assert_allclose(total.moments.means[label], own.mean(axis=0))
        own -= own.mean(axis=0)
        assert_allclose(total.moments.scatter[label], own.T @ own, atol=1e-11)


def test_batches_are_joined_without_losing_a_row(monkeypatch):
    monkeypatch.setattr(_passes, "_CELLS_AT_ONCE", 5)
    batches = [pa.record_batch({"x": part}) for part in np.split(np.arange(12.0), [0, 3, 6, 6, 11])]
    joined = [arrays[0].to_pylist() for arrays in _passes._joined(batches)]
    assert joined == [[0, 1, 2, 3, 4, 5], [6, 7, 8, 9, 10], [11]]


def test_an_executor_refuses_the_tasks_of_another_version():
    with pytest.raises(RuntimeError, match=r"driver runs pymbcw 0\.0\.1.*same version"):
        _backend._run_batch("0.0.1", print, None, b"")
    with pytest.raises(RuntimeError, match=r"driver runs pymbcw 0\.0\.1"):
        next(_passes._summarise_partition("0.0.1", print, []))
