"""The plots draw the model's numbers, in one colour a cluster."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose
from sklearn.exceptions import NotFittedError

from pymbcw import ClusterwiseRegressor, ClusterwiseRegressorCV, cw_multiblock, datasets, plot
from pymbcw.plots import CoefficientDisplay, ComponentMapDisplay, DescentDisplay
from pymbcw.plots._style import cluster_colour

from .samples import BLOCKS, segments

X, Y, _ = segments()
COLOURS = [cluster_colour(cluster).lower() for cluster in range(2)]


@pytest.fixture(scope="module")
def model():
    options = {"cv": 3, "n_init": 3, "gate": "centroid", "random_state": 0}
    return ClusterwiseRegressorCV([1, 2], [2, 3], blocks=BLOCKS, **options).fit(X, Y)


@pytest.fixture(scope="module")
def fit():
    return cw_multiblock(Y, X, [3, 3], G=2, H=2, INIT=3, random_state=0)


def test_the_overview_holds_what_the_model_can_show(model, fit):
    always = ["block_importance", "variable_importance", "coefficients"]
    assert list(plot(model)) == ["cv", "descent", *always]
    drawn = plot(fit)
    assert list(drawn) == ["descent", "observed", *always]
    assert len({display.figure_ for display in drawn.values()}) == 1


def test_cross_validation_has_its_errors_and_its_choice(model):
    _, ax = plt.subplots()
    display, table = model.plot("cv", ax=ax), model.cv_results_
    assert display.ax_ is ax
    own = table[table["n_components"] == 3]
    line, _, (bars,) = display.curves_[1]
    assert_allclose(line.get_ydata().astype(float), own["mean_error"])
    assert_allclose(np.ptp(bars.get_segments(), axis=1)[:, 1], 2 * own["std_error"])
    assert ax.collections[-1].get_offsets()[0, 1] == table["mean_error"][table["chosen"]].item()


def test_coefficients_and_their_intervals(model):
    result = model.bootstrap(X, Y, 20)
    display = result.plot(response="complain")
    assert [to_hex(line.get_color()) for line in display.artists_] == COLOURS
    assert_allclose([line.get_xdata() for line in display.artists_], model.coef_[:, 1])
    ends = np.array(display.ax_.collections[1].get_segments())[:, :, 0]
    assert_allclose(ends, result.coefficients.loc[(1, "complain"), ["lower", "upper"]][1:])
    raw = CoefficientDisplay.from_estimator(model, response=1, standardised=False)
    assert_allclose(raw.estimates, display.estimates)


@pytest.mark.parametrize("kind", ["block_importance", "variable_importance"])
def test_importances(model, kind):
    for display in (model.plot(kind), model.bootstrap(X, Y, 5).plot(kind)):
        assert_allclose([bars.datavalues for bars in display.artists_], getattr(model, f"{kind}_"))
        assert [to_hex(bars[0].get_facecolor()) for bars in display.artists_] == COLOURS


def test_training_rows_are_fitted_and_new_rows_predicted(model, fit):
    display = plot(fit, "observed")
    assert display.ax_.get_xlabel() == "Fitted like"
    assert_allclose(display.scatters_[1].get_offsets()[:, 0], fit.Ypred_raw[1]["like"])
    assert [to_hex(points.get_facecolor()[0]) for points in display.scatters_] == COLOURS
    x, y, _ = segments(30, seed=1)
    display = model.plot("observed", x, y, response="complain")
    assert display.ax_.get_xlabel() == "Predicted complain"
    assert_allclose(display.predicted, model.predict(x)[:, 1])
    assert_allclose(plot(fit, "observed", x, y).predicted, fit.predict(x).summary()["like"])


def test_the_two_maps_agree(fit):
    scores, correlations = plot(fit, "components").tables[1], plot(fit, "correlations").tables[1]
    own = X.join(Y)[fit.cluster.to_numpy() == 2]
    assert_allclose(correlations, np.corrcoef(own, scores, rowvar=False)[:-2, -2:])
    _, ax = plt.subplots()
    ComponentMapDisplay.from_estimator(fit, components=[2, 1], cluster=2, ax=ax)
    assert_allclose(ax.collections[0].get_offsets(), scores.iloc[:, ::-1])


def test_the_descent_ends_at_the_criterion(model, fit):
    assert_allclose(model.plot("descent").line_.get_ydata(), model.criterion_path_)
    display = plot(fit, "descent")
    assert_allclose(display.line_.get_ydata()[1:], fit.error)
    assert display.ax_.get_xlabel() == "Visits" and len(display.ends_.get_ydata()) == 3


@pytest.mark.parametrize("n_clusters", [1, 2])
@pytest.mark.filterwarnings("error")
def test_the_smallest_model_with_awkward_labels_is_drawn(n_clusters):
    x, y = X[["p1", "q1"]].set_axis(["$\\bad$"] * 2, axis=1), Y["like"].rename("_$\\bad$")
    model = ClusterwiseRegressor(n_clusters, 1, n_init=1, gate=None, random_state=0).fit(x, y)
    displays = [model.plot(kind, x, y) for kind in ("components", "correlations", "descent")]
    displays += [model.plot(None, x, y)["observed"], model.bootstrap(x, y, 5).plot()]
    for display in displays:
        display.figure_.draw_without_rendering()
    assert displays[-1].ax_.get_title().endswith(r"_\$\bad\$")


def test_many_variables_become_curves():
    data = datasets.make_clusterwise(30, 300, random_state=0)
    fit = cw_multiblock(data.Y, data.X, data.blo, G=2, H=1, INIT=1, random_state=0)
    display = fit.bootstrap(5).plot()
    assert_allclose(display.artists_[0].get_ydata(), fit.beta_raw[0]["y0"][1:])
    assert len(display.ax_.get_xticks()) <= 8


def test_mistakes_are_named(model, fit):
    for call, message in [
        (lambda: plot(fit, "scree"), "kind='scree'"),
        (lambda: plot(fit, "cv"), "not cross-validated"),
        (lambda: plot(fit, response="love"), "like, complain"),
        (lambda: plot(fit, ax=plt.gca()), "ax holds one plot"),
        (lambda: plot(fit, "components", ax=plt.gca()), "Give 2"),
        (lambda: model.plot("observed"), "Pass X and y"),
        (lambda: ComponentMapDisplay.from_estimator(fit, cluster=0), "from 1 to 2"),
        (lambda: ComponentMapDisplay.from_estimator(fit, components=[1, 3]), "from 1 to 2"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.raises(TypeError, match="DataFrame"):
        DescentDisplay.from_estimator(X)
    with pytest.raises(NotFittedError):
        DescentDisplay.from_estimator(ClusterwiseRegressor())
