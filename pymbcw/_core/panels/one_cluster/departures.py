"""What is left of each subject's answers when their style is taken out.

Arrays may have a leading axis more, for a stack of simulated panels.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from ...._types import FloatArray
from ..axes import shares

NEGLIGIBLE = 1e-9  # Relative: anything smaller is rounding.
_LANCZOS_STEPS = 12


def leading_pair(
    multiply: Callable[[FloatArray], FloatArray], shape: tuple[int, ...]
) -> tuple[FloatArray, FloatArray]:
    """Symmetric operators' top eigenpairs. Data and nulls get the same few Lanczos steps."""
    *stack, size = shape
    basis = np.zeros((*stack, min(_LANCZOS_STEPS, size), size))
    images = np.zeros_like(basis)
    vector = multiply(np.broadcast_to(np.cos(np.arange(size) ** 2.0), shape))
    for step in range(basis.shape[-2]):
        basis[..., step, :] = normalised(vector)
        vector = images[..., step, :] = multiply(basis[..., step, :])
        for _ in range(2):
            vector = vector - through(basis[..., : step + 1, :], vector)
    values, vectors = np.linalg.eigh(basis @ images.swapaxes(-1, -2))
    return values[..., -1], (vectors[..., None, :, -1] @ basis)[..., 0, :]


def through(rows: FloatArray, vector: FloatArray) -> FloatArray:
    """R'Rv, for each matrix and vector of two stacks."""
    return ((rows @ vector[..., None]).swapaxes(-1, -2) @ rows)[..., 0, :]


def principal_pair(rows: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The top eigenvalue and eigenvector of R'R."""
    return leading_pair(partial(through, rows), rows[..., 0, :].shape)


def first_axis(rows: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The share of centred rows' variance on their first principal axis, and their scores on it."""
    value, axis = principal_pair(rows)
    total = np.einsum("...ij,...ij->...", rows, rows)
    return shares(np.asarray(value), total), (rows @ axis[..., None])[..., 0]


def normalised(rows: FloatArray) -> FloatArray:
    """Rows of at most about unit norm, brought to it. What is only rounding becomes zero."""
    norms = np.sqrt(np.einsum("...j,...j->...", rows, rows))
    return rows * ((norms > NEGLIGIBLE) / np.maximum(norms, NEGLIGIBLE))[..., None]


class Styles:
    """For each subject, the directions in which style alone can move their answers."""

    def __init__(self, directions: FloatArray, seen: FloatArray | None = None) -> None:
        """``directions`` is subjects x kinds x cells; ``seen`` marks the cells of each subject."""
        self.basis = np.zeros(directions.shape)
        for kind in range(directions.shape[1]):
            self.basis[:, kind] = normalised(self.rests(self.rests(directions[:, kind])))
        self.seen = None if seen is None or seen.all() else seen

    def rests(self, rows: FloatArray) -> FloatArray:
        by_subject = rows.reshape(-1, *rows.shape[-2:]).swapaxes(0, 1)
        along = by_subject @ self.basis.swapaxes(1, 2) @ self.basis
        return rows - along.swapaxes(0, 1).reshape(rows.shape)

    def departures(self, rows: FloatArray) -> FloatArray:
        """The rests at unit norm, so that no noisy subject stands out, and centred."""
        rests = normalised(self.rests(rows))
        if self.seen is None:
            return rests - rests.mean(axis=-2, keepdims=True)
        return rests - self.seen * shares(rests.sum(axis=-2, keepdims=True), self.seen.sum(axis=0))


def scale_styles(rows: FloatArray, seen: FloatArray, degree: int) -> Styles:
    """A subject's answers may be any polynomial in the panel's, unless they run against them."""
    mean = shares(rows.sum(axis=0), seen.sum(axis=0))
    mean = mean - mean.mean()
    mean = mean / max(np.abs(mean).max(), NEGLIGIBLE)
    directions = np.array([mean**power for power in range(degree + 1)]) * seen[:, None]
    levels = shares(rows.sum(axis=1), seen.sum(axis=1))
    directions[rows @ mean < levels * (seen @ mean), 1:] = 0
    return Styles(directions, seen)
