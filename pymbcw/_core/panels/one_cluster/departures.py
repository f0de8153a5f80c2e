"""What is left of each subject's answers when their style is taken out."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...._types import FloatArray
from ..axes import shares

NEGLIGIBLE = 1e-9  # Relative: anything smaller is rounding.
_LANCZOS_STEPS = 12


def leading_pair(
    multiply: Callable[[FloatArray], FloatArray], size: int
) -> tuple[float, FloatArray]:
    """A symmetric operator's top eigenpair. Data and nulls get the same few Lanczos steps."""
    basis = np.zeros((min(_LANCZOS_STEPS, size), size))
    images = np.zeros_like(basis)
    vector = multiply(np.cos(np.arange(size) ** 2.0))
    for step in range(len(basis)):
        if (norm := np.sqrt(vector @ vector)) < NEGLIGIBLE:
            break
        basis[step] = vector / norm
        vector = images[step] = multiply(basis[step])
        for _ in range(2):
            vector = vector - (basis @ vector) @ basis
    values, vectors = np.linalg.eigh(basis @ images.T)
    return float(values[-1]), vectors[:, -1] @ basis


def first_axis(rows: FloatArray) -> tuple[float, FloatArray]:
    """The share of centred rows' variance on their first principal axis, and their scores on it."""
    value, axis = leading_pair(lambda vector: (rows @ vector) @ rows, rows.shape[1])
    return float(shares(np.array(value), np.vdot(rows, rows))), rows @ axis


def normalised(rows: FloatArray) -> FloatArray:
    """Rows of at most about unit norm, brought to it. What is only rounding becomes zero."""
    norms = np.sqrt(np.einsum("ij,ij->i", rows, rows))
    return rows * ((norms > NEGLIGIBLE) / np.maximum(norms, NEGLIGIBLE))[:, None]


class Styles:
    """For each subject, the directions in which style alone can move their answers."""

    def __init__(self, directions: FloatArray, seen: FloatArray | None = None) -> None:
        """``directions`` is subjects x kinds x cells; ``seen`` marks the cells of each subject."""
        self.basis = np.zeros(directions.shape)
        for kind in range(directions.shape[1]):
            self.basis[:, kind] = normalised(self.rests(self.rests(directions[:, kind])))
        self.seen = None if seen is None or seen.all() else seen

    def rests(self, rows: FloatArray) -> FloatArray:
        along = (self.basis @ rows[:, :, None]).transpose(0, 2, 1)
        return rows - (along @ self.basis)[:, 0]

    def departures(self, rows: FloatArray) -> FloatArray:
        """The rests at unit norm, so that no noisy subject stands out, and centred."""
        rests = normalised(self.rests(rows))
        if self.seen is None:
            return rests - rests.mean(axis=0)
        return rests - self.seen * shares(rests.sum(axis=0), self.seen.sum(axis=0))


def scale_styles(rows: FloatArray, seen: FloatArray, degree: int) -> Styles:
    """A subject's answers may be any polynomial in the panel's, unless they run against them."""
    mean = shares(rows.sum(axis=0), seen.sum(axis=0))
    mean = mean - mean.mean()
    mean = mean / max(np.abs(mean).max(), NEGLIGIBLE)
    directions = np.array([mean**power for power in range(degree + 1)]) * seen[:, None]
    levels = shares(rows.sum(axis=1), seen.sum(axis=1))
    directions[rows @ mean < levels * (seen @ mean), 1:] = 0
    return Styles(directions, seen)
