"""scikit-learn's conventions."""

import numpy as np
import pytest
import sklearn
from packaging.version import Version
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from pymbcw import PCCR, PCCRCV

from .samples import nested


class Grouped:
    """The checks pass no groups, so this deals the rows into two, in the order of y."""

    def fit(self, X, y, groups=None):
        groups = None if y is None else np.argsort(np.argsort(np.asarray(y).ravel())) % 2
        return super().fit(X, y, groups)

    def predict(self, X, groups=None):
        return super().predict(X, 0)

    def transform(self, X, groups=None):
        return super().transform(X, 0)


class GroupedPCCR(Grouped, PCCR):
    pass


class GroupedPCCRCV(Grouped, PCCRCV):
    pass


@parametrize_with_checks(
    [GroupedPCCR(2, 1, n_init=2), GroupedPCCRCV([1, 2], 1, alpha=0.05, cv=5, n_init=1)]
)
@pytest.mark.filterwarnings("ignore:The model has at least")
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.skipif(
    Version(sklearn.__version__) < Version("1.8"), reason="it routes nothing to a pipeline's score"
)
def test_groups_are_routed_through_a_pipeline_and_cross_validation():
    X, y, groups = nested(sizes=(20, 30), noise=0.1)
    pipeline = make_pipeline(StandardScaler(), PCCR(n_init=5, random_state=0))
    folds = list(StratifiedKFold(3).split(X, groups))
    with sklearn.config_context(enable_metadata_routing=True):
        scores = cross_val_score(pipeline, X, y, cv=folds, params={"groups": groups})
    assert scores.min() > 0.99


def test_scores_come_as_a_table_on_request():
    model = PCCR(random_state=0).set_output(transform="pandas")
    assert model.fit_transform(*nested()).columns.tolist() == ["pccr0", "pccr1"]
