"""Clusterwise multiblock regression, as a pyspark.ml estimator and its model."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any, Self

import numpy as np
from pyspark import keyword_only
from pyspark.ml import Estimator, Model
from pyspark.ml.util import MLReadable, MLWritable
from pyspark.sql import Column, DataFrame

from .._core.regression import Search
from .._input import as_choice, as_float, as_int, required
from .._input.regression import sweep_count, warn_if_overfitted
from .._random import stream_for
from .._results.regression import ClusterwiseSummary
from .._types import FloatArray
from ..estimators import ClusterwiseRegressor
from ._columns import Columns, as_doubles, by_position, measure, name_key, refuse_repeats
from ._fitted import Fitted, blocks_of
from ._fitting import Plan, fit_frame, most_micro_clusters
from ._format import decode, encode
from ._local import local_estimator
from ._params import ClusterwiseParams, setter
from ._scoring import scored
from ._storage import Reader, Writer


def _check_frame(dataset: Any) -> None:
    kind = type(dataset)
    if kind.__module__.startswith("pyspark.sql.connect"):
        raise TypeError(
            "dataset belongs to a Spark Connect session, which pymbcw cannot use. Make it in a "
            "SparkSession with its own driver, as under spark-submit."
        )
    if not isinstance(dataset, DataFrame):
        raise TypeError(
            f"dataset must be a Spark DataFrame, not {kind.__module__}.{kind.__name__}. Use "
            "spark.createDataFrame, or ClusterwiseRegressor."
        )


def _names(value: list[str] | None, param: str) -> list[str]:
    return required(value or None, param, "a list of column names")


def _single_numbers(frame: DataFrame, names: list[str], param: str) -> list[tuple[Column, bool]]:
    doubles = as_doubles(frame, names, param)
    for name, (_, is_array) in zip(names, doubles, strict=True):
        if is_array:
            raise ValueError(f"Column {name!r} of {param} holds vectors. Give one number a row.")
    return doubles


def _output_names(
    frame: DataFrame, params: ClusterwiseParams, responses: Sequence[str]
) -> list[str]:
    """The columns of the cluster, then of the predictions."""
    cluster = required(params.getClusterCol() or None, "clusterCol", "a column name")
    predictions = params.getPredictionCols()
    if predictions is None:
        predictions = [f"{response}_prediction" for response in responses]
    if len(predictions) != len(responses) or not all(predictions):
        raise ValueError(
            f"predictionCols is {predictions}, but needs one name for each of {list(responses)}."
        )
    names = [cluster, *predictions]
    refuse_repeats(frame, names, "clusterCol and predictionCols")
    key = name_key(frame)
    taken = set(map(key, frame.columns))
    for name in names:
        if key(name) in taken:
            raise ValueError(
                f"The DataFrame already has the output column {name!r}. Rename or drop it, or set "
                f"{'clusterCol' if name == cluster else 'predictionCols'}."
            )
    return names


class SparkClusterwiseRegressor(Estimator, ClusterwiseParams, MLReadable, MLWritable):
    """Clusterwise multiblock regression of a DataFrame that no one machine holds.

    It finds clusters of rows that each follow their own regression [1]_. The driver searches a
    sample as `ClusterwiseRegressor` does. The executors give every row to the model that fits it
    best, and the models are refitted to all rows, pass after pass. The driver's memory does not
    depend on the number of rows. Each parameter has a getter and a setter, such as
    ``setNClusters``.

    Parameters
    ----------
    featuresCols : list of str
        The predictors. A column of MLlib vectors, or of arrays, gives one for each element.
    labelCols : list of str
        The responses, which are columns of single numbers.
    nClusters : int, default=2
        The number of clusters. They are numbered from 0, the largest first.
    nComponents : int, default=None
        The components of each cluster's model. None is 2, or 1 for one predictor.
    blocks : list of int or dict, default=None
        The number of predictors in each block, or each block's name with its columns. None is one
        block.
    method : {"mbpls", "mbra", "regularized"}, default="mbpls"
        Multiblock PLS, multiblock redundancy analysis, or a method between the two.
    gamma : float, default=None
        For "regularized": from 0 (MBRA) to 1 (MBPLS).
    blockWeighting : {"none", "uniform"}, default="none"
        "uniform" gives each block the same total variance, whatever its number of columns.
    nInit : int, default=20
        The number of starts of the search on the driver.
    maxSweeps : int, default=None
        The most sweeps of that search. None sweeps until no row moves.
    minClusterSize : int, default=2
        The fewest rows of a cluster, each counted as its weight.
    nMicroClusters : int, default=500
        The most micro-clusters: sets of near rows that change cluster together. They are used
        with ``maxPasses=0``, and where single rows would leave a cluster below ``minClusterSize``.
    sampleSize : int, default=20000
        The most distinct rows that the driver holds, for the search and for the gate. The
        regressions use all rows.
    assignment : {"soft", "hard"}, default="soft"
        Mix the clusters' predictions by the gate's probabilities, or take the likeliest cluster's.
    clusterCol : str, default="cluster"
        The output column for the cluster.
    seed : int or None, default=0
        Settles the sample, the starts and the gate. None draws from the stream of
        `pymbcw.set_seed`.
    maxPasses : int, default=5
        The most passes that reassign every row. 0 moves micro-clusters instead, which reads the
        rows only twice but biases the slopes where clusters overlap.
    tol : float, default=0.001
        The passes end when one lowers the criterion by no more than this share of it.
    predictionCols : list of str, default=None
        The output column for each response. None adds ``_prediction`` to the responses' names.
    weightCol : str, default=None
        A column of weights. A row counts as so many copies of itself. Weights that average under
        1 are scaled up to that.

    See Also
    --------
    pymbcw.ClusterwiseRegressor : The same model, and faster, for rows that fit in memory.
    spark_backend : Run that estimator's starts and folds on a cluster.

    References
    ----------
    .. [1] Bougeard, S., Abdi, H., Saporta, G. and Niang, N. (2018). Clusterwise analysis for
       multiblock component methods. Advances in Data Analysis and Classification, 12, 285-313.

    Examples
    --------
    >>> from pymbcw import datasets
    >>> from pymbcw.spark import SparkClusterwiseRegressor
    >>> data = datasets.make_clusterwise(300, 4, n_targets=1, separation=8, random_state=0)
    >>> frame = spark.createDataFrame(data.X.join(data.Y).to_dict("records"))
    >>> model = SparkClusterwiseRegressor(
    ...     featuresCols=list(data.X), labelCols=["y0"], blocks=data.blocks
    ... ).fit(frame)
    >>> model.transform(frame).columns
    ['x0', 'x1', 'x2', 'x3', 'y0', 'cluster', 'y0_prediction']
    >>> model.clusterSizes
    [153, 147]
    """

    _stored_class = "pymbcw.spark.SparkClusterwiseRegressor"

    @keyword_only
    def __init__(
        self,
        *,
        featuresCols: Sequence[str] | None = None,
        labelCols: Sequence[str] | None = None,
        nClusters: int = 2,
        nComponents: int | None = None,
        blocks: Sequence[int] | Mapping[str, Sequence[str]] | None = None,
        method: str = "mbpls",
        gamma: float | None = None,
        blockWeighting: str = "none",
        nInit: int = 20,
        maxSweeps: int | None = None,
        minClusterSize: int = 2,
        nMicroClusters: int = 500,
        sampleSize: int = 20_000,
        assignment: str = "soft",
        clusterCol: str = "cluster",
        seed: int | None = 0,
        maxPasses: int = 5,
        tol: float = 1e-3,
        predictionCols: Sequence[str] | None = None,
        weightCol: str | None = None,
    ) -> None:
        super().__init__()
        self._setDefault(**_DEFAULTS)
        self.setParams(**self._input_kwargs)

    def setParams(self, **params: Any) -> Self:
        """Set any of the parameters by name.

        Parameters
        ----------
        **params : dict
            As the constructor takes them.

        Returns
        -------
        SparkClusterwiseRegressor
            This estimator.
        """
        for name in params:
            as_choice(name, "parameter", list(_DEFAULTS))
        return self._set(**params)

    setLabelCols = setter("labelCols")
    setWeightCol = setter("weightCol")
    setNClusters = setter("nClusters")
    setNComponents = setter("nComponents")
    setBlocks = setter("blocks")
    setMethod = setter("method")
    setGamma = setter("gamma")
    setBlockWeighting = setter("blockWeighting")
    setNInit = setter("nInit")
    setMaxSweeps = setter("maxSweeps")
    setMaxPasses = setter("maxPasses")
    setTol = setter("tol")
    setMinClusterSize = setter("minClusterSize")
    setNMicroClusters = setter("nMicroClusters")
    setSampleSize = setter("sampleSize")
    setSeed = setter("seed")

    def _blocks_by_label(self, features: Columns) -> Any:
        blocks, labels = self.getBlocks(), features.labels_by_name
        if not isinstance(blocks, Mapping):
            return blocks
        return {
            block: [label for name in names for label in labels.get(name, [name])]
            for block, names in blocks.items()
        }

    def _plan(self, features: Columns, responses: Columns) -> tuple[Plan, Any]:
        """The checked settings, and the blocks."""
        by_label = self._blocks_by_label(features)
        blocks = blocks_of(by_label, features)
        width = len(blocks.order)
        # The local estimator checks the rest of the method, but would misspell these two.
        as_choice(self.getBlockWeighting(), "blockWeighting", (None, "none", "uniform"))
        if self.getNComponents() is not None:
            as_int(self.getNComponents(), "nComponents", 1, width, "the number of predictors")
        local = local_estimator(self, features, responses.names, by_label)
        search = Search(
            as_int(self.getNClusters(), "nClusters", 1),
            as_int(self.getNInit(), "nInit", 1),
            sweep_count(self.getMaxSweeps(), "maxSweeps"),
            as_int(self.getMinClusterSize(), "minClusterSize", 2),
            batch=True,
        )
        n_micro = as_int(
            self.getNMicroClusters(), "nMicroClusters", search.n_clusters, why="nClusters"
        )
        sample_size = as_int(self.getSampleSize(), "sampleSize", search.n_clusters, why="nClusters")
        if self.isSet(self.nMicroClusters):
            as_int(sample_size, "sampleSize", n_micro, why="nMicroClusters")
        else:  # The default must not refuse a fit that may never use it.
            room = most_micro_clusters(width + len(responses.names))
            n_micro = max(min(n_micro, room), search.n_clusters)
        columns = features + responses
        if weight := self.getWeightCol():
            columns += Columns((weight,), (None,), weighted=True)
        plan = Plan(
            columns,
            np.concatenate([blocks.order, width + np.arange(len(responses.names))]),
            local._checked_method(self.getNComponents(), n_rows=sys.maxsize),
            search,
            n_micro,
            sample_size,
            as_int(self.getMaxPasses(), "maxPasses", 0),
            as_float(self.getTol(), "tol", 0),
        )
        return plan, blocks

    def _fit(self, dataset: DataFrame) -> SparkClusterwiseRegressorModel:
        _check_frame(dataset)
        if dataset.isStreaming:
            raise ValueError(
                "dataset is a stream, but a fit reads its rows again. Fit a stored DataFrame."
            )
        names = _names(self.getFeaturesCols(), "featuresCols")
        labels = _names(self.getLabelCols(), "labelCols")
        refuse_repeats(dataset, names + labels, "featuresCols and labelCols")
        predictors = as_doubles(dataset, names, "featuresCols")
        targets = _single_numbers(dataset, labels, "labelCols")
        weight = self.getWeightCol()
        weights = _single_numbers(dataset, [weight] if weight else [], "weightCol")
        _output_names(dataset, self, labels)
        self._is_soft()
        if self.getSeed() is not None:
            as_int(self.getSeed(), "seed", 1 - 2**31, 2**32 - 1)
        features = measure(dataset, names, predictors)
        plan, blocks = self._plan(features, measure(dataset, labels, targets))
        rows = dataset.select(by_position(predictors + targets + weights))
        fit, gate = fit_frame(rows, plan, stream_for(self.getSeed()))
        warn_if_overfitted(fit, "Use method='mbpls', or 'regularized' with gamma.")
        # By way of the stored form, so that a loaded model agrees with this one to the last digit.
        stored = encode(Fitted(features, tuple(labels), blocks, fit, gate))
        model = SparkClusterwiseRegressorModel(decode(*stored))
        # With the estimator's uid, as in MLlib, the model accepts the estimator's parameter maps.
        return self._copyValues(model._resetUid(self.uid))

    def write(self) -> Writer:
        """Prepare to save the parameters.

        Returns
        -------
        MLWriter
            For ``write().overwrite().save(path)``.
        """
        return Writer(self)

    @classmethod
    def read(cls) -> Reader:
        """An MLlib reader, which ``load(path)`` uses."""
        return Reader(cls, is_model=False)


_DEFAULTS = SparkClusterwiseRegressor.__init__.__wrapped__.__kwdefaults__  # type: ignore[attr-defined]


class SparkClusterwiseRegressorModel(Model, ClusterwiseParams, MLReadable, MLWritable):
    """The model that `SparkClusterwiseRegressor` fits.

    ``transform`` needs only the predictors. On the executors it adds ``cluster``, the likeliest
    one from 0, and one ``<label>_prediction`` column a response. ``setFeaturesCols``,
    ``setAssignment``, ``setClusterCol`` and ``setPredictionCols`` change what it reads and writes.
    ``save(path)`` and ``load(path)`` work as in MLlib, and store plain data that later releases
    can read.

    Parameters
    ----------
    fitted : object
        What ``fit`` found. Get a model from ``fit`` or ``load``, not from this constructor.

    Attributes
    ----------
    coefficients : ndarray of shape (nClusters, responses, predictors)
        The slopes in raw units, with the predictors in the order of ``featuresCols``.
    intercepts : ndarray of shape (nClusters, responses)
        The intercepts in raw units.
    clusterSizes : list of int
        Each cluster's training rows; with ``weightCol``, the sum of their weights.
    criterion : float
        The squared error on the standardised responses, divided by their number.
    summary : ClusterwiseSummary
        The clusters' sizes, fits and coefficients.

    See Also
    --------
    SparkClusterwiseRegressor : The estimator that makes this model.
    pymbcw.ClusterwiseRegressor : What ``toLocal`` gives.

    Examples
    --------
    >>> from pymbcw.spark import SparkClusterwiseRegressor
    >>> frame = spark.range(10).selectExpr("id AS x", "2 * id + 1 AS y")
    >>> estimator = SparkClusterwiseRegressor(featuresCols=["x"], labelCols=["y"], nClusters=1)
    >>> model = estimator.fit(frame)
    >>> model.coefficients.round(6), model.intercepts.round(6)
    (array([[[2.]]]), array([[1.]]))
    >>> import pandas as pd
    >>> model.toLocal().predict(pd.DataFrame({"x": [100]})).round(6)
    array([201.])
    """

    _stored_class = "pymbcw.spark.SparkClusterwiseRegressorModel"

    def __init__(self, fitted: Fitted) -> None:
        super().__init__()
        self._setDefault(**_DEFAULTS)
        self._fitted = fitted

    @property
    def coefficients(self) -> FloatArray:
        return self._fitted.blocks.restore(self._fitted.fit.raw_coefficients()[0].swapaxes(1, 2))

    @property
    def intercepts(self) -> FloatArray:
        return self._fitted.fit.raw_coefficients()[1]

    @property
    def clusterSizes(self) -> list[float]:
        return self._fitted.cluster_sizes

    @property
    def criterion(self) -> float:
        return self._fitted.fit.criterion

    @property
    def summary(self) -> ClusterwiseSummary:
        return self.toLocal().summary()

    def toLocal(self) -> ClusterwiseRegressor:
        """Make an estimator that predicts as this model does, without Spark.

        Returns
        -------
        pymbcw.ClusterwiseRegressor
            Its columns are those of the fit; the elements of a vector ``v`` are ``v[0]``, ``v[1]``
            and so on. It has no ``labels_``, since it has not seen the rows.
        """
        fitted = deepcopy(self._fitted)
        labels, members = fitted.features.labels, fitted.block_members
        blocks = {block: [labels[place] for place in own] for block, own in members.items()}
        local = local_estimator(self, fitted.features, fitted.responses, blocks)
        local._adopt(fitted.fit, fitted.gate)
        del local.labels_
        return local

    def _transform(self, dataset: DataFrame) -> DataFrame:
        _check_frame(dataset)
        fitted, names = self._fitted, _names(self.getFeaturesCols(), "featuresCols")
        lengths = fitted.features.lengths
        if len(names) != len(lengths):
            raise ValueError(
                f"featuresCols has {len(names)} column(s), but the model was fitted to "
                f"{len(lengths)}. Give one for each of {list(fitted.features.names)}."
            )
        doubles = as_doubles(dataset, names, "featuresCols")
        for name, length, (_, is_array) in zip(names, lengths, doubles, strict=True):
            if is_array != (length is not None):
                kind = "single numbers" if is_array else f"vectors of length {length}"
                raise ValueError(f"Column {name!r} must hold {kind}, as it did in the fit.")
        outputs = _output_names(dataset, self, fitted.responses)
        features = Columns(tuple(names), lengths)
        return scored(dataset, by_position(doubles), fitted, features, self._is_soft(), outputs)

    def write(self) -> Writer:
        """Prepare to save the model.

        Returns
        -------
        MLWriter
            For ``write().overwrite().save(path)``.
        """
        return Writer(self, self._fitted)

    @classmethod
    def read(cls) -> Reader:
        """An MLlib reader, which ``load(path)`` uses."""
        return Reader(cls, is_model=True)

    def __repr__(self) -> str:
        return (
            f"SparkClusterwiseRegressorModel: uid={self.uid}, nClusters={len(self.clusterSizes)}, "
            f"numFeatures={len(self._fitted.blocks.order)}"
        )
