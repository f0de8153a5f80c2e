"""Race the starts of a mixture, choose its errors and its membership, and finish the winner."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..._kernels.mixture import Steps
from ..._parallel import check_interrupt, run_tasks
from ..._types import FloatArray, IntArray
from .mixture_sample import Law, Sample

FREEDOMS = {"normal": (0,), "student": (4, 2), "auto": (4, 0, 2)}

_BRIEF_STEPS, _LONG_STEPS = 15, 200
_ROUGH = 1e-5  # a gain a row, in log-likelihood, at which a race stops
_CHEAP = 200_000  # multiplications a step, under which every start is run to its end
_RACING_ROWS = 3000  # More rows than this, or than 30 for each slope, race on a sample.


@dataclass(frozen=True)
class MixtureSearch:
    n_clusters: int
    errors: str = "auto"
    membership: str = "auto"
    n_starts: int = 20
    max_steps: int = 1000
    tolerance: float = 1e-8  # a gain a row


@dataclass(frozen=True)
class Run:
    """Where EM ended. The ``parameters`` were fitted to the ``memberships``."""

    law: Law
    parameters: FloatArray
    memberships: FloatArray
    value: float  # the log-likelihood; -inf if not even one step was sound
    path: FloatArray
    converged: bool
    collapsed: bool
    rivals: FloatArray = field(default_factory=lambda: np.empty(0))  # each start's lag behind it

    @property
    def rank(self) -> tuple[bool, float]:
        return not self.collapsed, self.value


def climb(sample: Sample, law: Law, start: FloatArray, n_steps: int, gain: float) -> Run:
    """EM from these memberships, until a step gains less than ``gain`` a row."""
    steps = Steps(sample, law, check_interrupt)
    parameters, path = np.zeros((law.n_clusters, steps.size)), np.empty(n_steps)
    memberships = start.copy()
    tolerance = gain * sample.weights.sum()
    value, taken, converged, collapsed = steps.climb(parameters, memberships, path, tolerance)
    return Run(law, parameters, memberships, value, path[:taken], converged, collapsed)


def expect(
    sample: Sample, law: Law, parameters: FloatArray, responses: bool = True
) -> tuple[float, FloatArray]:
    """The log-likelihood, and the rows' memberships."""
    memberships = np.ones((2, law.n_clusters, len(sample.weights)))
    return Steps(sample, law, None).expect(parameters, memberships, responses), memberships


def even_memberships(sample: Sample, n_clusters: int) -> FloatArray:
    """The start from which every cluster is the one regression of all rows."""
    memberships = np.ones((2, n_clusters, len(sample.weights)))
    memberships[0] /= n_clusters
    return memberships


def n_slopes(sample: Sample) -> int:
    """What a cluster fits to each response: its predictors, or its components."""
    return sample.n_predictors if sample.method is None else sample.method.n_components


def draw_units(sample: Sample, places: FloatArray) -> IntArray:
    """The units at these places, from 0 to 1, in an order that depends on their values alone.

    So neither the rows' order nor a weight in place of repeated rows changes a draw.
    """
    width = sample.n_predictors + sample.n_responses
    responses = sample.columns[sample.n_predictors : width]
    keys = np.sin(np.arange(1, len(responses) + 1)) @ responses
    keys += np.einsum("ij,ij->j", sample.columns[:width], sample.columns[:width]) / (np.pi * width)
    weights = np.bincount(sample.units, sample.unit_weights)
    order = np.argsort(np.bincount(sample.units, sample.unit_weights * keys) / weights)
    ends = np.cumsum(weights[order])
    return order[np.minimum(np.searchsorted(ends, places * ends[-1]), len(order) - 1)]


def few_rows_start(sample: Sample, drawn: IntArray) -> FloatArray:
    """Each cluster is a regression through its few drawn units, and a row's worth of all."""
    units, total = sample.units, sample.weights.sum()
    weights = np.bincount(units, sample.unit_weights)
    memberships = np.ones((2, len(drawn), len(units)))
    for own, members in zip(memberships[0], drawn, strict=True):
        own[:] = (np.bincount(members, minlength=len(weights)) / weights)[units] + 1 / total
    return memberships


def units_a_start(sample: Sample) -> int:
    """Enough to hold one row more than a regression needs."""
    return int(np.ceil((n_slopes(sample) + 2) * sample.unit_weights.sum() / sample.weights.sum()))


