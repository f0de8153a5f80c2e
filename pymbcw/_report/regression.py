"""Reports on clusters that each follow their own regression."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._input.messages import counted
from .._types import FloatArray
from . import citations
from .charts import Dots, Scatter
from .parts import Chapter, Chart, Grid, Table
from .study import Clusters, Request, Study
from .words import listed, number, quoted

_MOST_RESPONSES = 6  # that get figures
_LEADING_SHARE = 0.6  # of the importance, from which a block is named
_MOST_TRAITS = 200  # columns by which the clusters are described
_SEARCH = (
    "Each cluster has its own regression on the blocks of predictors. Rows are moved between the "
    "clusters until the total error can fall no further."
)
_MIXTURE = (
    "A mixture of regressions: each cluster has its own regression on the blocks of predictors, "
    "its own share and its own noise. Each row has a probability of being in each cluster, and is "
    "listed in the likeliest."
)
_NO_INTERVALS = (
    "There are no intervals, since the search chose the clusters to fit these same rows. "
    "ClusterwiseMixture gives intervals that allow for that."
)


@dataclass(frozen=True)
class _Regressions:
    """The rows, and each cluster's model of them."""

    X: pd.DataFrame
    Y: pd.DataFrame
    codes: np.ndarray
    terms: FloatArray  # clusters x responses x (1 + predictors), in raw units

    @classmethod
    def of(cls, summary: Any, X: FloatArray, Y: FloatArray, codes: Any) -> _Regressions:
        """The columns of X are in the summary's order: block after block."""
        tables = summary.coefficients
        terms = np.array([table.to_numpy() for table in tables.values()]).transpose(2, 0, 1)
        frames = pd.DataFrame(X, None, tables[0].index[1:]), pd.DataFrame(Y, None, tables.keys())
        return cls(*frames, np.asarray(codes), terms)

    @property
    def fitted(self) -> FloatArray:
        fitted = np.empty(self.Y.shape)
        for code, terms in enumerate(self.terms):
            rows = self.codes == code
            fitted[rows] = terms[:, 0] + self.X.to_numpy()[rows] @ terms[:, 1:].T
        return fitted

    def standardised(self, terms: FloatArray) -> FloatArray:
        """The slopes, in standard deviations of all the rows."""
        spread = self.Y.std().to_numpy()[:, None]
        return terms[..., 1:] * self.X.std().to_numpy() / np.where(spread > 0, spread, 1)

    def explained(self) -> list[float]:
        """By cluster, R² about its own means, averaged over the responses."""
        errors = np.square(self.Y - self.fitted).groupby(self.codes).mean()
        spread = self.Y.groupby(self.codes).var(ddof=0)
        shares = (1 - errors / spread.where(spread > 0)).mean(axis=1)
        return shares.reindex(range(len(self.terms))).tolist()


def _coefficients(fits: _Regressions, clusters: Clusters, bounds: Any) -> list[Table | Chart]:
    """``bounds`` is the bootstrap's table, if there is a sound one."""
    names = pd.Index(["intercept", *fits.X], name="Predictor", tupleize_cols=False)
    keys = [clusters.labels, fits.Y.columns, names]
    tidy = pd.MultiIndex.from_product(keys, names=["cluster", "response", "variable"]).to_frame(
        False
    )
    tidy["estimate"], ends, bold = fits.terms.ravel(), {}, np.zeros(fits.terms.shape, dtype=bool)
    if bounds is not None:
        columns = ["std_error", "lower", "upper", "significant"]
        tidy = tidy.assign(**{name: bounds[name].to_numpy() for name in columns})
        bold = tidy["significant"].to_numpy().reshape(bold.shape)
        ends = {x: tidy[x].to_numpy().reshape(bold.shape) for x in ("lower", "upper")}
    graphs, grids = [], []
    for r, response in enumerate(fits.Y):
        cells = clusters.titled(fits.terms[:, r].T, names, "Predictor")
        grids.append(Grid(cells, heading=str(response), bold=pd.DataFrame(bold[:, r].T)))
        if r < _MOST_RESPONSES:
            shown = {
                name: clusters.titled(fits.standardised(terms)[:, r].T, names[1:], "")
                for name, terms in {"values": fits.terms, **ends}.items()
            }
            graphs.append(Dots.of(label="Standardised effect", title=str(response), **shown))
    caption = (
        "How many standard deviations the response moves when a predictor rises by one, and the "
        "others stay as they are. "
    )
    raw, legend = "In the units of the data.", ""
    if bounds is None:
        caption += _NO_INTERVALS
    else:
        doubt = ", which allow for the doubt about who is in which cluster" * (len(clusters) > 1)
        caption += f"The lines are 95% intervals{doubt}."
        legend = "Bold values have a 95% interval that excludes zero."
    table = Table("Coefficients", raw, tidy, grids, folded=True, legend=legend)
    return [Chart("Effects", caption, graphs), table]


