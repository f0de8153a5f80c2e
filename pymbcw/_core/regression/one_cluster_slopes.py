"""How strongly responses speak for more than one set of slopes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._kernels.mixture import Steps
from ..._parallel import check_interrupt
from ..._types import FloatArray, IntArray
from .mixture_sample import Law, Sample
from .mixture_search import draw_units, few_rows_start, noise_roots, units_a_start

_RANDOM_STARTS, _BRIEF_STEPS, _LONG_STEPS = 3, 12, 60
_GAIN = 0.005  # in log-likelihood, at which a climb stops
_FAN_WIDTHS = 2.0 ** np.arange(-3, 5)[:, None]
_FAN_HANDICAP = 1.0  # Where the two fit about alike, parallel lines are the rival.


@dataclass(frozen=True)
class SlopeSearch:
    """The same search for the data and for each simulated data set."""

    sample: Sample  # Its predictors are white, and its responses are replaced.
    starts: list[FloatArray]

    @classmethod
    def of(
        cls,
        Z: FloatArray,
        n_responses: int,
        groups: IntArray | None,
        generator: np.random.Generator,
    ) -> SlopeSearch:
        scores, floors = Z[:, : int(np.clip(len(Z) // 50, 1, 4))], np.full(n_responses, 1e-8)
        sample = Sample.of(Z, np.zeros((len(Z), n_responses)), scores, groups=groups, floors=floors)
        drawn = draw_units(sample, generator.random((_RANDOM_STARTS, 2, units_a_start(sample))))
        return cls(sample, [few_rows_start(sample, own) for own in drawn])


class SlopeEvidence:
    """One thread's workspace.

    The evidence is the log-likelihood of two regressions, less that of the better of two rivals
    with one set of slopes: two parallel lines, and one line whose noise fans out.
    """

    def __init__(self, search: SlopeSearch) -> None:
        sample = self.sample = replace(search.sample, columns=search.sample.columns.copy())
        ends = np.cumsum([sample.n_predictors, sample.n_responses])
        self.Z, self.responses, _ = np.split(sample.columns, ends)
        law = Law(2, pseudo_rows=sample.n_responses + 1, fewest_rows=sample.n_predictors + 2)
        self.free = Steps(sample, law, check_interrupt)
        self.parallel = Steps(sample, law._replace(parallel=True), check_interrupt)
        self.gated = Steps(sample, law._replace(by_predictors=True), check_interrupt)
        both = law._replace(by_predictors=True, parallel=True)
        self.gated_parallel = Steps(sample, both, check_interrupt)
        self.starts, self.path = search.starts, np.empty(_LONG_STEPS)

    def _start(self, leaning: FloatArray) -> FloatArray:
        """Rows lean to the first cluster where this is positive."""
        if (units := self.sample.unit_of_row) is not None:
            leaning = np.bincount(units, leaning).astype(float)[units]
        memberships = np.ones((2, 2, len(leaning)))
        memberships[0, 0] = 0.5 + 0.49 * np.tanh(2 * leaning)
        memberships[0, 1] -= memberships[0, 0]
        return memberships

    def _best(self, steps: Steps, starts: list[FloatArray]) -> tuple[float, FloatArray, FloatArray]:
        """Run every start briefly and the best to its end: its value, parameters, memberships."""
        parameters, brief = np.zeros((2, steps.size)), self.path[:_BRIEF_STEPS]
        best = starts[0]
        if len(starts) > 1:
            best = max(starts, key=lambda start: steps.climb(parameters, start, brief, _GAIN)[0])
        return steps.climb(parameters, best, self.path, _GAIN)[0], parameters, best

    def _given_predictors(self, steps: Steps, starts: list[FloatArray]) -> tuple[float, FloatArray]:
        """Where membership depends on X: the log-likelihood of the responses alone."""
        joint, parameters, memberships = self._best(steps, starts)
        if not np.isfinite(joint):
            return -np.inf, parameters
        return joint - steps.expect(parameters, memberships, False), parameters

    def _fan(self, parameters: FloatArray) -> float:
        """The log-likelihood of one regression with a covariance of s (C + w d d') in each row.

        C is the two regressions' pooled noise, and d the gap between them in that row.
        """
        (width, n_rows), count = self.Z.shape, len(self.responses)
        shares, roots = np.exp(parameters[:, 0]), noise_roots(parameters, width, count)
        root = np.linalg.cholesky(np.einsum("g,gik,gjk->ij", shares, roots, roots))
        unmix, gap = np.linalg.inv(root), (parameters[0] - parameters[1])[1:]
        slopes = gap[count:][: count * width].reshape(count, width)
        gaps, errors = unmix @ (slopes @ self.Z + gap[:count, None]), unmix @ self.responses
        widths = _FAN_WIDTHS * shares[0] * shares[1]
        growth = 1 + widths * (gaps**2).sum(axis=0)
        squares = (errors**2).sum() - (widths / growth) @ (gaps * errors).sum(axis=0) ** 2
        cells = n_rows * count
        logs = cells * (np.log(2 * np.pi * np.maximum(squares, 1e-300) / cells) + 1)
        logs += np.log(growth).sum(axis=1)
        return float(-logs.min() / 2 - n_rows * np.log(root.diagonal()).sum())

    def _diverging(self) -> FloatArray:
        """Two regressions diverge where the residuals are widest; a row's side tells its own."""
        Z, responses = self.Z, self.responses
        sizes = np.minimum((responses**2).sum(axis=0) / len(responses), 9)
        widest = np.linalg.eigh((Z * (sizes - sizes.mean())) @ Z.T)[1][:, -1] @ Z
        side = np.linalg.eigh((responses * widest**2) @ responses.T)[1][:, -1] @ responses
        return self._start(side * widest)

    def __call__(self, residuals: FloatArray, curved: FloatArray | None) -> tuple[float, float]:
        """What two regressions gain on parallel lines, and on the better of those and a fan.

        The ``residuals`` are white. ``curved`` has the curves that were taken out of them, if any:
        clusters that lie in different parts of X bend the mean, so they get to explain those too.
        """
        responses = self.responses
        responses[:] = residuals.T
        leanings = [*responses, np.sqrt((responses**2).mean(axis=0)) - 1]
        parallel, _, levels = self._best(self.parallel, [self._start(own) for own in leanings])
        starts = [self._diverging(), levels.copy(), *(start.copy() for start in self.starts)]
        free, parameters, found = self._best(self.free, starts)
        if not np.isfinite(free - parallel):
            return 0.0, 0.0
        rival = max(parallel, self._fan(parameters) - _FAN_HANDICAP)
        if curved is None:
            return free - parallel, free - rival
        responses[:] = curved.T
        starts = [self._diverging(), found]
        unbent, parameters, found = self._best(self.free, starts)
        gated = self._given_predictors(self.gated, [found.copy()])
        unbent, parameters = max((unbent, parameters), gated, key=lambda pair: pair[0])
        unbent -= np.log(len(curved))  # This second chance must not count as evidence.
        if unbent <= free:
            return free - parallel, free - rival
        straight = self._best(self.parallel, [levels])[0]
        rivals = [rival, straight, self._given_predictors(self.gated_parallel, [levels])[0]]
        responses[:] = residuals.T
        rivals.append(self._fan(parameters) - _FAN_HANDICAP)
        return free - parallel, max(free - rival, unbent - max(rivals))


def between_groups(contrasts: FloatArray, residuals: FloatArray) -> float:
    """The evidence that slopes differ between known groups, which a few odd rows cannot supply."""
    sums = (contrasts.T @ residuals) ** 2
    return float((sums / (contrasts.T**2 @ residuals**2 + 1e-300)).sum() / 2)
