import pytest

from pymbcw.datasets import make_variable_clusters


@pytest.fixture
def data():
    return make_variable_clusters((5, 4, 3), n_samples=40, random_state=3)


@pytest.fixture
def holes():
    return make_variable_clusters((5, 4, 3), n_samples=40, missing=0.05, random_state=3).X