def _importances(summary: Any, clusters: Clusters) -> list[Table | Chart]:
    items: list[Table | Chart] = []
    for noun in ("block", "variable"):
        if len(shares := summary[f"{noun}_importance"]) > 1:
            wide = clusters.titled(shares, None, noun.capitalize())
            caption = f"Each {noun}'s share in explaining the responses."
            tidy, grid = clusters.tidy(wide, noun, "importance"), Grid(wide, ".0%")
            name = f"Importance of the {noun}s"
            items.append(Table(name, caption, tidy, [grid], folded=noun == "variable"))
    return items


def _sentences(fits: _Regressions, code: int, bounds: Any, blocks: pd.Series) -> list[str]:
    """The largest effects on the first responses; with intervals, those that exclude zero."""
    slopes, lines = fits.standardised(fits.terms)[code], []
    if len(blocks) > 1 and blocks.max() >= _LEADING_SHARE:
        lines.append(f"The block {quoted(blocks.idxmax())} matters most ({blocks.max():.0%}).")
    if bounds is not None:
        slopes = slopes * bounds["significant"].to_numpy().reshape(fits.terms.shape)[code, :, 1:]
    for response, effects in list(zip(fits.Y, slopes, strict=True))[:3]:
        top = [j for j in np.argsort(-np.abs(effects))[:3] if abs(effects[j]) > 1e-9]
        clauses = [
            f"{verb} with {listed(names)}"
            for verb, sign in (("rises", 1), ("falls", -1))
            if (names := [fits.X.columns[j] for j in top if sign * effects[j] > 0])
        ]
        lines.append(f"{response} {', and '.join(clauses) or 'follows no predictor clearly'}.")
    return lines


def _study(
    fits: _Regressions, summary: Any, clusters: Clusters, bounds: Any, method: str, **fields: Any
) -> Study:
    fitted, observed = fits.fitted, fits.Y.to_numpy()
    scatters = [
        Scatter(fitted[:, r], observed[:, r], fits.codes, clusters.titles, str(response))
        for r, response in enumerate(fits.Y.columns[:_MOST_RESPONSES])
    ]
    caption = "The closer the points lie to the line, the better the fit."
    if len(clusters) > 1:
        caption += (
            " Each row is fitted by its own cluster, which was chosen knowing its response, so new "
            "rows will be predicted less well."
        )
    introduction = ""
    if (both := summary.fit) is not None and "one model" in both:
        introduction = (
            f"One regression for all rows explains {both['one model']:.0%} of the variation in the "
            f"responses, and the clusters {both['clusters']:.0%}. Clusters raise this even in "
            "data that has none."
        )
    items = [
        *_coefficients(fits, clusters, bounds),
        *_importances(summary, clusters),
        Chart("Observed against fitted", caption, scatters),
    ]
    traits = pd.concat([fits.Y, fits.X], axis=1).iloc[:, :_MOST_TRAITS]
    blocks = counted(len(summary.block_importance), "block")
    study = Study(
        title="Clusterwise regression",
        data=(
            f"{counted(len(fits.X), 'observation')}: {listed(fits.Y)}, explained by "
            f"{counted(fits.X.shape[1], 'predictor')} in {blocks}."
        ),
        method=method,
        citations=[citations.REGRESSION],
        clusters=clusters,
        chapters=[Chapter("What drives the responses", items, introduction)],
        traits=[
            _sentences(fits, k, bounds, summary.block_importance.iloc[:, k])
            for k in range(len(clusters))
        ],
        by_cluster={"R²": fits.explained()},
        columns="R² is the share of its responses' variation that its regression explains.",
        covariates=traits,
        active=list(traits),
        **fields,
    )
    if len(clusters) > 1 and (share := getattr(summary, "sign_share", None) or 0) >= 0.8:
        study.warnings.append(
            f"For {number(share, '.0%')} of the rows, the cluster only tells whether the row lies "
            "above or below one common regression, as happens where there are no clusters."
        )
    return study