def _nearest_start(sample: Sample, points: FloatArray, drawn: IntArray) -> FloatArray:
    """A few steps of k-means on the units' points, from the drawn ones."""
    weights, centres = np.bincount(sample.units, sample.unit_weights), points[drawn]
    for _ in range(3):
        nearest = (centres @ points.T - (centres**2).sum(axis=1)[:, None] / 2).argmax(axis=0)
        members = nearest == np.arange(len(drawn))[:, None]
        centres = (members * weights) @ points / np.maximum(members @ weights, 1e-300)[:, None]
    memberships = np.ones((2, len(drawn), len(sample.units)))
    memberships[0] = members[:, sample.units] + 1 / sample.weights.sum()
    return memberships


def _starts(
    sample: Sample, deviations: FloatArray, search: MixtureSearch, generator: np.random.Generator
) -> list[FloatArray]:
    """In turn, clusters that differ in their slopes alone, and clusters that lie apart."""
    shape = search.n_starts, search.n_clusters, units_a_start(sample)
    drawn = draw_units(sample, generator.random(shape))
    scales = np.concatenate([np.ones(sample.n_responses), deviations])
    weights = np.bincount(sample.units, sample.unit_weights)
    sums = [
        np.bincount(sample.units, sample.unit_weights * column)
        for column in sample.columns[sample.n_predictors :]
    ]
    points = np.column_stack(sums) * scales / weights[:, None]
    return [
        _nearest_start(sample, points, own[:, 0]) if number % 2 else few_rows_start(sample, own)
        for number, own in enumerate(drawn)
    ]


def _run_start(job: tuple[Sample, Law, int], start: FloatArray) -> Run:
    return climb(job[0], job[1], start, job[2], _ROUGH)


def _joined(earlier: Run, later: Run) -> Run:
    """A run begins with its predecessor's best step, so that one is not counted twice."""
    return replace(later, path=np.concatenate([earlier.path[: earlier.path.argmax()], later.path]))


