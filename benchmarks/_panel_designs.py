"""Simulated panels whose subjects have the habits of real ones, with or without segments."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pymbcw._core.panels.codings import jar_codes, side_by_side, sorting_indicators
from pymbcw._types import FloatArray, IntArray

HABITS = ("ignore", "generous", "favourites", "noisy", "random", "halo")


@dataclass(frozen=True)
class Design:
    """Each segment has a three-dimensional space of the products, as in `pymbcw.datasets`."""

    task: str  # cata, rata, jar, liking, "cata and liking", profiling, napping or sorting
    n_segments: int = 1
    noise: float = 0.8
    habits: tuple[str, ...] = ()
    n_subjects: int = 60
    n_products: int = 8
    n_attributes: int = 14
    differing: float = 1.0  # The share of the attributes on which the segments differ.
    minority: float | None = None  # The share of the last segment, if the sizes are unequal.
    hidden: float = 0.0  # The share of each subject's evaluations that is missing.

    @property
    def method(self) -> str:
        methods = dict.fromkeys(("cata", "rata", "jar"), "cata")
        return "liking" if "liking" in self.task else methods.get(self.task, "statis")

    def _labels(self) -> IntArray:
        places = np.arange(self.n_subjects)
        if self.minority is None:
            return places % self.n_segments
        last = self.n_segments - 1
        return np.where(places < self.minority * self.n_subjects, last, places % last)

    def _noise(self, rng: np.random.Generator) -> FloatArray:
        spread = 0.6 * ("noisy" in self.habits)
        return self.noise * np.exp(spread * rng.normal(size=(self.n_subjects, 1, 1)))

    def _signal(self, rng: np.random.Generator, signal: FloatArray) -> FloatArray:
        """With the habit "random", a fifth of the subjects answer at random."""
        attentive = rng.random(self.n_subjects) >= 0.2 * ("random" in self.habits)
        return (signal.T * attentive).T

    def _perceived(self, rng: np.random.Generator, labels: IntArray) -> FloatArray:
        m, n, p = self.n_subjects, self.n_products, self.n_attributes
        count = max(self.n_segments, 2)
        spaces = rng.normal(size=(count, n, 3)) @ rng.normal(size=(count, 3, p))
        spaces -= spaces.mean(axis=1, keepdims=True)
        spaces /= spaces.std(axis=1, keepdims=True)
        shared = round((1 - self.differing) * p)
        spaces[:, :, :shared] = spaces[0, :, :shared]
        signal, errors = spaces[labels], rng.normal(size=(m, n, p))
        if "gradient" in self.habits:  # Each subject lies anywhere between two perceptions.
            mix = rng.beta(3, 3, size=(m, 1, 1))
            signal = mix * spaces[0] + (1 - mix) * spaces[1]
        if "divisive" in self.habits and "liking" not in self.task:
            errors *= np.exp(0.4 * rng.normal(size=(n, 1)))
        if "halo" in self.habits:  # A chance impression of a product moves several answers.
            impressions = rng.normal(size=(m, n, 2)) @ rng.normal(size=(2, p)) / 2**0.5
            errors = 0.8 * errors + 0.6 * impressions
        noise = self._noise(rng)
        views = (self._signal(rng, signal) + noise * errors) / np.hypot(1, noise)
        if "generous" in self.habits:
            views = views + 0.5 * rng.normal(size=(m, 1, 1))
        if "favourites" in self.habits:
            views = views + 0.6 * rng.normal(size=(m, 1, p))
        return views

    def _tables(self, rng: np.random.Generator, labels: IntArray) -> FloatArray:
        views = self._perceived(rng, labels * ("liking" not in self.task))
        m, _, p = views.shape
        used = rng.random((m, 1, p)) > 0.3 * ("ignore" in self.habits)
        used[:, :, 0] |= ~used.any(axis=2)
        if self.task == "jar":
            return jar_codes(np.digitize(views * used, [-0.6, 0.6]) + 1.0, 3, 0.1)
        if self.task == "napping":  # Two of the attributes, stretched and turned at will.
            stretch = np.exp(0.3 * rng.normal(size=(m, 1, 2)))
            return (views[:, :, -2:] * stretch) @ np.linalg.qr(rng.normal(size=(m, 2, 2))).Q
        if self.task == "profiling":
            return 50 + 10 * views * used
        if self.task == "sorting":
            halves = views > np.median(views, axis=1, keepdims=True)
            return halves[:, :, -1:] + 2.0 * halves[:, :, -2:-1]
        if self.task == "rata":
            return np.clip(np.ceil(2 * views - 1), 0, 3) * used
        ticks = 1.0 * (views > 0.5) * used
        if self.task == "cata":
            return ticks
        scores = self._liking(rng, labels)[:, :, None]
        return scores if self.task == "liking" else ticks * (scores - scores.mean(1, keepdims=True))

    def _liking(self, rng: np.random.Generator, labels: IntArray) -> FloatArray:
        """Whole scores from 1 to 9."""
        shape = self.n_subjects, self.n_products
        tastes = self._signal(rng, rng.normal(size=(self.n_segments, self.n_products))[labels])
        errors = self._noise(rng)[:, 0] * rng.normal(size=shape)
        if "divisive" in self.habits:  # Opinions spread more on some products than on others.
            errors *= np.exp(0.4 * rng.normal(size=self.n_products))
        scores = 5.5 + 1.2 * (tastes + errors)
        if "generous" in self.habits:  # Each has a level and a range of their own.
            level, spread = rng.normal(size=(2, self.n_subjects, 1))
            scores = 5.5 + level + (scores - 5.5) * np.exp(0.3 * spread)
        return np.clip(np.round(scores), 1, 9)

    def draw(self, seed: int) -> tuple[FloatArray, IntArray, IntArray]:
        """The blocks side by side, their sizes, and the subjects' segments."""
        rng, labels = np.random.default_rng(seed), self._labels()
        tables = self._tables(rng, labels)
        m, n, p = tables.shape
        if self.task == "sorting":
            groups = [np.unique(table, return_inverse=True)[1].ravel() for table in tables]
            return *sorting_indicators(np.transpose(groups)), labels
        lost = np.floor(self.hidden * n + rng.random((m, 1)))
        tables[rng.random((m, n)).argsort(axis=1) < lost] = np.nan
        varied = np.fmax.reduce(tables, axis=1) > np.fmin.reduce(tables, axis=1)
        kept = varied.any(axis=1)  # Those who tell no products apart are left out.
        return side_by_side(tables[kept]), np.full(kept.sum(), p), labels[kept]