def _of_estimator(model: Any, request: Request) -> tuple[_Regressions, Any, Clusters]:
    table, X, Y = model._read_tables(request.X, request.y)
    model._require_training_rows(X, Y)
    summary, rows = model.summary(), pd.RangeIndex(len(X)) if table.index is None else table.index
    clusters = request.clusters(model.labels_, rows, len(model.coef_), 0, "observation")
    return _Regressions.of(summary, X, Y, model.labels_), summary, clusters


def _hard_study(
    fits: _Regressions,
    summary: Any,
    clusters: Clusters,
    bootstrap: Any,
    request: Request,
    **fields: Any,
) -> Study:
    bounds = None
    if len(clusters) == 1:
        bounds = bootstrap(n_resamples=request.n_resamples, random_state=request.seed).coefficients
    study = _study(
        fits, summary, clusters, bounds, f"{_SEARCH} Method: {summary.method}.", **fields
    )
    if (table := summary.cv_results) is not None:
        study.selection = table
        study.reason = (
            "Cross-validation chose this number, as the one that predicts new rows well. It misses "
            "clusters that the predictors cannot tell apart."
        )
    if len(clusters) > 1 and summary.n_best_starts == 1 < summary.n_starts:
        study.warnings.append(
            f"Only one of the {summary.n_starts} starts of the search reached this partition, so "
            "more starts may find a better one."
        )
    return study


def of_regressor(model: Any, request: Request) -> Study:
    X, y = request.data("X", "y")
    fits, summary, clusters = _of_estimator(model, request)
    return _hard_study(
        fits,
        summary,
        clusters,
        partial(model.bootstrap, X, y),
        request,
        test=partial(model.one_cluster_test, X, y),
        stability=partial(model.stability, X, y),
        settings={"Estimator": type(model).__name__, **model.get_params(deep=False)},
    )


def of_result(result: Any, request: Request) -> Study:
    request.data()
    summary, codes = result.summary(), result._fit.labels
    rows = result.Ypred_raw.index if result.cluster is None else result.cluster.index
    clusters = request.clusters(codes, rows, len(summary.clusters), 1, "observation")
    X, Y = result._read_rows(None, None)
    study = _hard_study(
        _Regressions.of(summary, X, Y, codes),
        summary,
        clusters,
        result.bootstrap,
        request,
        test=result.one_cluster_test,
        stability=result.stability,
        settings={"Result": "cw_multiblock", "G": len(clusters), "H": result.hopt},
    )
    study.citations.append(citations.MBCLUSTERWISE)
    return study


def of_mixture(model: Any, request: Request) -> Study:
    X, y, groups = request.data("X", "y", "groups?")
    fits, summary, clusters = _of_estimator(model, request)
    grouped = {} if groups is None else {"groups": groups}
    found = model.bootstrap(
        X, y, n_resamples=request.n_resamples, random_state=request.seed, **grouped
    )
    study = _study(
        fits,
        summary,
        clusters,
        found.coefficients,
        _MIXTURE,
        test=partial(model.one_cluster_test, X, y, **grouped),
        stability=partial(model.stability, X, y, **grouped),
        settings={"Estimator": type(model).__name__, **model.get_params(deep=False)},
        by_member={"probability": model.probabilities_.max(axis=1)},
    )
    study.citations.insert(0, citations.MIXTURE)
    return study


def of_selection(selection: Any, request: Request) -> Study:
    study = of_mixture(selection.model, request)
    study.test, study.reason = selection.test, selection.reason
    study.selection = selection.table.reset_index() if selection.n_clusters > 1 else None
    return study