def _race(
    sample: Sample, law: Law, starts: list[FloatArray], n_jobs: int | None, progress: bool | None
) -> Run:
    def run(chosen: list[FloatArray], n_steps: int) -> list[Run]:
        job = sample, law, n_steps
        return run_tasks(_run_start, job, chosen, n_jobs=n_jobs, progress=progress)

    if law.n_clusters * sample.weights.sum() * len(sample.columns) ** 2 < 2 * _CHEAP:
        runs = run(starts, _LONG_STEPS)
    else:
        runs = sorted(run(starts, _BRIEF_STEPS), key=lambda own: own.rank, reverse=True)
        leaders = [own for own in runs[: max(3, len(runs) // 4)] if not own.collapsed]
        ends = run([own.memberships for own in leaders], _LONG_STEPS)
        runs[: len(leaders)] = map(_joined, leaders, ends)
    best = max(runs, key=lambda own: own.rank)
    if best.value == -np.inf:
        even = even_memberships(sample, law.n_clusters)
        best = replace(climb(sample, law._replace(fewest_rows=0), even, 50, _ROUGH), collapsed=True)
    lags = [best.value - own.value for own in runs if own.rank[0] == best.rank[0]]
    return replace(best, rivals=np.array([lag for lag in lags if lag < np.inf] or [0.0]))


def _racing_sample(sample: Sample, n_clusters: int, generator: np.random.Generator) -> Sample:
    most = max(_RACING_ROWS, 30 * n_clusters * (n_slopes(sample) + sample.n_responses))
    n_rows, n_units = len(sample.weights), sample.units.max() + 1
    if n_rows <= 2 * most:
        return sample
    count = min(n_units, max(most * n_units // n_rows, 50 * n_clusters))
    drawn = draw_units(sample, (np.arange(count) + generator.random()) / count)
    weights = np.bincount(sample.units, sample.unit_weights)
    return sample.recounted(np.bincount(drawn, minlength=n_units) / weights).compacted()


def _on_all_rows(sample: Sample, run: Run) -> Run:
    start = expect(sample, run.law, run.parameters)[1]
    whole = climb(sample, run.law._replace(fewest_rows=0), start, _BRIEF_STEPS, _ROUGH)
    return replace(whole, law=run.law, rivals=run.rivals, collapsed=run.collapsed)


def one_density(sample: Sample) -> float:
    """The log-likelihood of the scores under one normal density."""
    scores, weights = (
        sample.columns[sample.n_predictors + sample.n_responses :],
        sample.unit_weights,
    )
    return -float(weights @ ((scores**2).sum(axis=0) + len(scores) * np.log(2 * np.pi))) / 2


def count_parameters(sample: Sample, law: Law, rank: int) -> int:
    """Slopes count as those of a matrix of the components' rank, which is an upper bound."""
    Q, n_scores = sample.n_responses, len(sample.floors) - sample.n_responses
    spanned = min(n_slopes(sample), Q, rank)
    own = spanned * (rank + Q - spanned) + Q + Q * (Q + 1) // 2
    densities = n_scores * (n_scores + 3) // 2 * law.by_predictors
    return law.n_clusters * own + (law.n_clusters - 1) * (1 + densities) + (law.freedom > 0)


def _best_errors(sample: Sample, runs: list[Run]) -> Run:
    """By BIC, in which Student's degrees of freedom are one more parameter."""
    price = np.log(sample.unit_weights.sum()) / 2
    return max(runs, key=lambda run: (run.rank[0], run.value - price * (run.law.freedom > 0)))


def _best_membership(sample: Sample, constant: Run, gated: Run) -> Run:
    """Densities must pay their way by BIC, and must not win by the shape of X alone.

    Two normal densities fit any skewed predictor better than one. So they may explain the responses
    less well than constant shares do only by what a free choice of clusters gains by chance.
    """
    if constant.collapsed != gated.collapsed:
        return gated if constant.collapsed else constant
    rank, price = sample.n_predictors, np.log(sample.unit_weights.sum()) / 2
    extra = count_parameters(sample, gated.law, rank) - count_parameters(sample, constant.law, rank)
    if gated.value - one_density(sample) - price * extra <= constant.value + 1e-6:
        return constant
    given_predictors = gated.value - expect(sample, gated.law, gated.parameters, False)[0]
    chance = count_parameters(sample, constant.law, rank)
    return gated if given_predictors > constant.value - chance else constant


def _finish(sample: Sample, run: Run, search: MixtureSearch) -> Run:
    """Climb to the top. Clusters with rows to spare then do without their pseudo-rows."""
    if run.collapsed:
        return run
    laws, ample = [run.law], 2 * (n_slopes(sample) + 1 + sample.n_responses)
    if (run.memberships[0] @ sample.weights).min() >= ample:
        laws.insert(0, run.law._replace(pseudo_rows=0, fewest_rows=ample))
    for law in laws:
        last = climb(sample, law, run.memberships, search.max_steps, search.tolerance)
        if last.collapsed or (
            law.pseudo_rows == 0 and _at_floor(sample, last) > _at_floor(sample, run)
        ):
            continue
        return replace(_joined(run, last), rivals=run.rivals)
    return run


def noise_roots(parameters: FloatArray, n_predictors: int, n_responses: int) -> FloatArray:
    """Each cluster's Cholesky factor of its noise."""
    at = 1 + n_responses * (1 + n_predictors)
    return parameters[:, at : at + n_responses**2].reshape(-1, n_responses, n_responses)


def _at_floor(sample: Sample, run: Run) -> int:
    roots = noise_roots(run.parameters, sample.n_predictors, sample.n_responses)
    variances = roots.diagonal(axis1=1, axis2=2) ** 2
    return int((variances < 1.001 * sample.floors[: sample.n_responses]).sum())


def search_mixture(
    sample: Sample,
    deviations: FloatArray,
    search: MixtureSearch,
    generator: np.random.Generator,
    n_jobs: int | None,
    progress: bool | None,
) -> Run:
    """``deviations`` are those of the scores, before they were scaled to 1."""
    count, racing = search.n_clusters, _racing_sample(sample, search.n_clusters, generator)
    fewest = min(n_slopes(sample) + 2, racing.weights.sum() / (2 * count))
    base = Law(count, pseudo_rows=sample.n_responses + 1, fewest_rows=fewest)
    kinds = {"constant": [False], "predictors": [True], "auto": [False, True]}[search.membership]
    if count == 1:
        starts, kinds = [even_memberships(racing, 1)], kinds[:1]
    else:
        starts = _starts(racing, deviations, search, generator)
    winners: list[Run] = []
    chosen = []
    for by_predictors in kinds:
        runs: list[Run] = []
        for freedom in FREEDOMS[search.errors]:
            # Earlier winners start too. They alone are enough for the heaviest tails.
            law = base._replace(freedom=freedom, by_predictors=by_predictors)
            own = starts * (freedom != 2) + [winner.memberships for winner in winners]
            winners.append(_race(racing, law, own, n_jobs, progress))
            if freedom == 2:
                winners[-1] = replace(winners[-1], rivals=runs[0].rivals)
            runs.append(winners[-1] if racing is sample else _on_all_rows(sample, winners[-1]))
        chosen.append(_best_errors(sample, runs))
    best = chosen[0] if len(chosen) == 1 else _best_membership(sample, *chosen)
    return _finish(sample, best, search)
